/**
 * Follows the link through a capture, which is a run of stretches, each with its own settings or with no link.
 * Changes gather in a window, which is looked at whenever it reaches a checkpoint. Checkpoints fall at fixed weights of
 * input, so the result does not depend on chunking. docs/detection.md draws the states.
 */
import type { Capture } from '../../capture/capture.js';
import type { Changes } from '../../capture/changes.js';
import type { Finding } from '../../findings.js';
import { LIMITS } from '../../limits.js';
import type { DecodeOptions } from '../../options.js';
import { DIRECTIONS } from '../../records.js';
import { signalsOf } from '../../wire/wiring.js';
import type { Plan } from '../decide/plan.js';
import { Window } from '../evidence/window.js';
import { type Given, resolveGiven } from '../search/given.js';
import { FEW_SIGNALS } from '../search/strobes.js';
import { TimingSurvey } from '../timing/timing-survey.js';
import { AMPLE_WEIGHT, FirstSearch, type Occasion } from './first-search.js';
import { Backlog } from './idle-backlog.js';
import { IdleWatch } from './idle-watch.js';
import { LossHandler } from './loss-handler.js';
import { RunningReaders } from './running-readers.js';
import { SpareSignals } from './spare-signals.js';

/** The weight between two looks at the window. */
const STRIDE = 1 << 17;
/** The weight kept from before new evidence, for a new candidate to lock on. */
const RUN_UP = 1 << 14;
/** Symbols that wait for the next look: a slip can give a few valid words, and a loss takes longer to show that it lasts. */
const [HELD_SYMBOLS, HELD_IN_TROUBLE] = [16, 176];

type State =
  /** No link is known. `idle`: what idle alone suggested, before something spoke. */
  | { name: 'searching'; idle?: Plan }
  /** The lines idle, which settles nothing. The idle waits in the backlog. */
  | { name: 'idle'; plan: Plan; watch: IdleWatch }
  /** Symbols go out. */
  | ({ name: 'locked' } & Decoding)
  /** Symbols wait until there is enough for a new search. `spoken`: a direction that was idle or missing is why. */
  | ({ name: 'lost'; spoken: boolean } & Decoding);

interface Decoding {
  /** On the directions that have only idled. */
  watch: IdleWatch | undefined;
  /** The input is what the first search has seen already. */
  replaying: boolean;
}

/** Each generator pauses wherever output may have piled up. */
export class LinkFollower {
  readonly readers: RunningReaders;
  /** The latest plan, once decoding has begun. */
  plan: Plan | undefined;
  private state: State = { name: 'searching' };
  private readonly window: Window;
  private readonly given: Given;
  private readonly search: FirstSearch;
  private readonly recovery: LossHandler;
  private readonly spares: SpareSignals;
  private readonly backlog = new Backlog();
  private checkpoint: number;
  /** Steps of the window that have been looked at. */
  private seen = 0;
  /** New looks at lines that were idle. */
  private revisions = 0;
  /** Batches that may still hold signals which are no longer read. */
  private unfiltered = 0;
  /** Directions that did not decode. One may yet, so this is said at the end. */
  private unreadable: Finding[] = [];

  /** `filters`: the reader leaves out the signals that are not watched. `timing` is shown every step once. */
  constructor(
    private readonly capture: Capture,
    options: DecodeOptions,
    filters = true,
    private readonly timing?: TimingSurvey,
  ) {
    const settings = { given: (this.given = resolveGiven(capture, options)), options };
    const window = (this.window = new Window(capture));
    this.readers = new RunningReaders(window);
    this.search = new FirstSearch(window, settings);
    this.recovery = new LossHandler(window, this.readers, settings);
    this.spares = new SpareSignals(capture, () => (this.unfiltered = filters ? 2 : Infinity));
    // The more signals there are, the less of a window is the link.
    this.checkpoint = Math.min(LIMITS.windowWeight, Math.max(RUN_UP / 2, 64 * capture.signals.length));
  }

  /** Throws, after taking all before it, at an unreadable value of a signal in use. */
  *accept(changes: Changes): Generator<void, void> {
    yield* this.take(changes, false);
    this.unfiltered = Math.max(0, this.unfiltered - 1);
  }

  *review(occasion: Occasion): Generator<void, void> {
    const { state } = this;
    if (state.name === 'searching') yield* this.lookForLink(state.idle, occasion);
    else if (state.name === 'idle') yield* this.awaitTraffic(state.plan, state.watch, occasion);
    else yield this.follow(state, occasion);
    if (occasion === 'stalled' && this.plan) this.readers.post({ type: 'stall' });
  }

  /** After the last review. */
  end(findings: Finding[], incomplete: boolean): void {
    const unread = this.unreadable.filter(({ dir }) => !this.readers.tracks[dir!]);
    this.readers.cut();
    this.readers.end([...unread, ...findings], incomplete, this.timing?.finish());
  }

  private *take(changes: Changes, replayed: boolean): Generator<void, void> {
    const { window } = this;
    let from = 0;
    while (!this.plan && from < changes.steps) {
      from = window.fill(changes, from, changes.steps, this.checkpoint);
      if (window.changes.weight >= this.checkpoint) yield* this.review('stride');
    }
    if (!this.plan) return;
    for (const mark of [...changes.marks, undefined]) {
      if (mark && (mark.step < from || !(mark.gap || this.readers.uses(mark.signal)))) continue;
      for (const to = mark?.step ?? changes.steps; from < to;) {
        if (replayed || this.unfiltered > 0) from = window.fill(changes, from, to, this.checkpoint);
        else from = window.fillWhole(changes, from, to, this.checkpoint);
        window.changes.marks = [];
        if (window.changes.weight >= this.checkpoint) yield* this.review('stride');
      }
      if (!mark) return;
      yield* this.review('end');
      if (!mark.gap) throw mark.fault;
      this.readers.cut();
      [this.seen, this.checkpoint] = [0, STRIDE];
    }
  }

  private *lookForLink(idle: Plan | undefined, occasion: Occasion): Generator<void, void> {
    const { window, capture } = this;
    const { weight } = window.changes;
    const verdict = this.search.look(occasion);
    if (verdict.is === 'sure' || (verdict.is === 'idle' && this.revisions >= LIMITS.revisions))
      return yield* this.begin(verdict.plan, occasion);
    if (occasion !== 'stride' && occasion !== 'end') return;
    if (verdict.is === 'idle') {
      this.narrow(verdict.plan);
      this.state = { name: 'idle', plan: verdict.plan, watch: this.watchIdle(verdict.plan)! };
      return this.skip(verdict.plan);
    }
    // Among few signals, a short stretch with no link says as much as a long one.
    const barren = verdict.is === 'nothing' && !idle && capture.signals.length <= FEW_SIGNALS && weight >= AMPLE_WEIGHT;
    if (occasion === 'stride' && !barren && weight < LIMITS.windowWeight) {
      // What only a search has found is not decided on less, so a look before that would be wasted.
      const unnamed = verdict.is === 'unsure' && !Object.values(verdict.plan.directions).some(({ named }) => named);
      this.checkpoint = Math.min(LIMITS.windowWeight, Math.max(4 * this.checkpoint, unnamed ? AMPLE_WEIGHT : 0));
    } else if (idle && Object.values(idle.directions).every(({ named }) => named)) {
      // Lines that idled cleanly and then turned to noise are a link with errors, if names vouch for them.
      yield* this.begin(idle, occasion);
    } else if (occasion === 'end') {
      this.timing?.takeUnlinked(window, window.changes.steps);
      throw this.search.refusal();
    } else {
      this.skip(idle, barren ? RUN_UP : LIMITS.windowWeight / 8);
      this.checkpoint = barren ? AMPLE_WEIGHT : LIMITS.windowWeight;
    }
  }

  private *awaitTraffic(plan: Plan, watch: IdleWatch, occasion: Occasion): Generator<void, void> {
    if (this.hears(watch, plan.directions)) {
      this.state = { name: 'searching', idle: plan };
      this.checkpoint = this.window.changes.weight + RUN_UP;
      if (occasion !== 'stride') yield* this.review(occasion);
    } else if (occasion === 'end' && plan.weak) yield* this.lookForLink(undefined, occasion);
    else if (occasion === 'end' || (this.backlog.bytes > LIMITS.backlogBytes && !plan.weak))
      yield* this.begin(plan, occasion);
    else if (occasion === 'stride') this.skip(plan);
  }

  /** Moves on before decoding has begun. Idle goes to the backlog, and anything else is only counted. */
  private skip(idle: Plan | undefined, kept = RUN_UP): void {
    const { window, backlog } = this;
    const steps = window.stepsBeforeLast(kept);
    if (!idle) this.timing?.takeUnlinked(window, steps);
    if (!idle || backlog.bytes > 2 * LIMITS.backlogBytes) this.search.dropped.take(window.changes, steps);
    else if (steps > 0) backlog.store(window, steps, idle.relevant);
    window.drop(steps);
    this.seen = window.changes.steps;
    this.checkpoint = window.changes.weight + STRIDE / 4;
  }

  /** Starts the readers, and puts the backlog and the window through them like any later input. */
  private *begin(plan: Plan, occasion: Occasion): Generator<void, void> {
    const { window, readers } = this;
    this.timing?.aimAt(plan.directions, window, this.backlog.start ?? window.start);
    this.spares.keep(this.timing?.signals ?? []);
    this.narrow(plan);
    const gathered = window.restart(this.backlog.start);
    this.unreadable = plan.findings.filter(({ code }) => code === 'direction-unreadable');
    readers.begin(
      (this.plan = { ...plan, findings: plan.findings.filter((finding) => !this.unreadable.includes(finding)) }),
    );
    for (const [dir, track] of readers.entries) {
      track.unread = this.search.dropped.of(track.plan.wiring.lines);
      track.idled = track.plan.wiring.lines.some(({ signal }) => this.search.dropped.idled.has(signal));
      for (const { code, signals } of plan.findings.filter((it) => it.dir === dir))
        track.faults.add(`${code} ${signals?.join()}`);
    }
    this.state = { name: 'locked', watch: undefined, replaying: true };
    [this.seen, this.revisions, this.checkpoint] = [0, 0, STRIDE];

    for (const changes of this.backlog.replay()) yield* this.take(changes, true);
    yield* this.take(gathered, true);
    // All that the first search saw has gone by, so from here on, traffic is news.
    this.follow(this.state, 'stride');
    this.state = { ...this.state, watch: this.watchIdle(this.plan), replaying: false };
    if (occasion !== 'stride') yield* this.review(occasion);
  }

  private follow(state: Extract<State, { name: 'locked' | 'lost' }>, occasion: Occasion): void {
    const { window, readers, recovery } = this;
    const from = this.seen;
    readers.advance();
    this.timing?.take(window.changes, from, window.changes.steps);
    const spoken =
      (!state.replaying && this.hears(state.watch, readers.tracks)) || (state.name === 'lost' && state.spoken);
    this.seen = window.changes.steps;
    for (const [, track] of readers.entries) track.watchPolarity(this.plan!.conventions.nibbleOrder.value);
    const troubled = readers.entries.some(([, track]) => (track.polarityTrouble ?? track.firstTrouble()) !== undefined);
    if (troubled && !spoken) recovery.mend();
    const isLost = (): boolean => readers.entries.some(([, track]) => track.lastingLoss(troubled) !== undefined);
    let { watch } = state;
    let lost = spoken || isLost();
    if (!lost && !troubled) recovery.rest();
    if (lost && (occasion === 'trickling' || (occasion === 'stride' && state.name === 'locked'))) {
      this.state = { ...state, name: 'lost', spoken };
      if (occasion === 'stride') this.checkpoint = window.changes.weight + AMPLE_WEIGHT / 2;
      return;
    }
    if (lost) {
      const found = spoken ? recovery.reconsider() : undefined;
      if (spoken && troubled) recovery.mend();
      lost = readers.entries.map(([dir, track]) => recovery.regain(dir, track)).includes(false);
      this.unreadable = [...this.unreadable, ...(found?.findings ?? [])]
        .filter(({ code }) => code === 'direction-unreadable')
        .slice(0, 1);
      this.spares.keep(readers.known.flatMap(signalsOf));
      if (found && readers.entries.length === 2) this.narrow(found);
      this.plan = {
        ...this.plan!,
        directions: Object.fromEntries(readers.entries.map(([dir, track]) => [dir, track.plan])),
      };
      watch = this.watchIdle({ ...this.plan, spares: found?.spares ?? this.plan.spares });
    } else if (!troubled && !watch && !this.isMissing(readers.tracks) && !state.replaying)
      this.spares.dropBusy(window.changes, from);
    this.state = lost
      ? { ...state, name: 'lost', spoken: false, watch }
      : { name: 'locked', watch, replaying: state.replaying };

    if (occasion === 'end') return;
    if (occasion !== 'stride') return readers.release(() => Infinity);
    const steps = window.stepsBeforeLast(RUN_UP);
    const kept = window.changes.times[steps];
    readers.release((track) =>
      lost ? kept : Math.max(kept, track.timeBeforeLast(troubled ? HELD_IN_TROUBLE : HELD_SYMBOLS)),
    );
    readers.slide(steps);
    this.seen -= steps;
    this.checkpoint = window.changes.weight + STRIDE;
  }

  private isMissing(readers: Partial<Record<string, unknown>>): boolean {
    return DIRECTIONS.some((dir) => !readers[dir] && this.given[dir]?.lines.length !== 0);
  }

  /** Whether there is news, since the last look, of a direction that was idle or missing. */
  private hears(watch: IdleWatch | undefined, readers: Partial<Record<string, unknown>>): boolean {
    const { seen, window } = this;
    this.seen = window.changes.steps;
    const woken =
      this.isMissing(readers) && this.revisions < LIMITS.revisions && this.spares.wakes(window.changes, seen);
    const heard = (watch?.hears(seen) ?? false) || woken;
    if (heard) this.revisions++;
    return heard;
  }

  private watchIdle({ directions, spares }: Plan): IdleWatch | undefined {
    const unsettled = Object.values(directions).flatMap(({ settled, wiring }) => (settled ? [] : wiring));
    return unsettled.length > 0 && this.revisions < LIMITS.revisions
      ? new IdleWatch([...unsettled, ...spares], this.window)
      : undefined;
  }

  private narrow(plan: Plan): void {
    this.spares.keep(plan.relevant);
    this.spares.narrow(this.window.changes, this.isMissing(plan.directions));
  }
}
