/** The search for the first link of a capture: when the evidence is enough, and what to say if it never is. */
import type { Plan } from '../../line/plan/plan.js';
import { type InputError, NoLinkError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Explanation } from '../../model/records.js';
import { findFirstStretch, isPlan, type Settings } from '../decide/find-link.js';
import type { Failure } from '../decide/no-link.js';
import { PROVING_PACKETS } from '../evidence/grade.js';
import type { Window } from '../evidence/window.js';
import { EFFORT } from '../search/budget.js';
import { DroppedActivity } from './activity.js';

/** A link that is not obvious is decided on at least this weight, which is some hundreds of packets on a busy link. */
export const AMPLE_WEIGHT = 1 << 17;
/** A capture with fewer signals than this has none to spare, so a signal that could not be read was part of the link. */
const FEWEST_SPARE_SIGNALS = 4;

/** Why the window is looked at: it has grown by a stride, a pipe is slow or has stalled, or the recording ends. */
export type Occasion = 'stride' | 'trickling' | 'stalled' | 'end';

/** `unsure`: there is a link, but more of it should be seen. */
export type Outcome = { is: 'sure' | 'idle' | 'unsure'; plan: Plan } | { is: 'nothing' };

export class FirstSearch {
  readonly dropped: DroppedActivity;
  /** What `signals --explain` shows: the search that found the link, or else the failed search that saw most. */
  explanation: Explanation | undefined;
  private failure: Failure | undefined;
  private firstFault: InputError | undefined;

  constructor(
    private readonly window: Window,
    private readonly settings: Settings,
  ) {
    this.dropped = new DroppedActivity(window.capture.signals.length);
  }

  look(occasion: Occasion): Outcome {
    const { window, settings } = this;
    const final = occasion === 'end';
    if (final) settings.budget.refill();
    const willGrow = occasion === 'stride' && window.changes.weight < AMPLE_WEIGHT;
    const request = { ...settings, isFirst: true, effort: willGrow ? EFFORT.brief : EFFORT.full, final };
    const { found, before, superseded } = findFirstStretch(window, request);
    for (const signal of (isPlan(found) ? before : found)?.idling ?? []) this.dropped.idled.add(signal);
    if (isPlan(found)) {
      this.explanation = found.explanation;
      if (superseded || final) return { is: 'sure', plan: found };
      return { is: found.idle ? 'idle' : this.isDecisive(found, occasion) ? 'sure' : 'unsure', plan: found };
    }
    if (found.insight >= (this.failure?.insight ?? 0)) this.explanation = found.explanation;
    if (found.insight > (this.failure?.insight ?? -1)) this.failure = found;
    this.firstFault ??= window.changes.marks.find((mark) => !mark.gap)?.fault;
    return { is: 'nothing' };
  }

  /** Why there is no link. */
  refusal(): InputError {
    const { firstFault } = this;
    if (firstFault && this.window.capture.signals.length <= FEWEST_SPARE_SIGNALS) return firstFault;
    const { message, verdict } = this.failure!;
    return new NoLinkError(message + (firstFault ? `\n  also: ${firstFault.message}` : ''), verdict);
  }

  private isDecisive(plan: Plan, occasion: Occasion): boolean {
    const { weight } = this.window.changes;
    const plans = Object.values(plan.directions);
    const anyCode = this.settings.options.layer === 'symbols';
    if (weight >= LIMITS.windowWeight) return true;
    if (occasion === 'stalled') return !plan.foreign || anyCode;
    const isPolarityOpen = plans.some(({ polarity, hasPackets }) => hasPackets && polarity === 'assumed');
    const gainsByWaiting = !plan.obvious || plan.foreign || plan.hasErrors || isPolarityOpen;
    if (occasion === 'stride' && weight < AMPLE_WEIGHT && gainsByWaiting) return false;
    if (plan.foreign) return anyCode;
    const areKnown = plans.every(({ settled, named }) => settled || named);
    return plan.packets >= PROVING_PACKETS && areKnown && plan.conventions.countBias.source !== 'assumed';
  }
}
