/** Pairs the lines that decode into links, and says which direction of each is tx. */
import { sameRate } from '../../line/wire/rate-meter.js';
import { carriesBytes, carriesWords, controlLines, lineKey } from '../../line/wire/wiring.js';
import { LIMITS } from '../../model/limits.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite } from '../../model/places.js';
import type { Source } from '../../model/records.js';
import type { Capture } from '../../read/capture/capture.js';
import { Grade } from '../evidence/grade.js';
import { directionHint, scopeOf, twinName } from '../evidence/names.js';
import type { Choice } from '../search/candidates.js';
import { FEW_SIGNALS } from '../search/strobes.js';

/** What speaks for or against two streams being one link. Answered reads outweigh the clock, and the clock the names. */
const AFFINITY = {
  answered: 6,
  unanswered: -6,
  sameClock: 4,
  sameRate: 2,
  otherRate: -4,
  twinNames: 3,
  opposedNames: 2,
  sameDirection: -4,
  sameScope: 1,
  /** This is multiplied by the lesser `trafficOf` of the two streams. */
  traffic: 2,
  /** One stream under both names is a loopback only where there is no other partner. */
  copy: -6,
};
/** Below this, two streams are left apart. Another clock rate alone does not reach it. */
const LEAST_AFFINITY = -3;
/** A window's edges, or one hung read, leave fewer reads or responses than this without a partner. */
const FEWEST_UNANSWERED = 3;

export interface Assigned extends Choice {
  label: Source;
}

export type Assignment = ByDirection<Assigned>;

/** One direction of some link. */
interface Stream {
  choice: Choice;
  /** The stream's direction. It is from a flag or an earlier window if `isKnown`, and otherwise from its names. */
  hint: Direction | undefined;
  isKnown: boolean;
}

export function isCopy({ candidate: a }: Choice, { candidate: b }: Choice): boolean {
  return a.hasPackets && b.hasPackets && (a.packets.agreesWith(b.packets) || a.packets.overlaps(b.packets));
}

/** 2 for packets, 1 for something else, and 0 for idle. */
const trafficOf = ({ choice: { candidate } }: Stream): number => (candidate.hasPackets ? 2 : Number(!candidate.isIdle));
const areOpposed = (a: Stream, b: Stream): boolean => a.hint !== undefined && b.hint === opposite(a.hint);
const wiringOf = ({ choice }: Stream) => choice.candidate.wiring;

function clockOf(stream: Stream): number | undefined {
  const { strobe } = wiringOf(stream);
  return strobe.kind === 'clock' ? lineKey(strobe.clock) : undefined;
}

class Pairing {
  constructor(private readonly capture: Capture) {}

  streamOf(choice: Choice): Stream {
    const hints = choice.candidate.wiring.lines.map(({ signal }) => directionHint(this.capture.signals[signal]));
    return { choice, hint: hints.every((hint) => hint === hints[0]) ? hints[0] : undefined, isKnown: false };
  }

  /** A simulator shows one stream at several places. Only a loopback gives the same packets under both names. */
  withoutCopies(streams: Stream[]): Stream[] {
    const kept: Stream[] = [];
    for (const stream of streams) {
      const copies = kept.filter((it) => isCopy(it.choice, stream.choice));
      const isLoopback = (it: Stream): boolean => areOpposed(it, stream) && this.sharesScope(it, stream);
      if (kept.length < LIMITS.pairedStreams && copies.every(isLoopback)) kept.push(stream);
    }
    return kept;
  }

  /** The busiest streams choose first, and among them the pair that fits best. */
  pairUp(streams: Stream[]): Stream[][] {
    const pairs = streams
      .flatMap((a, at) => streams.slice(at + 1).map((b) => ({ a, b, affinity: this.affinity(a, b) })))
      .filter(({ a, b, affinity }) => mayPair(a, b) && affinity >= LEAST_AFFINITY);
    const busier = ({ a, b }: (typeof pairs)[0]): number => Math.max(trafficOf(a), trafficOf(b));
    const links: Stream[][] = [];
    const isFree = (stream: Stream): boolean => !links.some((link) => link.includes(stream));
    for (const { a, b } of pairs.sort((x, y) => busier(y) - busier(x) || y.affinity - x.affinity))
      if (isFree(a) && isFree(b)) links.push([a, b]);
    const all = [...links, ...streams.filter(isFree).map((stream) => [stream])];
    return all.sort((x, y) => Math.max(...y.map(trafficOf)) - Math.max(...x.map(trafficOf)));
  }

  private affinity(a: Stream, b: Stream): number {
    const [nameA, nameB] = [a, b].map((it) => this.signalOf(it));
    const points = [
      answersOf(a, b),
      clockAffinity(a, b),
      twinName(nameA) === nameB.names[0].path.toLowerCase() && AFFINITY.twinNames,
      areOpposed(a, b) && AFFINITY.opposedNames,
      a.hint !== undefined && a.hint === b.hint && AFFINITY.sameDirection,
      this.sharesScope(a, b) && AFFINITY.sameScope,
      isCopy(a.choice, b.choice) ? AFFINITY.copy : AFFINITY.traffic * Math.min(trafficOf(a), trafficOf(b)),
    ];
    return points.reduce<number>((total, it) => total + Number(it), 0);
  }

  isNamedVlynq(stream: Stream): boolean {
    return this.signalOf(stream).names.some(({ path }) => /vlynq[^./|]*$/i.test(path));
  }

  private signalOf(stream: Stream) {
    return this.capture.signals[wiringOf(stream).lines[0].signal];
  }

  private sharesScope(a: Stream, b: Stream): boolean {
    return scopeOf(this.signalOf(a)) === scopeOf(this.signalOf(b));
  }
}

/** `a` is the stream whose direction is known, or else the busier one. */
function mayPair(a: Stream, b: Stream): boolean {
  const [first, second] = [a.choice.candidate, b.choice.candidate];
  // If a flag names one line of another protocol, only that line is wanted.
  if (first.provenance === 'given' && trafficOf(a) === 1) return false;
  if (second.hasPackets) return true;
  if (a.hint !== undefined && a.hint === b.hint) return false;
  // Errors with no packet, on lines that nothing puts together, are more likely a part of a wider direction.
  return (
    second.isIdle || second.provenance === 'group' || !first.hasPackets || second.bad + second.packets.misfits === 0
  );
}

function clockAffinity(a: Stream, b: Stream): number {
  if (clockOf(a) !== undefined && clockOf(a) === clockOf(b)) return AFFINITY.sameClock;
  const [own, theirs] = [a, b].map(({ choice }) => choice.candidate.period);
  // Symbols come at a rate that depends on the width, which the two directions need not share.
  if (!own || !theirs || [a, b].some((it) => carriesWords(wiringOf(it)))) return 0;
  return sameRate(own, theirs) ? AFFINITY.sameRate : AFFINITY.otherRate;
}

/** Whether the reads of each are answered by the other. */
function answersOf({ choice: { candidate: a } }: Stream, { choice: { candidate: b } }: Stream): number {
  const [one, other] = [a.packets.answersIn(b.packets), b.packets.answersIn(a.packets)];
  const [answered, unanswered] = [one.answered + other.answered, one.unanswered + other.unanswered];
  if (answered > 0 && answered >= 2 * unanswered) return AFFINITY.answered;
  return unanswered >= FEWEST_UNANSWERED && unanswered > answered ? AFFINITY.unanswered : 0;
}

const listedAt = (stream: Stream): number => Math.min(...wiringOf(stream).lines.map(lineKey));

/** Says which stream is tx and which is rx. `open` are the directions that are still to be found. */
function labelled([first, second]: Stream[], open: Direction[]): Assignment {
  const named = first.hint === second?.hint && !first.isKnown ? undefined : (first.hint ?? opposite(second.hint!));
  const byOrder = !second || listedAt(first) < listedAt(second) ? 'tx' : 'rx';
  const dir = first.isKnown || open.length !== 1 ? (named ?? byOrder) : open[0];
  const label = named || open.length === 1 ? 'detected' : 'assumed';
  return { [dir]: { ...first.choice, label }, ...(second && { [opposite(dir)]: { ...second.choice, label } }) };
}

/**
 * Whether these streams are a further link. A copy of an earlier link is not. Idle alone counts only in an analyzer's
 * capture, and on a clock of its own, since one link's pins or a design's copies can each pass for an idle link.
 */
function isLink(capture: Capture, link: Stream[], before: Stream[][]): boolean {
  const isNew = ({ choice }: Stream): boolean =>
    choice.candidate.hasPackets && !before.flat().some((it) => isCopy(it.choice, choice));
  if (before.length === 0 || link.some(isNew)) return true;
  const idlesOnOwnClock = (stream: Stream): boolean =>
    stream.choice.candidate.grade === Grade.CleanIdle &&
    !carriesWords(wiringOf(stream)) &&
    before.flat().every((it) => clockAffinity(stream, it) === AFFINITY.otherRate);
  return !capture.isFromDesign && capture.signals.length <= FEW_SIGNALS && link.every(idlesOnOwnClock);
}

/** Every link, in the order of its first-listed signal. */
export function findLinks(capture: Capture, choices: Choice[]): Assignment[] {
  const pairing = new Pairing(capture);
  const links = pairing.pairUp(pairing.withoutCopies(likeliestFirst(pairing, choices)));
  const firstLine = (link: Stream[]): number => Math.min(...link.map(listedAt));
  const firstSignal = (link: Stream[]): number =>
    Math.min(firstLine(link), ...link.flatMap((it) => controlLines(wiringOf(it).strobe).map(lineKey)));
  return links
    .filter((link, at) => isLink(capture, link, links.slice(0, at)))
    .sort((a, b) => firstSignal(a) - firstSignal(b) || firstLine(a) - firstLine(b))
    .map((link) => labelled(link, [...DIRECTIONS]));
}

/** Adds the one direction that is still open to what flags or an earlier window have fixed. */
export function completeLink(capture: Capture, choices: Choice[], known: Assignment, open: Direction): Assignment {
  const pairing = new Pairing(capture);
  const streams = likeliestFirst(pairing, choices);
  const other = known[opposite(open)];
  if (!other) {
    const [stream] = streams.sort(
      (a, b) => trafficOf(b) - trafficOf(a) || Number(b.hint === open) - Number(a.hint === open),
    );
    return stream ? labelled([stream], [open]) : known;
  }
  const anchor: Stream = { choice: other, hint: opposite(open), isKnown: true };
  const link = pairing.pairUp(pairing.withoutCopies([anchor, ...streams])).find((it) => it.includes(anchor))!;
  return { ...labelled(link, [open]), ...known };
}

/** Pins show what was really sent. Words are read before the serialiser, and bytes before the encoder too. */
const depthOfTap = (stream: Stream): number =>
  Number(carriesWords(wiringOf(stream))) + Number(carriesBytes(wiringOf(stream)));

function likeliestFirst(pairing: Pairing, choices: Choice[]): Stream[] {
  const isNamed = (stream: Stream): number => Number(stream.hint !== undefined);
  const isPort = (stream: Stream): number => Number(pairing.isNamedVlynq(stream));
  return choices
    .map((choice) => pairing.streamOf(choice))
    .sort(
      (a, b) =>
        trafficOf(b) - trafficOf(a) ||
        isNamed(b) - isNamed(a) ||
        depthOfTap(a) - depthOfTap(b) ||
        isPort(b) - isPort(a) ||
        a.choice.candidate.rank - b.choice.candidate.rank,
    );
}
