/** One direction through all its stretches. Its symbols wait in the reader until the follower has looked them over. */
import * as S from '../../line/linecode/symbols.js';
import type { Delivery, Marker, Stretch } from '../../line/plan/messages.js';
import type { DirectionPlan, Plan } from '../../line/plan/plan.js';
import type { Glitches } from '../../line/wire/clock-recovery/eye-sampler.js';
import type { DirectionReader } from '../../line/wire/direction-reader.js';
import { bitsPerSample, lineKey, WORD_BITS } from '../../line/wire/wiring.js';
import { firstWhere } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { valuesOf } from '../../model/records.js';
import { END, IDLE, INIT_0, INIT_1 } from '../../protocol/link/ordered-sets.js';
import { HeaderLayout } from '../../protocol/link/packets/header.js';
import { SOLID_RUN } from '../evidence/candidate.js';
import { Tally } from '../evidence/packet-tally.js';
import type { Window } from '../evidence/window.js';
import { type Activity, activityOf, isExcusable, joined } from './activity.js';

/** Errors at most 16 symbols apart, for 80 symbols, are a lasting loss. No slip takes longer to recover from. */
const [QUIET, LASTING] = [16, 80];
/** Symbols in which a busy link must end a packet. It is the length of two of the longest. */
const LONGEST_WITHOUT_END = 160;
/** With no symbol for this many symbols' time, the lines are looked at. The first comma can take a packet to come. */
const LONGEST_SILENCE = 100;
/**
 * A seam is where one reader takes over from another. The two must agree on `SEAM` symbols. The seam is tried
 * `SEAM_MARGINS` symbols before the trouble, and their counts may differ by `SEAM_OFFSETS`.
 */
const SEAM = 8;
const SEAM_MARGINS = [12, 48, 0];
const SEAM_OFFSETS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7];

/** Symbols that are looked over at once for a silence. */
const SKIP = 64;

/** A place from `start` on, up to which no two symbols are further apart than `silence`. */
function skipSteady(times: Float64Array, start: number, end: number, silence: number): number {
  let at = start;
  for (let next; at < end - 1 && times[(next = Math.min(at + SKIP, end - 1))] - times[at] <= silence;) at = next;
  return at;
}

export class Track {
  /** Errors up to this time have been looked into. */
  vetted = -Infinity;
  /** Activity that gave no symbol, and has not been reported yet. */
  unread: Activity | undefined;
  /** Its lines idled before the first symbol was read, so the unread part cannot have been a negotiation. */
  idled = false;
  /** The faults that have been reported, and not seen to end. */
  readonly faults = new Set<string>();
  /** The time up to which all is accounted for. */
  private released = -Infinity;
  private since = -Infinity;
  private markers: { time: number; marker: Marker }[] = [];
  /** The values of the last symbols released. */
  private recent: number[] = [];
  private readonly earlier: Stretch[] = [];
  /** While the polarity is only assumed: the time of the last idle before a packet that did not fit it. */
  polarityTrouble: number | undefined;
  private polarityWatch: { tally: Tally; until: number } | undefined;
  /** What earlier readers filtered out, and what this one had by the last time that the window moved. */
  private readonly earlierGlitches: Glitches[] = [];
  private counted: Glitches | undefined;

  constructor(
    public reader: DirectionReader,
    public plan: DirectionPlan,
    private readonly window: Window,
  ) {}

  get stretches(): Stretch[] {
    return [...this.earlier, ...this.stretchesUntil(Infinity)];
  }

  get glitches(): Glitches[] {
    return [...this.earlierGlitches, this.ownGlitches() ?? []].flat();
  }

  watchPolarity(conventions: Plan['conventions']): void {
    this.polarityTrouble = undefined;
    if (this.plan.polarity !== 'assumed' || !this.plan.settled) return;
    const watch = (this.polarityWatch ??= {
      tally: new Tally(new HeaderLayout(valuesOf(conventions))),
      until: -Infinity,
    });
    const { symbols, times, start, ready } = this.reader.queue;
    const { misfits } = watch.tally;
    for (let at = start, idle = times[start]; at < ready; at++) {
      if (times[at] > watch.until) watch.tally.take(symbols[at]);
      if (watch.tally.misfits > misfits) this.polarityTrouble ??= idle;
      else if (S.valueOf(symbols[at]) === IDLE) idle = times[at];
    }
    if (start < ready) watch.until = times[ready - 1];
  }

  /** When the first sign of trouble came that has not been looked into. */
  get trouble(): number | undefined {
    const { times, end } = this.reader.queue;
    const place = this.firstNewFlag();
    return this.polarityTrouble ?? (place < end ? times[place] : undefined);
  }

  /**
   * Whether its symbols have come with no error and no silence up to this time. If so, nothing will need the lines'
   * changes.
   */
  isSteadyUntil(now: number): boolean {
    const { times, start, end } = this.reader.queue;
    const silence = this.longestSilence();
    if (this.unread || this.plan.polarity === 'assumed' || start === end) return false;
    return (
      this.reader.queue.firstFlagged(start) === end &&
      skipSteady(times, start, end, silence) === end - 1 &&
      Math.max(times[start] - this.released, now - times[end - 1]) <= silence
    );
  }

  /** Notes a fault, and returns whether it is new. */
  noteFault({ code, signals }: Finding): boolean {
    const { size } = this.faults;
    return this.faults.add(`${code} ${signals?.join()}`).size > size;
  }

  /** The span of the first errors, if they go on until an initialisation that this wiring reads. */
  noiseBeforeInitialisation(): { from: number; to: number } | undefined {
    const { symbols, times, end } = this.reader.queue;
    let first = this.firstNewFlag();
    while (first < end && !(symbols[first] & S.ERROR)) first++;
    const [run] = this.solidRunsFrom(first);
    const isInit = (symbol: number): boolean => S.valueOf(symbol) === INIT_0 || S.valueOf(symbol) === INIT_1;
    const initialises =
      run && run.start - first > LASTING && symbols.subarray(run.start, run.start + SOLID_RUN).some(isInit);
    return initialises ? { from: times[first], to: times[run.start] } : undefined;
  }

  /** When this wiring next gives a solid run with several packets in it. */
  packetsResumeAfter(loss: number): number | undefined {
    const { symbols, times, start, end } = this.reader.queue;
    for (const run of this.solidRunsFrom(start + firstWhere(end - start, (at) => times[start + at] > loss))) {
      const values = [...symbols.subarray(run.start, run.end)].map(S.valueOf);
      if (values.includes(IDLE) && values.filter((value) => value === END).length > 1) return times[run.start];
    }
    return undefined;
  }

  /** The runs of symbols with no error that are too long for noise. */
  private *solidRunsFrom(from: number): Generator<{ start: number; end: number }> {
    const { symbols, end } = this.reader.queue;
    for (let start = from, at = from; at <= end; at++) {
      if (at < end && !(symbols[at] & S.ERROR)) continue;
      if (at - start >= SOLID_RUN) yield { start, end: at };
      start = at + 1;
    }
  }

  hasSlipped(): boolean {
    const { symbols, end } = this.reader.queue;
    return symbols.subarray(this.firstUnvetted(), end).some((symbol) => symbol & S.REALIGNED);
  }

  /** When the first loss began that lasts: errors that go on, symbols that never end a packet, or no symbols at all. */
  lastingLoss(): number | undefined {
    const { symbols, times, end } = this.reader.queue;
    for (let at = this.firstNewFlag(), first = -1, lastError = 0, lastEnd = at; at < end; at++) {
      const value = S.valueOf(symbols[at]);
      if (symbols[at] & S.ERROR) {
        if (first < 0) [first, lastEnd] = [at, at];
        if ((lastError = at) - first > LASTING) return times[first];
      } else if (value === IDLE || value === END) {
        if (at - lastError > QUIET) first = -1;
        lastEnd = at;
      } else if (first >= 0 && at - lastEnd > LONGEST_WITHOUT_END) return times[first];
    }
    const last = Math.max(this.vetted, end > 0 ? times[end - 1] : -Infinity, this.released);
    return this.silenceBetween(last, Infinity)?.from;
  }

  mark(time: number, marker: Marker): void {
    this.markers.push({ time, marker });
  }

  /** The time before which symbols can go, if the last `count` are to wait. */
  timeBeforeLast(count: number): number {
    const { times, start, ready } = this.reader.queue;
    return start < ready ? times[Math.max(start, ready - count)] : this.reader.horizon;
  }

  /** Gives up the symbols before `until`. */
  release(until: number): Delivery {
    const { queue } = this.reader;
    const { symbols, times, start } = queue;
    const end = start + firstWhere(queue.ready - start, (at) => times[start + at] >= until);
    const markers = this.placeMarkers(end);
    const isSound = queue.firstFlagged(start) >= end;
    if (end > start) this.released = times[end - 1];
    this.recent = [...this.recent, ...symbols.subarray(Math.max(start, end - SEAM), end).map(S.valueOf)].slice(-SEAM);
    queue.start = end;
    const horizon = end < queue.ready ? times[end] : this.reader.horizon;
    return { symbols: symbols.slice(start, end), times: times.slice(start, end), horizon, isSound, markers };
  }

  /** Notes any activity that gave no symbol before this time, since the window is about to lose that part. */
  account(until: number): void {
    this.counted = this.ownGlitches();
    const { times, start, end } = this.reader.queue;
    const activity = start < end && times[start] < until ? undefined : this.silenceBetween(this.released, until);
    if (!activity) return;
    this.unread = joined(this.unread, activity);
    this.released = activity.to;
  }

  /** At a gap or the end, once all has been released: the markers that no symbol follows. */
  close(): Marker[] {
    this.markUnread(this.released, Infinity);
    this.released = -Infinity;
    this.recent = [];
    return this.takeMarkers(Infinity);
  }

  /**
   * Finds where another reader can take over with no symbol lost, a little before `trouble`. Returns the time up to
   * which this reader's symbols go out, and the place of the other's next symbol.
   */
  seamIn(other: S.SymbolQueue, trouble: number): { until: number; place: number } | undefined {
    const { queue } = this.reader;
    const placeOf = ({ times, start, ready }: S.SymbolQueue, time: number): number =>
      start + firstWhere(ready - start, (at) => times[start + at] >= time);
    for (const margin of SEAM_MARGINS) {
      const wanted = Math.max(queue.start, placeOf(queue, trouble) - margin);
      const until = wanted < queue.ready ? queue.times[wanted] : Infinity;
      const end = placeOf(queue, until);
      const before = [
        ...this.recent,
        ...queue.symbols.subarray(Math.max(queue.start, end - SEAM), end).map(S.valueOf),
      ].slice(-SEAM);
      const last = end > queue.start ? queue.times[end - 1] : this.released;
      const nearest = other.start + firstWhere(other.ready - other.start, (at) => other.times[other.start + at] > last);
      const agrees = (place: number): boolean =>
        place <= other.ready &&
        place - before.length >= other.start &&
        before.every((value, at) => S.valueOf(other.symbols[place - before.length + at]) === value);
      // No symbol may be dated before one that has gone out.
      const place = SEAM_OFFSETS.map((offset) => nearest + offset).find(agrees);
      if (before.length === 0 || place === undefined) continue;
      for (let at = place; at < nearest; at++) other.times[at] = last;
      return { until, place };
    }
    return undefined;
  }

  /** The first of another reader's symbols that is at or after this time, and later than all released. */
  placeIn({ times, start, ready }: S.SymbolQueue, time: number): number {
    return start + firstWhere(ready - start, (at) => times[start + at] >= time && times[start + at] > this.released);
  }

  /** From here on the symbols come from another reader, starting at this place in its queue. */
  replace(reader: DirectionReader, plan: DirectionPlan, place: number, marker: Marker): void {
    const time = place < reader.queue.end ? reader.queue.times[place] : this.released;
    if (this.earlier.length < LIMITS.stretches) this.earlier.push(...this.stretchesUntil(time));
    this.since = time;
    if (this.counted && this.earlierGlitches.length < LIMITS.stretches) this.earlierGlitches.push(this.counted);
    this.counted = this.polarityWatch = undefined;
    this.reader = reader;
    this.plan = plan;
    reader.queue.start = place;
    this.mark(-Infinity, marker);
  }

  /** Marks the symbols before `end` from which markers apply, and returns those markers. */
  private placeMarkers(end: number): Marker[][] {
    const { symbols, times, start } = this.reader.queue;
    const markers: Marker[][] = [];
    const silence = this.longestSilence();
    for (let at = start, previous = this.released; at < end; previous = times[at++]) {
      if (times[at] - previous > silence || this.unread) this.markUnread(previous, times[at]);
      if (this.markers.length === 0) at = skipSteady(times, at, end, silence);
      else if (this.markers.some(({ time }) => time <= times[at])) {
        symbols[at] |= S.MARKED;
        markers.push(this.takeMarkers(times[at]));
      }
    }
    return markers;
  }

  /** The sampler may serve the other direction too. */
  private ownGlitches(): Glitches | undefined {
    const { glitches } = this.reader.sampler.source;
    return (
      glitches && {
        ...glitches,
        data: new Map(this.plan.wiring.lines.map((line) => [lineKey(line), glitches.data.get(lineKey(line))!])),
      }
    );
  }

  private stretchesUntil(until: number): Stretch[] {
    return this.reader.sampler.meter.spans.flatMap((span) => {
      const [from, to] = [Math.max(span.from, this.since), Math.min(span.to, until)];
      const share = span.to > span.from ? (to - from) / (span.to - span.from) : 1;
      return share > 0 ? { from, to, ticks: span.ticks * share, periods: span.periods * share, plan: this.plan } : [];
    });
  }

  private takeMarkers(until: number): Marker[] {
    const due = this.markers.filter(({ time }) => time <= until);
    this.markers = this.markers.filter(({ time }) => time > until);
    return due.map(({ marker }) => marker);
  }

  private markUnread(from: number, to: number): void {
    const activity = joined(this.unread, this.silenceBetween(from, to));
    this.unread = undefined;
    if (activity)
      this.mark(-Infinity, {
        type: 'unread',
        from: activity.from,
        to: activity.to,
        excusable: isExcusable(activity) && !this.idled,
      });
    this.idled = false;
  }

  private firstUnvetted(): number {
    const { times, start, end } = this.reader.queue;
    return start + firstWhere(end - start, (at) => times[start + at] > this.vetted);
  }

  private firstNewFlag(): number {
    return this.reader.queue.firstFlagged(this.firstUnvetted());
  }

  private symbolTicks(): number {
    return ((this.plan.period ?? Infinity) * WORD_BITS) / bitsPerSample(this.plan.wiring);
  }

  private longestSilence(): number {
    return LONGEST_SILENCE * this.symbolTicks();
  }

  /** The activity between two symbols, if there is enough of it to have held a packet. */
  private silenceBetween(from: number, to: number): Activity | undefined {
    const { lines, strobe } = this.plan.wiring;
    // What a bus does while its strobe is low is no part of the link.
    if (strobe.valid || (!this.unread && this.window.countBetween(from, to) <= LONGEST_SILENCE)) return undefined;
    const activity = activityOf(this.window, lines, from, to);
    const clocks = (LONGEST_SILENCE * WORD_BITS) / bitsPerSample({ lines });
    return activity && (this.unread || activity.changes > Math.max(clocks / 2, LONGEST_SILENCE)) ? activity : undefined;
  }
}
