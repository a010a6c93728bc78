/** Watches for news of a direction that has only idled, or has not been found, and for other signals that become busy. */
import * as S from '../../line/linecode/symbols.js';
import type { Plan } from '../../line/plan/plan.js';
import { DirectionReader } from '../../line/wire/direction-reader.js';
import { CONTROL } from '../../model/code-table.js';
import { LIMITS } from '../../model/limits.js';
import { DIRECTIONS } from '../../model/places.js';
import type { Changes } from '../../read/capture/changes.js';
import type { Window } from '../evidence/window.js';
import type { Given } from '../search/given.js';
import { SpareSignals } from './spare-signals.js';

export class Lookout {
  private readonly spares: SpareSignals;
  /** Undefined until there is a plan to watch. `idlers` read the lines that have only idled. */
  private watched: { idlers: DirectionReader[]; lacksDirection: boolean } | undefined;
  /** The number of times that there has been news. */
  private revisions = 0;

  constructor(
    private readonly window: Window,
    private readonly given: Given,
  ) {
    this.spares = new SpareSignals(window.capture);
  }

  /** Whether there has been news so often that we no longer listen for it. */
  get isSpent(): boolean {
    return this.revisions >= LIMITS.revisions;
  }

  /** These signals go on being read, whatever the plan. */
  keep(signals: Iterable<number>): void {
    this.spares.keep(signals);
  }

  /** Stops reading the signals that cannot matter to this plan. */
  narrowTo(plan: Plan): void {
    this.spares.keep(plan.relevant);
    this.spares.narrow(this.window.changes, this.lacksDirection(plan));
  }

  reset(): void {
    [this.watched, this.revisions] = [undefined, 0];
  }

  /** Watches the directions that this plan leaves unsettled, from the end of the window on. */
  watch(plan: Plan): void {
    const unsettled = Object.values(plan.directions).flatMap(({ settled, wiring }) => (settled ? [] : wiring));
    const wirings = unsettled.length > 0 ? [...unsettled, ...plan.spares] : [];
    const idlers = wirings.map((wiring) => DirectionReader.of(wiring, this.window.start));
    for (const reader of idlers) this.speaks(reader, 0);
    this.watched = { idlers, lacksDirection: this.lacksDirection(plan) };
  }

  /** As `watch`, if the watch has begun. */
  rewatch(plan: Plan): void {
    if (this.watched) this.watch(plan);
  }

  /** Looks at the window from this step on. */
  hearsNews(from: number): boolean {
    if (!this.watched || this.isSpent) return false;
    const { idlers, lacksDirection } = this.watched;
    const woken = lacksDirection && this.spares.wakes(this.window.changes, from);
    const heard = idlers.map((reader) => this.speaks(reader, from)).includes(true) || woken;
    if (heard) this.revisions++;
    return heard;
  }

  /** Both directions have been found, and have carried traffic. */
  get isSettled(): boolean {
    return this.watched?.idlers.length === 0 && !this.watched.lacksDirection;
  }

  /** While both directions are settled and healthy, whatever else is busy is no part of the link. */
  hasBusySpares(changes: Changes, from: number): boolean {
    return this.isSettled && this.spares.findBusy(changes, from);
  }

  dropBusySpares(): void {
    this.spares.dropBusy();
  }

  private lacksDirection({ directions }: Plan): boolean {
    return DIRECTIONS.some((dir) => !directions[dir] && this.given[dir]?.lines.length !== 0);
  }

  private speaks(reader: DirectionReader, from: number): boolean {
    const { changes } = this.window;
    DirectionReader.run([reader], changes, from, changes.steps);
    const { queue } = reader;
    const symbols = queue.symbols.subarray(queue.start, (queue.start = queue.ready));
    return symbols.some((symbol) => symbol & S.ERROR || S.valueOf(symbol) < CONTROL);
  }
}
