/**
 * Judges bad symbols, one direction at a time. Could a probe have made them? Did the end that received them complain, or
 * carry on? Do they follow a pin, or something that both directions share?
 */
import { sum } from '../../../model/arrays.js';
import { type Direction, DIRECTIONS } from '../../../model/places.js';
import type { DiagnosticRecord } from '../../../model/records.js';
import { spellPlace } from '../../../model/units.js';
import { type Case, isHeard, type Judge, type Judgement, rootsOf, tooSlow } from '../case.js';
import { when } from '../phrases.js';
import { countOf, type Reaction, sequelsOf, type Story } from '../story.js';

/**
 * Noise seldom makes an /E/. So those amid noise are real if there are `FEWEST_FAINT`, and they follow `FAINT_SHARE` of
 * the runs.
 */
const [FEWEST_FAINT, FAINT_SHARE] = [2, 1 / 3];

/** One direction's damage, or both directions' where it mostly comes at the same moments. */
interface Line {
  dirs: Direction[];
  stories: Story[];
  /** The findings that name a pin which the errors follow. */
  weakPins: DiagnosticRecord[];
}

const having = (stories: Story[], ...reactions: Reaction[]): Story[] =>
  stories.filter(({ reaction }) => reactions.includes(reaction));
const pinsOf = ({ weakPins }: Line): string => weakPins.map(({ signals }) => signals![0]).join(' and ');

function hadBadSymbols(line: Line): string {
  const { dirs, stories } = line;
  const count = countOf(stories);
  const places = count === 1 ? 'one place, from' : `${count} places, the first from`;
  const pins = pinsOf(line) && `, mostly on ${pinsOf(line)}`;
  return `${dirs.length > 1 ? 'both directions' : dirs[0]} had bad symbols in ${places} ${spellPlace(stories[0].root.first)}${pins}`;
}

function linesOf(stories: Story[], found: Case): Line[] {
  const complained = (dir: Direction): boolean => having(stories, 'complained').some(({ root }) => root.dir === dir);
  const isShared =
    2 * sum(stories.map(({ shared }) => shared)) > countOf(stories) && complained('tx') === complained('rx');
  const weakPinOf = (dir: Direction): DiagnosticRecord[] =>
    rootsOf(found, 'sampling').filter(
      (it) => it.dir === dir && it.signals?.[0] === found.summary.directions[dir].weakPin,
    );
  return (isShared ? [[...DIRECTIONS]] : DIRECTIONS.map((dir) => [dir]))
    .map((dirs) => ({
      dirs,
      stories: stories.filter(({ root }) => dirs.includes(root.dir!)),
      weakPins: dirs.flatMap(weakPinOf),
    }))
    .filter((line) => line.stories.length > 0);
}

function linkAdvice({ recorder }: Case, dirs: Direction[], pins = ''): string {
  if (recorder === 'simulator')
    return `Check the encoder and the serialiser that send ${dirs.join(' and ')}, unless the testbench spoils words on purpose`;
  if (pins) return `Check the trace, joints and termination of ${pins}`;
  const lines =
    dirs.length > 1
      ? 'the clock, the ground and the supply, which both directions share'
      : `the ${dirs[0]} traces and their termination`;
  return `Check ${lines}; ${recorder === 'analyzer' ? 'run "timing" for the margins, and ' : ''}try a slower clock`;
}

function probeAdvice(found: Case, line: Line): string {
  const ofAnalyzer = tooSlow(found.summary);
  if (ofAnalyzer) return ofAnalyzer.advice!;
  if (pinsOf(line)) return `Check the probe on ${pinsOf(line)}`;
  if (line.dirs.length === 1) return `Check the probes on ${line.dirs[0]}, and their ground`;
  return "Check the clock's probe and the threshold, and that the analyzer drops no samples";
}

/** The write that came just before each of these stories, if one did. */
export function lastWriteOf(stories: Story[]): DiagnosticRecord | undefined {
  const losses = sequelsOf(stories, 'loss');
  return sum(losses.map(({ findings }) => findings)) >= countOf(stories) ? losses[0].first : undefined;
}

function realDamage(found: Case, line: Line, faint: number): Judgement {
  const { stories, dirs } = line;
  const isFelt = having(stories, 'complained').length > 0 || faint > 0;
  const opening =
    isFelt || having(stories, 'restarted').length > 0
      ? 'The link has errors that its own ends saw'
      : 'The errors are real, since they were recorded inside the design';
  const amid = faint > 0 ? `; the receiving end complained by /E/ as ${faint} of them ended` : '';
  return {
    cause: 'link',
    stories,
    seen: `${opening}: ${hadBadSymbols(line)}${amid}`,
    advice: linkAdvice(found, dirs, pinsOf(line)),
    ...(found.recorder === 'simulator' && !isFelt && { weight: 'slight' }),
  };
}

function probeDamage(found: Case, line: Line): Judgement {
  return {
    cause: 'capture',
    stories: line.stories,
    seen: `The errors are most likely the capture's, since the receiving end carried on and did not complain of them: ${hadBadSymbols(line)}`,
    advice: probeAdvice(found, line),
    finding: line.weakPins.at(0),
  };
}

function openDamage(found: Case, line: Line): Judgement {
  const { stories } = line;
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  const write = lastWriteOf(stories);
  const [why, advice] = write
    ? [
        `The link or a probe was lost, for ${write.message}`,
        'Record for longer, since a real loss leads to a new initialisation',
      ]
    : unheard
      ? [`With ${unheard} unheard, it is unknown whether the link or only the probe saw this`, 'Probe both directions']
      : having(stories, 'silent-at-idle').length > 0
        ? [
            "The errors are between packets, where a receiver need not complain, so they may be the link's or the probe's",
            'Record with more traffic',
          ]
        : ['The capture does not show what the ends made of this', 'Record for longer'];
  const since = write ? '' : ', since a receiver answers a bad symbol within a packet with /E/';
  return { cause: 'unknown', stories, seen: `${why}: ${hadBadSymbols(line)}`, advice: advice + since, finding: write };
}

/** Whether the /E/ that come amid noise are too many for the noise to have made, or too few to matter. */
function weighFaint(stories: Story[]): 'real' | 'open' | 'chance' {
  const faint = countOf(having(stories, 'faint'));
  const runs = countOf(stories.filter(({ root, reaction }) => root.isRun || reaction === 'faint'));
  return faint === 0 || faint < FAINT_SHARE * runs ? 'chance' : faint >= FEWEST_FAINT ? 'real' : 'open';
}

function judgeLine(found: Case, line: Line, faintAre: ReturnType<typeof weighFaint>): Judgement[] {
  const { stories } = line;
  const answered = having(stories, 'complained');
  // An end that has complained of a bad idle would do so again.
  const complainsOfIdle = (dir: Direction | null): boolean =>
    answered.some(({ root }) => root.dir === dir && !root.isPlainToReceiver);
  const ignored = stories.filter(
    ({ reaction, root }) => reaction === 'silent' || (reaction === 'silent-at-idle' && complainsOfIdle(root.dir)),
  );
  const realFaint = faintAre === 'real' ? countOf(having(stories, 'faint')) : 0;
  if (found.recorder === 'analyzer' && having(stories, 'complained', 'restarted').length + realFaint === 0)
    return [ignored.length > 0 && faintAre === 'chance' ? probeDamage(found, line) : openDamage(found, line)];
  // Damage can hide an /E/. So a poor probe is named beside real damage only if most incidents had no /E/.
  const hasPoorProbe = found.recorder === 'analyzer' && answered.length > 0 && countOf(ignored) > 1 + countOf(answered);
  if (!hasPoorProbe) return [realDamage(found, line, realFaint)];
  const real = stories.filter((it) => !ignored.includes(it) && it.reaction !== 'silent-at-idle');
  return [
    realDamage(found, { ...line, stories: real, weakPins: [] }, realFaint),
    probeDamage(found, { ...line, stories: stories.filter((it) => !real.includes(it)) }),
  ];
}

export const judgeDamage: Judge = (stories, found) =>
  linesOf(stories, found).flatMap((line) => judgeLine(found, line, weighFaint(stories)));

/** An end says that it received something bad, and the capture shows nothing that it could mean. */
export const judgeComplaints: Judge = (stories, found) =>
  stories.map((story) => {
    const { kind, first } = story.root;
    const dir = story.root.dir!;
    const findings = story.findings + sum(sequelsOf([story], kind).map((it) => it.findings));
    const how = kind === 'complaint' ? '/E/' : "STAT's error bits";
    const [shown, advice] = !isHeard(found, dir)
      ? [`${dir} was not decoded`, found.recorder === 'analyzer' ? `Probe ${dir} too` : `Record ${dir} too`]
      : found.recorder === 'simulator'
        ? [
            `${dir} shows no bad symbol there`,
            `Check the end that receives ${dir}: its decoder, its rules for packets and its FIFO`,
          ]
        : [
            `${dir} shows no bad symbol there, so the damage may lie between the ${found.recorder === 'tap' ? 'tap' : 'probe'} and that end`,
            linkAdvice(found, [dir]),
          ];
    const seen = `The end that receives ${dir} complained by ${how}${when({ first, findings })}, and ${shown}`;
    return { cause: 'link', stories: [story], seen, advice, told: [kind] };
  });
