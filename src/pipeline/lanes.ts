/** Runs the lanes that detection has planned, and posts their symbols. */
import type { Capture, Excerpt } from '../capture/capture.js';
import type { Changes, Snapshot } from '../capture/changes.js';
import type { Plan } from '../detect/decide/plan.js';
import type { Window } from '../detect/evidence/window.js';
import type { Consumer } from '../detect/follow/link-follower.js';
import type { Remark } from '../findings.js';
import { SymbolQueue } from '../linecode/symbols.js';
import { type ByDirection, type Direction, DIRECTIONS } from '../records.js';
import { Lane } from '../wire/lane.js';
import { signalsOf, wiringKey } from '../wire/wiring.js';
import type { Message } from './messages.js';

export class Lanes implements Consumer {
  private byDirection: ByDirection<Lane> = {};
  private all: Lane[] = [];
  private readonly messages: Message[] = [];
  /** Holds the symbols of those messages, and is used again for the next. */
  private readonly outgoing = new SymbolQueue();

  /** Symbols are posted once there are `batch` of them. */
  constructor(
    private readonly capture: Capture,
    private readonly batch: number,
  ) {}

  get begun(): boolean {
    return this.all.length > 0;
  }

  /** The messages since the last call. Their symbols are valid until the lanes run again. */
  collect(): Message[] {
    this.outgoing.end = 0;
    return this.messages.splice(0);
  }

  begin(plan: Plan, start: Snapshot): void {
    const { tx, rx } = plan.lanes;
    const pair = tx?.settled && rx?.settled ? Lane.pair(tx.wiring, rx.wiring, start) : [];
    for (const [at, dir] of DIRECTIONS.entries()) {
      if (plan.lanes[dir]) this.install(dir, pair[at] ?? Lane.of(plan.lanes[dir].wiring, start));
    }
    this.messages.push({ type: 'begin', capture: this.excerpt(plan), plan });
  }

  /** Throws, after taking all before it, at an unreadable value of a signal in use. */
  run(changes: Changes, from: number, to: number): void {
    const { all } = this;
    let next = from;
    for (const mark of changes.marks) {
      if (mark.step < from || mark.step > to || (mark.step === to && (!mark.gap || to < changes.steps))) continue;
      if (!mark.gap && !all.some(({ wiring }) => signalsOf(wiring).includes(mark.signal))) continue;
      Lane.run(all, changes, next, (next = mark.step));
      if (!mark.gap) throw mark.fault;
      this.finishLanes();
      this.messages.push({ type: 'gap' });
      for (const lane of all) lane.restart();
    }
    Lane.run(all, changes, next, to);
    if (all.some(({ queue }) => queue.ready - queue.start >= this.batch)) this.deliver();
  }

  revise(plan: Plan, window: Window, delivered: number): void {
    this.deliver();
    const rewired = DIRECTIONS.filter((dir) => {
      const [was, is] = [this.byDirection[dir], plan.lanes[dir]];
      return is && (!was || wiringKey(was.wiring) !== wiringKey(is.wiring));
    });
    for (const dir of rewired) {
      const lane = Lane.of(plan.lanes[dir]!.wiring, window.start);
      Lane.run([lane], window.changes, 0, delivered);
      this.install(dir, lane);
    }
    this.messages.push({ type: 'revise', capture: this.excerpt(plan), plan, rewired });
    this.deliver();
  }

  end(remarks: Remark[], incomplete: boolean): void {
    this.finishLanes();
    this.messages.push({ type: 'end', periods: this.map(({ tap }) => tap.period), remarks, incomplete });
  }

  /** A dump may declare a hundred thousand signals, which another thread should not have to copy. */
  private excerpt({ lanes }: Plan): Excerpt {
    const { format, dialect, nsPerTick, signals } = this.capture;
    const used = Object.values(lanes).flatMap(({ wiring }) => signalsOf(wiring));
    return {
      format,
      dialect,
      nsPerTick,
      signals: Object.fromEntries(used.map((signal) => [signal, { ...signals[signal], names: signals[signal].names }])),
    };
  }

  private install(dir: Direction, lane: Lane): void {
    this.byDirection[dir] = lane;
    this.all = DIRECTIONS.flatMap((it) => this.byDirection[it] ?? []);
  }

  private finishLanes(): void {
    for (const lane of this.all) lane.finish();
    this.deliver();
  }

  private deliver(): void {
    const { outgoing } = this;
    const deliveries = this.map(({ queue, horizon }) => {
      const { start, ready } = queue;
      queue.start = ready;
      const first = outgoing.end;
      outgoing.append(queue.symbols.subarray(start, ready), queue.times.subarray(start, ready));
      return {
        symbols: outgoing.symbols.subarray(first, outgoing.end),
        times: outgoing.times.subarray(first, outgoing.end),
        horizon,
      };
    });
    this.messages.push({ type: 'symbols', deliveries });
  }

  private map<T>(read: (lane: Lane) => T | undefined): ByDirection<T> {
    const { tx, rx } = this.byDirection;
    return { tx: tx && read(tx), rx: rx && read(rx) };
  }
}
