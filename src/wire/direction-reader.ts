/** One direction from changes to symbols: a tap and a receiver. */
import type { Changes, Snapshot } from '../capture/changes.js';
import type { SymbolQueue } from '../linecode/symbols.js';
import { DATA_BITS } from './packer.js';
import { createReceiver, type Receiver } from './receiver.js';
import { Tap } from './sampler.js';
import { carriesWords, type Strobe, type Wiring } from './wiring.js';

export class Lane {
  finished = false;
  private receiver: Receiver;

  /** `shift`: how many of the tap's lines come after this lane's. */
  private constructor(
    readonly wiring: Wiring,
    readonly tap: Tap,
    private readonly shift: number,
  ) {
    this.receiver = createReceiver(wiring);
  }

  static of(wiring: Wiring, start: Snapshot): Lane {
    return new Lane(wiring, new Tap(wiring.lines, wiring.strobe, start, carriesWords(wiring)), 0);
  }

  /** Lanes that share a tap where they can, which halves the work. They must then always run together. */
  static pair(first: Wiring, second: Wiring, start: Snapshot): [Lane, Lane] {
    const lines = [...first.lines, ...second.lines];
    const strobe = sharedStrobe(first.strobe, second.strobe);
    if (!strobe || lines.length > DATA_BITS || [first, second].some(carriesWords))
      return [Lane.of(first, start), Lane.of(second, start)];
    const tap = new Tap(lines, strobe, start, false);
    return [new Lane(first, tap, second.lines.length), new Lane(second, tap, 0)];
  }

  /** Takes the steps from `from` up to `to`. */
  static run(lanes: Lane[], changes: Changes, from: number, to: number): void {
    if (from === to) return;
    for (let at = 0; at < lanes.length; at++) {
      if (at === 0 || lanes[at].tap !== lanes[at - 1].tap) lanes[at].tap.run(changes, from, to);
      lanes[at].receive();
    }
  }

  get queue(): SymbolQueue {
    return this.receiver.queue;
  }

  /** No symbol that is not yet ready starts before this. */
  get horizon(): number {
    return this.finished ? Infinity : Math.min(this.receiver.horizon(), this.tap.pickup.horizon);
  }

  finish(): void {
    this.tap.finish();
    this.receive();
    this.receiver.finish();
    this.finished = true;
  }

  /** Forgets the word boundary and the timing, as after a gap. */
  restart(): void {
    this.tap.restart();
    this.receiver = createReceiver(this.wiring);
    this.finished = false;
  }

  private receive(): void {
    this.receiver.push(this.tap.sampler, this.shift);
  }
}

/** The strobe that serves both, if they differ in no more than their own pins' delays. */
function sharedStrobe(a: Strobe, b: Strobe): Strobe | undefined {
  const key = (strobe: Strobe): string =>
    JSON.stringify(strobe, (name, value: unknown) =>
      name === 'delays' ? Boolean(value) : name === 'period' ? undefined : value,
    );
  if (a.kind !== 'clock' || b.kind !== 'clock' || key(a) !== key(b)) return undefined;
  return a.frontEnd?.delays
    ? { ...a, frontEnd: { ...a.frontEnd, delays: { ...a.frontEnd.delays, ...b.frontEnd!.delays } } }
    : a;
}
