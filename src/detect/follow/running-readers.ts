/** Runs the readers that detection has planned over the window, and posts their symbols. */
import type { Message } from '../../line/plan/messages.js';
import type { DirectionPlan, Plan } from '../../line/plan/plan.js';
import { DirectionReader } from '../../line/wire/direction-reader.js';
import { signalsOf, type Wiring } from '../../line/wire/wiring.js';
import type { Finding } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { type ByDirection, type Direction, DIRECTIONS } from '../../model/places.js';
import type { TimingRecord } from '../../model/records.js';
import type { Excerpt } from '../../read/capture/capture.js';
import type { Window } from '../evidence/window.js';
import type { DroppedActivity } from './activity.js';
import { glitchFindings } from './glitch-findings.js';
import { Track } from './track.js';

export class RunningReaders {
  readonly tracks: ByDirection<Track> = {};
  /** Every wiring that the link has had, the latest first. */
  readonly known: Wiring[] = [];
  private readonly messages: Message[] = [];
  /** No symbol before this time may still be posted. */
  private posted = -Infinity;

  constructor(private readonly window: Window) {}

  get entries(): [Direction, Track][] {
    return DIRECTIONS.filter((dir) => this.tracks[dir]).map((dir) => [dir, this.tracks[dir]!]);
  }

  get plans(): ByDirection<DirectionPlan> {
    return Object.fromEntries(this.entries.map(([dir, { plan }]) => [dir, plan]));
  }

  get isLost(): boolean {
    return this.entries.some(([, track]) => track.lastingLoss() !== undefined);
  }

  /** The time of the earliest trouble in either direction, or Infinity if there is none. */
  get firstTrouble(): number {
    return Math.min(...this.entries.map(([, { trouble }]) => trouble ?? Infinity));
  }

  /** The messages since the last call. */
  collect(): Message[] {
    return this.messages.splice(0);
  }

  post(message: Message): void {
    this.messages.push(message);
  }

  /** `dropped`: what went by before the link was found. */
  begin(plan: Plan, dropped: DroppedActivity): void {
    for (const [dir, reader] of this.start(plan.directions)) {
      const track = (this.tracks[dir] = new Track(reader, plan.directions[dir]!, this.window));
      const { lines } = track.plan.wiring;
      track.unread = dropped.of(lines);
      track.idled = lines.some(({ signal }) => dropped.idled.has(signal));
      for (const finding of plan.findings) if (finding.dir === dir) track.noteFault(finding);
    }
    this.post({ type: 'begin', capture: this.excerpt(), plan });
  }

  uses(signal: number): boolean {
    return this.entries.some(([, { plan }]) => signalsOf(plan.wiring).includes(signal));
  }

  get all(): DirectionReader[] {
    return this.entries.map(([, { reader }]) => reader);
  }

  /** Takes the steps that the window has gained. */
  read(): void {
    const { window } = this;
    DirectionReader.run(this.all, window.changes, window.unread, window.changes.steps);
    window.unread = window.changes.steps;
  }

  advance(conventions: Plan['conventions']): void {
    this.read();

    for (const [, track] of this.entries) track.watchPolarity(conventions);
  }

  /** Posts each direction's symbols up to the time that `until` gives for it. */
  release(until: (track: Track, dir: Direction) => number): void {
    const deliveries = this.entries.map(([dir, track]) => [dir, track.release(until(track, dir))] as const);
    for (const [, { times }] of deliveries) this.posted = Math.max(this.posted, times.at(-1) ?? -Infinity);
    this.post({ type: 'symbols', deliveries: Object.fromEntries(deliveries) });
  }

  /** The window loses its first steps. */
  slide(steps: number): void {
    const { window } = this;
    for (const [, track] of this.entries) track.account(window.changes.times[steps]);
    window.drop(steps);
  }

  /**
   * Reads these directions with new wirings. If the old and the new agree on the symbols just before `trouble`, the new
   * takes over there with none lost. Otherwise it starts where it begins to decode.
   */
  replace(plans: ByDirection<DirectionPlan>, trouble: number): void {
    const started = this.start(plans);
    DirectionReader.run(
      started.map(([, reader]) => reader),
      this.window.changes,
      0,
      this.window.changes.steps,
    );
    for (const [dir, reader] of started) {
      const plan = plans[dir]!;
      const releaseUntil = (time: number): void => this.release((_, other) => (other === dir ? time : -Infinity));
      const track = (this.tracks[dir] ??= new Track(
        DirectionReader.of(plan.wiring, this.window.start),
        plan,
        this.window,
      ));
      const isNew = track.plan === plan;
      const seam = isNew ? undefined : track.seamIn(reader.queue, trouble);
      const since = isNew ? this.posted : (plan.since ?? trouble);
      if (!isNew) releaseUntil(seam?.until ?? since);
      const place = seam?.place ?? track.placeIn(reader.queue, since);
      track.replace(reader, plan, place, {
        type: 'stretch',
        capture: this.excerpt(),
        plan,
        seamless: seam !== undefined,
      });
    }
  }

  /** The recording has a gap here, or ends. */
  gap(): void {
    for (const [, { reader }] of this.entries) reader.finish();
    this.release(() => Infinity);
    const { times, steps } = this.window.changes;
    this.post({
      type: 'gap',
      recordedUntil: times[steps - 1] ?? -Infinity,
      markers: Object.fromEntries(this.entries.map(([dir, track]) => [dir, track.close()])),
    });
    for (const [, { reader }] of this.entries) reader.restart();
    this.window.drop(steps);
  }

  end(findings: Finding[], incomplete: boolean, timing: TimingRecord[] | undefined): void {
    const stretches = Object.fromEntries(this.entries.map(([dir, track]) => [dir, track.stretches]));
    const glitches = glitchFindings(
      this.window.capture,
      this.entries.map(([, track]) => track),
    );
    this.post({ type: 'end', stretches, findings: [...glitches, ...findings], incomplete, timing });
  }

  private start({ tx, rx }: ByDirection<DirectionPlan>): [Direction, DirectionReader][] {
    const { start } = this.window;
    const pair = tx && rx ? DirectionReader.pair(tx.wiring, rx.wiring, start) : [];
    return [tx, rx].flatMap((plan, at) => {
      if (!plan) return [];
      this.known.unshift(plan.wiring);
      this.known.length = Math.min(this.known.length, LIMITS.earlierWirings);
      return [[DIRECTIONS[at], pair[at] ?? DirectionReader.of(plan.wiring, start)] as [Direction, DirectionReader]];
    });
  }

  /** A dump may declare a hundred thousand signals, which another thread should not have to copy. */
  private excerpt(): Excerpt {
    const { format, dialect, nsPerTick, startNs, timeOrigin, cut, isFromDesign, isTap, sampleTicks, signals } =
      this.window.capture;
    const wirings = [...this.known, ...this.entries.map(([, { plan }]) => plan.wiring)];
    const used = wirings.flatMap(signalsOf).flatMap((signal) => [signal, signals[signal].partOf ?? signal]);
    const copies = used.map((signal) => [signal, { ...signals[signal], names: signals[signal].names }] as const);
    return {
      format,
      dialect,
      nsPerTick,
      startNs,
      timeOrigin,
      cut,
      isFromDesign,
      isTap,
      sampleTicks,
      signals: Object.fromEntries(copies),
    };
  }
}
