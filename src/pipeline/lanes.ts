/** Runs the lanes that detection has planned, and posts their symbols. */
import type { Capture } from '../capture/capture.js';
import type { Changes, Snapshot } from '../capture/changes.js';
import type { Consumer } from '../detect/acquisition.js';
import type { Plan } from '../detect/plan.js';
import type { Window } from '../detect/window.js';
import type { Remark } from '../findings.js';
import { type ByDirection, type Direction, DIRECTIONS } from '../records.js';
import { Lane } from '../wire/lane.js';
import { signalsOf, wiringKey } from '../wire/wiring.js';
import type { Message } from './messages.js';

export class Lanes implements Consumer {
  private byDirection: ByDirection<Lane> = {};
  private all: Lane[] = [];

  /** Symbols are posted once there are `batch` of them. */
  constructor(
    private readonly capture: Capture,
    private readonly batch: number,
    private readonly post: (message: Message) => void,
  ) {}

  get begun(): boolean {
    return this.all.length > 0;
  }

  begin(plan: Plan, start: Snapshot): void {
    const { tx, rx } = plan.lanes;
    const pair = tx?.settled && rx?.settled ? Lane.pair(tx.wiring, rx.wiring, start) : [];
    for (const [at, dir] of DIRECTIONS.entries()) {
      if (plan.lanes[dir]) this.install(dir, pair[at] ?? Lane.of(plan.lanes[dir].wiring, start));
    }
    this.post({ type: 'begin', capture: this.capture, plan });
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
      this.post({ type: 'gap' });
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
    this.post({ type: 'revise', plan, rewired });
    this.deliver();
  }

  end(remarks: Remark[], incomplete: boolean): void {
    this.finishLanes();
    this.post({ type: 'end', periods: this.map(({ tap }) => tap.period), remarks, incomplete });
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
    const deliveries = this.map(({ queue, horizon }) => {
      const { start, ready } = queue;
      queue.start = ready;
      return { symbols: queue.symbols.slice(start, ready), times: queue.times.slice(start, ready), horizon };
    });
    this.post({ type: 'symbols', deliveries });
  }

  private map<T>(read: (lane: Lane) => T | undefined): ByDirection<T> {
    const { tx, rx } = this.byDirection;
    return { tx: tx && read(tx), rx: rx && read(rx) };
  }
}
