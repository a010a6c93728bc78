/** Judges what the ends send in clean symbols, and what they leave unanswered. */
import { DIRECTIONS } from '../../../model/places.js';
import type { DiagnosticRecord } from '../../../model/records.js';
import { FINDINGS } from '../../rules/index.js';
import type { Case, Judge, Judgement } from '../case.js';
import { spellFinding, spellMalformed } from '../phrases.js';
import { joined, type Sequel, sequelsOf, type Story } from '../story.js';

/** A read is taken to hang once it has waited this many times as long as any that was answered. */
const HUNG_RATIO = 4;
/** A response within this many symbols of the opening may answer a read from before the capture. */
const OPENING = 256;

const isError = ({ root }: Story): boolean => root.first.severity === 'error';

function isFault({ summary }: Case, { root: { first, dir, end, isInDoubt } }: Story): boolean {
  const longest = summary.directions[dir!].latency?.max ?? Infinity;
  return !isInDoubt || (end === Infinity && (first.waited ?? 0) > HUNG_RATIO * longest);
}

export const judgeBus: Judge = (stories, found) => {
  const all = stories
    .filter(({ root }) => !(root.kind === 'bus' && root.isInDoubt && root.start < OPENING))
    .sort((a, b) => Number(isError(b)) - Number(isError(a)));
  const faults = all.filter((story) => isFault(found, story));
  if (all.length === 0) return [];
  const { first, kind } = (faults[0] ?? all[0]).root;
  if (faults.length === 0)
    return [
      {
        cause: 'unknown',
        stories: all,
        seen: `The capture does not show whether this is a fault: ${spellFinding(first)}`,
        advice: 'Record for longer',
      },
    ];
  return [
    {
      cause: 'bus',
      stories: faults,
      dir: first.dir,
      seen: `The fault is behind the link: ${spellFinding(first)}`,
      advice: FINDINGS[first.code].advice,
      ...(kind === 'bus' && first.severity === 'warning' && { weight: 'slight' }),
    },
  ];
};

const adviceOnSender = ({ dir }: Sequel): string =>
  `Check the end that sends ${dir}; --errors --detail shows each packet`;

export const judgePackets: Judge = (stories) =>
  DIRECTIONS.flatMap((dir): Judgement[] => {
    const own = stories.filter(({ root }) => root.dir === dir);
    const [all] = joined(own.map(({ root, findings, packet }) => ({ ...root, findings, packet })));
    return all ? [{ cause: 'protocol', stories: own, seen: spellMalformed(all), advice: adviceOnSender(all) }] : [];
  });

/** Our reading is the same for both directions, so where only one breaks it and no flag fits, its sender is at fault. */
export const judgeMisreading: Judge = (stories) =>
  stories.map((story) => {
    const { flags }: DiagnosticRecord = story.root.first;
    const malformed = sequelsOf([story], 'packet');
    const common = {
      cause: 'protocol',
      stories: [story],
      weight: 'overriding',
      told: ['packet', 'bus'],
    } satisfies Partial<Judgement>;
    const warning = 'addresses or data may be wrong, even where marked ok';
    if (malformed.length === 1 && !flags) {
      const [sequel] = malformed;
      return {
        ...common,
        dir: sequel.dir,
        seen: spellMalformed(sequel),
        advice: `${adviceOnSender(sequel)}, and ${warning}`,
      };
    }
    const examples = flags ? '' : malformed.map((it) => `; ${spellMalformed(it)}`).join('');
    const seen = `The symbols are clean, but the packets do not fit our reading of the protocol${examples}`;
    return { ...common, seen, advice: `${flags ? `Try ${flags}` : 'Look at them with --errors --detail'}; ${warning}` };
  });
