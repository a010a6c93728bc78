/**
 * Decides when to decide. Changes gather in a window until detection is sure, and are then all passed on.
 * A long idle start waits in the backlog. A direction that stays idle or dead while the other talks gets a provisional
 * reading, which is revised just before its first traffic is decoded.
 * Every decision falls at a fixed weight of input, so the result does not depend on chunking.
 */
import type { Capture } from '../../capture/capture.js';
import type { Changes, Snapshot } from '../../capture/changes.js';
import { InputError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { DecodeOptions } from '../../options.js';
import { DIRECTIONS } from '../../records.js';
import { signalsOf } from '../../wire/wiring.js';
import type { Failure } from '../decide/explain.js';
import { findLink, type Request } from '../decide/find-link.js';
import type { Plan } from '../decide/plan.js';
import { Window } from '../evidence/window.js';
import { type Given, resolveGiven } from '../search/given.js';
import { FEW_SIGNALS } from '../search/strobes.js';
import { Backlog } from './idle-backlog.js';
import { Sleepers } from './quiet-signals.js';
import { Sentinel } from './unsettled-lanes.js';

/** The weight between two looks at the window. */
const STRIDE = 1 << 15;
/** The weight kept from before new evidence, for a new reading to lock on. */
const RUN_UP = STRIDE / 2;
/** What is not obvious is decided on no less than this. */
const AMPLE_WEIGHT = 4 * STRIDE;
const DELIVERY_STEPS = 1 << 12;
const ENOUGH_PACKETS = 4;
/** Windows in which the slow search runs. A link that never idles shows in the first few. */
const THOROUGH_ATTEMPTS = 3;

/** Why the window is looked at. */
export type Occasion = 'stride' | 'trickling' | 'stalled' | 'end';

export interface Consumer {
  begin(plan: Plan, start: Snapshot): void;
  run(changes: Changes, from: number, to: number): void;
  /** The window's first `delivered` steps have been run already. */
  revise(plan: Plan, window: Window, delivered: number): void;
}

/** Each generator pauses wherever output may have piled up. */
export class Acquisition {
  /** Set once decoding has begun. */
  plan: Plan | undefined;
  /** Gone once nothing is left to decide. */
  private window: Window | undefined;
  private readonly given: Given;
  private readonly backlog = new Backlog();
  private checkpoint: number;
  private sentinel: Sentinel | undefined;
  /** Steps of the window that the sentinel has seen, and that the consumer has. */
  private watchedSteps = 0;
  private delivered = 0;
  /** What idle alone suggested, before decoding began. */
  private idlePlan: Plan | undefined;
  private failure: Failure | undefined;
  private firstFault: InputError | undefined;
  private failures = 0;
  private revisions = 0;
  private sleepers: Sleepers | undefined;

  constructor(
    private readonly capture: Capture,
    private readonly options: DecodeOptions,
    private readonly consumer: Consumer,
  ) {
    this.given = resolveGiven(capture, options);
    this.window = new Window(capture);
    // The more signals there are, the less of a window is the link.
    this.checkpoint = Math.min(LIMITS.windowWeight, Math.max(STRIDE / 4, 64 * capture.signals.length));
  }

  *accept(changes: Changes): Generator<void, void> {
    let from = 0;
    while (this.window && from < changes.steps) {
      from = this.window.fill(changes, from, this.checkpoint);
      if (this.window.changes.weight >= this.checkpoint) yield* this.review('stride');
    }
    if (!this.window) this.consumer.run(changes, from, changes.steps);
  }

  *review(occasion: Occasion): Generator<void, void> {
    const { window } = this;
    if (!window) return;
    if (this.sentinel) {
      const noticed = this.sentinel.notices(this.watchedSteps);
      this.watchedSteps = window.changes.steps;
      const mustBegin = !this.plan && (occasion === 'end' || this.backlog.bytes > LIMITS.backlogBytes);
      if (!noticed) return yield* mustBegin ? this.begin(this.idlePlan!, window) : this.moveOn(window);
      this.sentinel = undefined;
      this.revisions++;
      this.checkpoint = window.changes.weight + STRIDE;
      if (occasion === 'stride') return;
    }

    const full = window.changes.weight >= LIMITS.windowWeight;
    const found = findLink(window, this.request());
    if ('lanes' in found && (found.idle || this.isDecisive(found, full ? 'end' : occasion)))
      yield* this.adopt(found, window, occasion);
    else if ('lanes' in found || !this.plan) yield* this.keepLooking(found, window, occasion, full);
    else yield* this.watch(this.plan, window);
  }

  private request(): Request {
    const lanes = Object.entries(this.plan?.lanes ?? {}).filter(([, lane]) => lane.settled);
    const fixed = Object.fromEntries(lanes.map(([dir, lane]) => [dir, lane.wiring]));
    return {
      given: this.given,
      options: this.options,
      fixed,
      thorough: !this.plan && this.failures < THOROUGH_ATTEMPTS,
    };
  }

  private isDecisive(plan: Plan, occasion: Occasion): boolean {
    if (occasion === 'end' || this.plan) return occasion !== 'trickling';
    if (occasion === 'stalled') return !plan.foreign || this.options.layer === 'symbols';
    if (occasion === 'stride' && this.window!.changes.weight < AMPLE_WEIGHT && (!plan.obvious || plan.foreign))
      return false;
    if (plan.foreign) return this.options.layer === 'symbols';
    const lanesKnown = Object.values(plan.lanes).every(({ settled, named }) => settled || named);
    return plan.packets >= ENOUGH_PACKETS && lanesKnown && plan.conventions.countBias.source !== 'assumed';
  }

  private *keepLooking(
    found: Plan | Failure,
    window: Window,
    occasion: Occasion,
    full: boolean,
  ): Generator<void, void> {
    if (!('lanes' in found)) {
      this.failures++;
      if (found.insight > (this.failure?.insight ?? -1)) this.failure = found;
      this.firstFault ??= window.changes.marks.find((mark) => !mark.gap)?.fault;
    }
    if (occasion === 'stride' && !full) this.checkpoint = Math.min(LIMITS.windowWeight, 4 * this.checkpoint);
    // Among few signals, a short stretch with no link says as much as a long one.
    const barren = !('lanes' in found) && !this.idlePlan && this.capture.signals.length <= FEW_SIGNALS;
    if (barren && occasion === 'stride' && window.changes.weight >= AMPLE_WEIGHT) {
      this.checkpoint = AMPLE_WEIGHT;
      return this.retire(window, window.stepsBeforeLast(RUN_UP));
    }
    if (occasion !== 'end' && !full) return;
    // Lines that idled cleanly and then turned to noise are a link with errors, if names vouch for them.
    const { idlePlan } = this;
    if (idlePlan && Object.values(idlePlan.lanes).every(({ named }) => named))
      return yield* this.begin(idlePlan, window);
    if (occasion === 'end') {
      // With so few columns, the one that could not be read was surely needed.
      if (this.firstFault && this.capture.signals.length <= 4) throw this.firstFault;
      throw new InputError(this.failure!.message + (this.firstFault ? `\n  also: ${this.firstFault.message}` : ''));
    }
    this.retire(window, window.stepsBeforeLast(LIMITS.windowWeight / 8));
  }

  private *adopt(found: Plan, window: Window, occasion: Occasion): Generator<void, void> {
    if (this.plan) {
      const lanes = { ...this.plan.lanes };
      for (const dir of DIRECTIONS) if (!lanes[dir]?.settled && found.lanes[dir]) lanes[dir] = found.lanes[dir];
      this.plan = { ...found, lanes };
      this.consumer.revise(this.plan, window, this.delivered);
      return yield* this.watch(this.plan, window);
    }
    if (!found.idle || occasion === 'end' || this.revisions >= LIMITS.revisions)
      return yield* this.begin(found, window);
    if (occasion !== 'stride') return;
    this.idlePlan = found;
    yield* this.watch(found, window);
  }

  private *begin(plan: Plan, window: Window): Generator<void, void> {
    this.plan = plan;
    this.revisions = 0;
    this.consumer.begin(plan, this.backlog.start ?? window.start);
    for (const changes of this.backlog.replay()) yield this.consumer.run(changes, 0, changes.steps);
    yield* this.watch(plan, window);
  }

  /** Posts a sentinel on whatever is unsettled, and stops reading the signals that no longer matter. */
  private *watch(plan: Plan, window: Window): Generator<void, void> {
    const lanes = this.revisions < LIMITS.revisions ? Object.values(plan.lanes) : [];
    const unsettled = lanes.filter(({ settled }) => !settled).map(({ wiring }) => wiring);
    const missing =
      lanes.length === 1 && DIRECTIONS.some((dir) => !plan.lanes[dir] && this.given[dir]?.lines.length !== 0);
    const sleepers = missing ? (this.sleepers ??= new Sleepers(window)) : undefined;
    const watching = unsettled.length > 0 || sleepers?.any;

    const used = new Set(Object.values(plan.lanes).flatMap(({ wiring }) => signalsOf(wiring)));
    const { signals, watched } = this.capture;
    for (const [signal, { bookkeeping }] of signals.entries()) {
      const mayMatter =
        plan.relevant.has(signal) || sleepers?.has(signal) || (!this.plan && signals.length <= FEW_SIGNALS);
      if (!used.has(signal) && !bookkeeping && !(watching && mayMatter)) watched[signal] = 0;
    }
    this.sentinel = watching
      ? new Sentinel(unsettled.length > 0 ? [...unsettled, ...plan.spares] : [], sleepers, window)
      : undefined;
    this.watchedSteps = window.changes.steps;
    yield* this.moveOn(window);
    if (!watching) this.window = undefined;
  }

  /** Passes on all that the window holds, and keeps only a run-up. */
  private *moveOn(window: Window): Generator<void, void> {
    const { changes } = window;
    while (this.plan && this.delivered < changes.steps) {
      const from = this.delivered;
      this.delivered = Math.min(changes.steps, from + DELIVERY_STEPS);
      yield this.consumer.run(changes, from, this.delivered);
    }
    this.retire(window, window.stepsBeforeLast(RUN_UP));
    this.checkpoint = changes.weight + STRIDE;
  }

  private retire(window: Window, steps: number): void {
    const { idlePlan } = this;
    if (idlePlan && !this.plan && steps > 0 && this.backlog.bytes <= 2 * LIMITS.backlogBytes) {
      const wanted = new Uint8Array(this.capture.signals.length);
      for (const signal of idlePlan.relevant) wanted[signal] = 1;
      this.backlog.store(window, steps, wanted);
    }
    window.drop(steps);
    this.watchedSteps = Math.max(0, this.watchedSteps - steps);
    this.delivered = Math.max(0, this.delivered - steps);
  }
}
