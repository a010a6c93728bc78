/** Judges a link that goes down, or does not come up, where nothing earlier explains that. */
import { sum } from '../../../model/arrays.js';
import { DIRECTIONS } from '../../../model/places.js';
import { FINDINGS } from '../../rules/index.js';
import type { Case, Judge } from '../case.js';
import { spellDown, spellRestart } from '../phrases.js';
import { lastWriteOf } from './damage.js';

const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);

export const judgeLoss: Judge = (stories) =>
  stories
    .filter(({ root }) => !root.isInDoubt)
    .map((story) => ({
      cause: 'link',
      stories: [story],
      seen: `The link was lost: ${story.root.first.message}`,
      advice: FINDINGS[story.root.first.code].advice,
    }));

export const judgeRestarts: Judge = (stories, { recorder }) => {
  const findings = sum(stories.map((it) => it.findings));
  const write = lastWriteOf(stories);
  const restarted = capitalised(spellRestart({ first: stories[0].root.first, findings }));
  return [
    {
      cause: 'link',
      stories,
      dir: null,
      seen: `${restarted}, and no reset was asked for on it`,
      advice: write ? `Start with the last write: ${write.message}` : 'Check what resets either end',
      finding: write,
      told: ['symbol', 'packet'],
      ...(recorder === 'simulator' && { weight: 'slight' }),
    },
  ];
};

function adviceOnDown({ calling, recorder, log, leftOut }: Case): string {
  const isSimulated = recorder === 'simulator';
  const other = DIRECTIONS.find((dir) => !calling[dir]);
  if (!other)
    return `Both ends call, so one may not hear the other: check the data pins at each receiver${isSimulated ? '' : ', and slow the clock with CLKDIV'}`;
  if (log.sending[other] === 'noise' || leftOut[other]?.state === 'noise')
    return `Check the end that sends ${other}, and its pins`;
  return `Check the quiet end's ${isSimulated ? 'reset and clock' : 'power, reset, clock and pin multiplexing'}`;
}

export const judgeDown: Judge = (stories, found) => [
  {
    cause: 'link',
    stories,
    seen: `The link does not come up: ${spellDown(stories[0].root.first, found)}`,
    advice: adviceOnDown(found),
    told: ['undecoded'],
  },
];
