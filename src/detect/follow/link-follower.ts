/**
 * Follows the link through a capture, which is a run of stretches, each with its own settings or with no link.
 * Changes gather in a window, which is looked at whenever it reaches a checkpoint. Checkpoints fall at fixed weights of
 * input, so the result does not depend on chunking. docs/detection.md draws the states.
 */
import type { Plan } from '../../line/plan/plan.js';
import { signalsOf } from '../../line/wire/wiring.js';
import type { Finding } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Changes } from '../../read/capture/changes.js';
import { ChangeScanner, endOf, type RawSamples } from '../../read/capture/raw-samples.js';
import type { Lull } from '../../read/input/capture-stream.js';
import type { Settings } from '../decide/find-link.js';
import { Window } from '../evidence/window.js';
import { SearchBudget } from '../search/budget.js';
import { resolveGiven } from '../search/given.js';
import { FEW_SIGNALS } from '../search/strobes.js';
import type { TimingSurvey } from '../timing/timing-survey.js';
import { DirectPath } from './direct-path.js';
import { AMPLE_WEIGHT, FirstSearch, type Occasion, type Outcome } from './first-search.js';
import { Backlog } from './idle-backlog.js';
import { Lookout } from './lookout.js';
import { LossHandler } from './loss-handler.js';
import { RunningReaders } from './running-readers.js';

/** The share of a window with no link that is kept, in case a link was just coming up in it. */
const KEPT_SHARE = 1 / 8;
/** The weight between two looks at the window, which then still fits the processor's cache. */
const STRIDE = 1 << 17;
/** The weight kept from before new evidence, for a new candidate to lock on. */
const RUN_UP = 1 << 14;
/** The first look needs about this much weight for each signal, since the link may be a small part of it. */
const WEIGHT_PER_SIGNAL = 64;
/** A search costs as much as its window, so the window grows by this factor between two. */
const GROWTH = 4;
/**
 * This many of the last symbols wait for the next look. A slip can give a few valid words, and a loss takes longer to
 * show that it lasts.
 */
const [HELD_SYMBOLS, HELD_IN_TROUBLE] = [16, 176];

/** A slow pipe is decided on what it has sent after this many lulls in a row with nothing to show: under a second. */
const PATIENT_LULLS = 3;

type State =
  /** No link is known. `idle` is the plan that idle alone suggested, before traffic came. */
  | { name: 'searching'; idle?: Plan }
  /** The lines idle, which settles nothing. The idle waits in the backlog. */
  | { name: 'idle'; plan: Plan }
  /** Symbols go out. */
  | { name: 'locked' }
  /** A direction that was idle or missing has become active. Symbols wait until there is enough for a new search. */
  | { name: 'woken' }
  /** Errors go on. Symbols wait likewise. */
  | { name: 'lost' };

/** Each generator pauses wherever output may have piled up. */
type Work = Generator<void, void>;

/** Idle waits for traffic to settle how it is read. But whoever watches a live pipe wants its errors now. */
function isOverdue(idle: Plan, occasion: Occasion): boolean {
  return idle.hasErrors && !idle.weak && (occasion === 'stalled' || occasion === 'trickling');
}

export class LinkFollower {
  readonly readers: RunningReaders;
  readonly firstSearch: FirstSearch;
  /** The latest plan, once decoding has begun. */
  plan: Plan | undefined;
  private state: State = { name: 'searching' };
  private readonly window: Window;
  private readonly budget = new SearchBudget();
  private readonly losses: LossHandler;
  private readonly lookout: Lookout;
  private readonly backlog = new Backlog();
  private readonly direct: DirectPath;
  private readonly scanner = new ChangeScanner();
  private checkpoint: number;
  private fruitlessLulls = 0;
  /**
   * These are reported only at the end: a direction that did not decode, since it may yet do so, and links that began
   * later.
   */
  private unreadable: Finding[] = [];
  private readonly laterLinks: Finding[] = [];

  /** `timing` is shown every step once. */
  constructor(
    capture: Capture,
    options: Settings['options'],
    private readonly timing?: TimingSurvey,
  ) {
    const settings = { given: resolveGiven(capture, options), options, budget: this.budget };
    const window = (this.window = new Window(capture));
    this.readers = new RunningReaders(window);
    this.firstSearch = new FirstSearch(window, settings);
    this.losses = new LossHandler(window, this.readers, settings);
    this.lookout = new Lookout(window, settings.given);
    this.direct = new DirectPath(window, this.readers, this.lookout, RUN_UP);
    this.checkpoint = Math.min(LIMITS.windowWeight, Math.max(RUN_UP / 2, WEIGHT_PER_SIGNAL * capture.signals.length));
  }

  /** Throws, after taking all before it, at an unreadable value of a signal in use. */
  *accept(changes: Changes): Work {
    const { window } = this;
    this.direct.catchUp(false);
    let from = 0;
    while (!this.plan && from < changes.steps) {
      from = window.fill(changes, from, changes.steps, this.checkpoint);
      if (window.changes.weight >= this.checkpoint) yield* this.review('stride');
    }
    if (!this.plan) return;
    for (const mark of [...changes.marks, undefined]) {
      if (mark && (mark.step < from || !(mark.gap || this.readers.uses(mark.signal)))) continue;
      for (const to = mark?.step ?? changes.steps; from < to;) {
        from = window.fill(changes, from, to, this.checkpoint);
        window.changes.marks = [];
        if (window.changes.weight >= this.checkpoint) yield* this.review('stride');
      }
      if (!mark) return;
      yield* this.review('end');
      if (!mark.gap) throw mark.fault;
      this.readers.gap();
      this.checkpoint = STRIDE;
    }
  }

  /** As `accept`. While the link is locked, the samples take the direct path if they can. */
  *acceptRaw(raw: RawSamples): Work {
    const { direct, scanner } = this;
    for (let rest = raw; rest.first < endOf(raw);) {
      const left = this.state.name === 'locked' && !this.timing ? direct.take(rest, this.checkpoint) : undefined;
      rest = left ?? scanner.next(rest);
      if (!left) yield* this.accept(scanner.changes);
      else if (this.window.changes.weight + direct.weight >= this.checkpoint) yield* this.review('stride');
    }
  }

  /** A pipe has kept us waiting. */
  *wait(lull: Lull): Work {
    const isUndecided = this.state.name !== 'locked' && this.state.name !== 'idle';
    this.fruitlessLulls = isUndecided ? this.fruitlessLulls + 1 : 0;
    yield* this.review(lull === 'trickling' && this.fruitlessLulls < PATIENT_LULLS ? 'trickling' : 'stalled');
  }

  *review(occasion: Occasion): Work {
    const { state } = this;
    this.direct.catchUp(occasion === 'stride');
    this.budget.renew();
    if (state.name === 'searching') yield* this.whileSearching(state.idle, occasion);
    else if (state.name === 'idle') yield* this.whileIdle(state.plan, occasion);
    else if (state.name === 'locked') yield this.whileLocked(occasion);
    else if (state.name === 'woken') yield this.whileWoken(occasion);
    else yield this.whileLost(occasion);
  }

  /** Called after the last review. */
  end(findings: Finding[], incomplete: boolean): void {
    const unread = this.unreadable.filter(({ dir }) => !this.readers.tracks[dir!]);
    this.readers.gap();
    this.readers.end([...unread, ...this.laterLinks, ...findings], incomplete, this.timing?.finish());
  }

  private *whileSearching(idle: Plan | undefined, occasion: Occasion): Work {
    const outcome = this.firstSearch.look(occasion);
    if (outcome.is === 'sure' || (outcome.is === 'idle' && (this.lookout.isSpent || isOverdue(outcome.plan, occasion))))
      return yield* this.begin(outcome.plan, occasion);
    if (occasion !== 'stride' && occasion !== 'end') return;
    if (outcome.is === 'idle') return this.enterIdle(outcome.plan);
    const limit = this.searchLimit(outcome, idle);
    if (occasion === 'stride' && this.window.changes.weight < limit) return this.growWindow(outcome);
    // Lines that idled cleanly and then turned to noise are a link with errors, if names vouch for them.
    if (idle && !idle.weak && Object.values(idle.directions).every(({ named }) => named))
      return yield* this.begin(idle, occasion);
    if (occasion === 'end') {
      this.timing?.takeUnlinked(this.window, this.window.changes.steps);
      throw this.firstSearch.refusal();
    }
    this.skip(idle, KEPT_SHARE * limit);
    this.checkpoint = limit;
  }

  private *whileIdle(plan: Plan, occasion: Occasion): Work {
    if (this.lookout.hearsNews(this.window.takeFresh())) {
      this.state = { name: 'searching', idle: plan };
      this.checkpoint = this.window.changes.weight + RUN_UP;
      if (occasion !== 'stride') yield* this.review(occasion);
    } else if (occasion === 'end' && plan.weak) yield* this.whileSearching(undefined, occasion);
    else if (
      occasion === 'end' ||
      isOverdue(plan, occasion) ||
      (this.backlog.bytes > LIMITS.backlogBytes && !plan.weak)
    )
      yield* this.begin(plan, occasion);
    else if (occasion === 'stride') this.skip(plan, RUN_UP);
  }

  private whileLocked(occasion: Occasion): void {
    const fresh = this.advance();
    if (this.lookout.hearsNews(fresh)) return this.waitIn({ name: 'woken' }, occasion);
    if (this.readers.isLost) return this.waitIn({ name: 'lost' }, occasion);
    const isTroubled = this.readers.firstTrouble < Infinity;
    if (isTroubled) this.losses.retune();
    else if (this.lookout.hasBusySpares(this.window.changes, fresh)) {
      this.laterLinks.push(...this.losses.otherLinks());
      this.lookout.dropBusySpares();
    }
    this.moveOn(occasion, isTroubled ? HELD_IN_TROUBLE : HELD_SYMBOLS);
  }

  private whileWoken(occasion: Occasion): void {
    this.advance();
    if (occasion !== 'trickling') this.regain(this.losses.reconsider(), occasion);
  }

  private whileLost(occasion: Occasion): void {
    const fresh = this.advance();
    if (this.lookout.hearsNews(fresh)) this.state = { name: 'woken' };
    if (occasion === 'trickling') return;
    if (this.state.name === 'woken') return this.whileWoken(occasion);
    // The first loss has ended by itself, and a new one has begun. The new one is given its own time to end.
    const { firstTrouble, isLost } = this.readers;
    if (occasion === 'stride' && isLost && firstTrouble < Infinity && this.window.stepAt(firstTrouble) >= fresh) {
      this.slideTo(Math.max(0, fresh - RUN_UP), Infinity);
      return this.waitIn({ name: 'lost' }, occasion);
    }
    this.regain(undefined, occasion);
  }

  /** Among few signals, a short stretch with no link says as much as a long one. */
  private searchLimit(outcome: Outcome, idle: Plan | undefined): number {
    const isBarren = outcome.is === 'nothing' && !idle && this.window.capture.signals.length <= FEW_SIGNALS;
    return Math.min(isBarren ? AMPLE_WEIGHT : Infinity, LIMITS.windowWeight);
  }

  private growWindow(outcome: Outcome): void {
    // A link that is not obvious needs `AMPLE_WEIGHT`, so a look before that would be wasted.
    const least = outcome.is === 'unsure' && !outcome.plan.obvious ? AMPLE_WEIGHT : 0;
    this.checkpoint = Math.min(LIMITS.windowWeight, Math.max(GROWTH * this.checkpoint, least));
  }

  private enterIdle(plan: Plan): void {
    this.lookout.narrowTo(plan);
    this.lookout.watch(plan);
    this.state = { name: 'idle', plan };
    this.skip(plan, RUN_UP);
  }

  /** Moves on before decoding has begun. Idle goes to the backlog, and anything else is only counted. */
  private skip(idle: Plan | undefined, kept: number): void {
    const { window, backlog } = this;
    const steps = window.stepsBeforeLast(kept);
    if (!idle) this.timing?.takeUnlinked(window, steps);
    if (!idle || backlog.bytes > 2 * LIMITS.backlogBytes) this.firstSearch.dropped.take(window.changes, steps);
    else if (steps > 0) backlog.store(window, steps, idle.relevant);
    window.drop(steps);
    window.takeFresh();
    this.checkpoint = window.changes.weight + STRIDE / GROWTH;
  }

  /** Starts the readers, and puts the backlog and the window through them like any later input. */
  private *begin(plan: Plan, occasion: Occasion): Work {
    const { window, readers, lookout } = this;
    this.timing?.aimAt(plan.directions, window, this.backlog.start ?? window.start);
    lookout.keep(this.timing?.signals ?? []);
    lookout.narrowTo(plan);
    lookout.reset();
    const gathered = window.restart(this.backlog.start);
    this.losses.excluded = plan.otherLines;
    this.unreadable = plan.findings.filter(({ code }) => code === 'direction-unreadable');
    this.plan = { ...plan, findings: plan.findings.filter((finding) => !this.unreadable.includes(finding)) };
    readers.begin(this.plan, this.firstSearch.dropped);
    [this.state, this.checkpoint] = [{ name: 'locked' }, STRIDE];
    for (const changes of this.backlog.replay()) yield* this.accept(changes);
    yield* this.accept(gathered);
    yield* this.review('stride');
    // The first search has already judged all the traffic so far, so only later traffic calls for another look.
    lookout.watch(this.plan);
    if (occasion !== 'stride') yield* this.review(occasion);
  }

  /** Decodes what the window has gained, and returns the first step of that. */
  private advance(): number {
    const { window } = this;
    const fresh = window.takeFresh();
    this.readers.advance(this.plan!.conventions);
    this.timing?.take(window.changes, fresh, window.changes.steps);
    this.losses.passNegotiations();
    return fresh;
  }

  /** A search needs more than the first signs of a change, unless no more is coming. */
  private waitIn(state: { name: 'woken' | 'lost' }, occasion: Occasion): void {
    this.state = state;
    if (occasion === 'stride') this.checkpoint = this.window.changes.weight + AMPLE_WEIGHT / 2;
    else if (state.name === 'woken') this.whileWoken(occasion);
    else this.whileLost(occasion);
  }

  /** `found`: what a new search has made of a direction that woke. */
  private regain(found: Plan | undefined, occasion: Occasion): void {
    const { readers, losses, lookout } = this;
    losses.retune();
    const isLost = readers.entries.map(([dir, track]) => losses.regain(dir, track)).includes(false);
    const unreadable = found?.findings.filter(({ code }) => code === 'direction-unreadable') ?? [];
    if (this.unreadable.length === 0) this.unreadable = unreadable;
    lookout.keep(readers.known.flatMap(signalsOf));
    if (found && readers.entries.length === 2) lookout.narrowTo(found);
    this.plan = { ...this.plan!, directions: readers.plans };
    lookout.rewatch({ ...this.plan, spares: found?.spares ?? this.plan.spares });
    this.state = { name: isLost ? 'lost' : 'locked' };
    this.moveOn(occasion, isLost ? Infinity : HELD_IN_TROUBLE);
  }

  /** Lets all but the last `held` symbols go. After a stride the window moves on, too. */
  private moveOn(occasion: Occasion, held: number): void {
    if (occasion === 'end') return;
    if (occasion !== 'stride') return this.readers.release(() => Infinity);
    this.slideTo(this.window.stepsBeforeLast(RUN_UP), held);
    this.checkpoint = this.window.changes.weight + STRIDE;
  }

  private slideTo(step: number, held: number): void {
    const kept = this.window.changes.times[step];
    this.readers.release((track) => (held === Infinity ? kept : Math.max(kept, track.timeBeforeLast(held))));
    this.readers.slide(step);
  }
}
