/** One judge for each class of finding. Among problems of one cause and weight, the order here is the order in the verdict. */
import type { FindingClass } from '../../../model/findings.js';
import type { Cause } from '../../../model/records.js';
import { FINDINGS } from '../../rules/index.js';
import { type Judge, type Judgement, tooSlow } from '../case.js';
import { at } from '../phrases.js';
import type { Story } from '../story.js';
import { judgeComplaints, judgeDamage } from './damage.js';
import { judgePins, judgeUndecoded } from './lines.js';
import { judgeDown, judgeLoss, judgeRestarts } from './link-state.js';
import { judgeBus, judgeMisreading, judgePackets } from './traffic.js';

/** Fewer missed pulses than this may be real stops of one cycle, which look the same. */
const MANY_LOST_PULSES = 16;

/** Says what was seen, and which end sent it. It serves any finding, and so any new rule. */
export function plainly(cause: Cause, story: Story): Judgement {
  const { first } = story.root;
  const times = story.findings > 1 ? ` (${story.findings} times)` : '';
  const seen = `${first.code}${first.dir ? ` on ${first.dir}` : ''}${at(first)}${times}: ${first.message}`;
  return { cause, stories: [story], dir: first.dir, seen, advice: FINDINGS[first.code].advice };
}

const errorsFirst = (stories: Story[]): Story[] =>
  stories.toSorted((a, b) => Number(b.root.first.severity === 'error') - Number(a.root.first.severity === 'error'));

const judgeBreaches: Judge = (stories) => errorsFirst(stories).map((story) => plainly('protocol', story));

/** Until something follows, the link is only at risk. */
const judgeRisks: Judge = (stories) =>
  errorsFirst(stories).map((story) => ({
    ...plainly('link', story),
    ...(story.followed.length === 0 && { weight: 'slight' }),
  }));

/** An analyzer that is fast enough misses pulses only where they barely cross its threshold. */
const judgeSampling: Judge = (stories, found) => {
  const isFastEnough = found.recorder === 'analyzer' && !tooSlow(found.summary);
  return stories
    .filter(({ root }) => isFastEnough && root.first.missedPulses! >= MANY_LOST_PULSES)
    .map((story) => ({
      ...plainly('capture', story),
      seen: `${story.root.first.missedPulses} clock pulses went unrecorded and were bridged`,
    }));
};

const judgeFile: Judge = (stories) =>
  stories.map((story) => ({
    cause: 'capture',
    stories: [story],
    seen: `The file is damaged: ${story.root.first.message}`,
    advice: 'Export it again',
  }));

const noFault: Judge = () => [];

export const JUDGES: Record<FindingClass, Judge> = {
  misreading: judgeMisreading,
  hang: judgeBus,
  bus: judgeBus,
  pin: judgePins,
  loss: judgeLoss,
  link: judgeRisks,
  symbol: judgeDamage,
  undecoded: judgeUndecoded,
  complaint: judgeComplaints,
  'error-bit': judgeComplaints,
  down: judgeDown,
  restart: judgeRestarts,
  packet: judgePackets,
  // If the complaints are a part of another story, the word before them is a coincidence, and is not blamed.
  rejection: (stories, found) =>
    judgeBreaches(
      stories.filter(({ followed }) => followed.length > 0),
      found,
    ),
  breach: judgeBreaches,
  sampling: judgeSampling,
  file: judgeFile,
  ambiguity: noFault,
  remark: noFault,
};
