/** Runs the lanes that detection has planned over the window, and posts their symbols. */
import type { Excerpt } from '../../capture/capture.js';
import type { Remark } from '../../findings.js';
import { type ByDirection, type Direction, DIRECTIONS, type TimingRecord } from '../../records.js';
import { Lane } from '../../wire/direction-reader.js';
import { signalsOf, type Wiring } from '../../wire/wiring.js';
import type { LanePlan, Plan } from '../decide/plan.js';
import type { Window } from '../evidence/window.js';
import { glitchRemarks } from './glitch-findings.js';
import type { Message } from './messages.js';
import { Track } from './track.js';

const MOST_KNOWN = 8;

export class RunningLanes {
  readonly tracks: ByDirection<Track> = {};
  /** Every wiring that the link has had, the latest first. */
  readonly known: Wiring[] = [];
  private readonly messages: Message[] = [];
  /** Steps of the window that the lanes have taken. */
  private taken = 0;
  /** No symbol before this time may still be posted. */
  private posted = -Infinity;

  constructor(private readonly window: Window) {}

  get entries(): [Direction, Track][] {
    return DIRECTIONS.flatMap((dir) => (this.tracks[dir] ? [[dir, this.tracks[dir]] as [Direction, Track]] : []));
  }

  /** The messages since the last call. */
  collect(): Message[] {
    return this.messages.splice(0);
  }

  post(message: Message): void {
    this.messages.push(message);
  }

  begin(plan: Plan): void {
    for (const [dir, lane] of this.start(plan.lanes)) this.tracks[dir] = new Track(lane, plan.lanes[dir]!, this.window);
    this.post({ type: 'begin', capture: this.excerpt(), plan });
  }

  uses(signal: number): boolean {
    return this.entries.some(([, { plan }]) => signalsOf(plan.wiring).includes(signal));
  }

  /** Takes the steps that the window has gained. */
  advance(): void {
    const { changes } = this.window;
    Lane.run(
      this.entries.map(([, { lane }]) => lane),
      changes,
      this.taken,
      (this.taken = changes.steps),
    );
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
    this.taken -= steps;
  }

  /**
   * Reads these directions another way. Each goes on without a seam from just before `trouble`, where the two ways agree
   * on what came before it, and otherwise starts where its new reading begins to hold.
   */
  replace(plans: ByDirection<LanePlan>, trouble: number): void {
    const started = this.start(plans);
    Lane.run(
      started.map(([, lane]) => lane),
      this.window.changes,
      0,
      this.taken,
    );
    for (const [dir, lane] of started) {
      const plan = plans[dir]!;
      const releaseUntil = (time: number): void => this.release((_, other) => (other === dir ? time : -Infinity));
      const track = (this.tracks[dir] ??= new Track(Lane.of(plan.wiring, this.window.start), plan, this.window));
      const isNew = track.plan === plan;
      const seam = isNew ? undefined : track.seamIn(lane.queue, trouble);
      const since = isNew ? this.posted : (plan.since ?? trouble);
      if (!isNew) releaseUntil(seam?.until ?? since);
      const place = seam?.place ?? track.placeIn(lane.queue, since);
      track.replace(lane, plan, place, {
        type: 'stretch',
        capture: this.excerpt(),
        lane: plan,
        seamless: seam !== undefined,
      });
    }
  }

  /** The recording has a gap here, or ends. */
  cut(): void {
    for (const [, { lane }] of this.entries) lane.finish();
    this.release(() => Infinity);
    const { times, steps } = this.window.changes;
    this.post({
      type: 'gap',
      recordedUntil: times[steps - 1] ?? -Infinity,
      notes: Object.fromEntries(this.entries.map(([dir, track]) => [dir, track.close()])),
    });
    for (const [, { lane }] of this.entries) lane.restart();
    this.window.drop(this.taken);
    this.taken = 0;
  }

  end(remarks: Remark[], incomplete: boolean, timing: TimingRecord[] | undefined): void {
    const stretches = Object.fromEntries(this.entries.map(([dir, track]) => [dir, track.stretches]));
    const glitches = glitchRemarks(
      this.window.capture,
      this.entries.map(([, track]) => track),
    );
    this.post({ type: 'end', stretches, remarks: [...glitches, ...remarks], incomplete, timing });
  }

  private start({ tx, rx }: ByDirection<LanePlan>): [Direction, Lane][] {
    const { start } = this.window;
    const pair = tx && rx ? Lane.pair(tx.wiring, rx.wiring, start) : [];
    return [tx, rx].flatMap((plan, at) => {
      if (!plan) return [];
      this.known.unshift(plan.wiring);
      this.known.length = Math.min(this.known.length, MOST_KNOWN);
      return [[DIRECTIONS[at], pair[at] ?? Lane.of(plan.wiring, start)] as [Direction, Lane]];
    });
  }

  /** A dump may declare a hundred thousand signals, which another thread should not have to copy. */
  private excerpt(): Excerpt {
    const { format, dialect, nsPerTick, startNs, timeOrigin, signals } = this.window.capture;
    const wirings = [...this.known, ...this.entries.map(([, { plan }]) => plan.wiring)];
    const used = wirings.flatMap(signalsOf).flatMap((signal) => [signal, signals[signal].partOf ?? signal]);
    const copies = used.map((signal) => [signal, { ...signals[signal], names: signals[signal].names }] as const);
    return { format, dialect, nsPerTick, startNs, timeOrigin, signals: Object.fromEntries(copies) };
  }
}
