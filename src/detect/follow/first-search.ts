/** The search for the first link of a capture: when the evidence is enough, and what to say if it never is. */
import { InputError, NoLinkError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Failure } from '../decide/warnings.js';
import { findFirstLink, type Request } from '../decide/find-link.js';
import type { Plan } from '../decide/plan.js';
import type { Window } from '../evidence/window.js';
import { DroppedActivity } from './activity.js';
import { SearchBackoff } from '../search/budget.js';

/** What is not obvious is decided on no less than this weight. */
export const AMPLE_WEIGHT = 1 << 17;
const ENOUGH_PACKETS = 4;
/** Windows in which the slow search runs. A link that never idles shows in the first few. */
const THOROUGH_ATTEMPTS = 3;

/** Why the window is looked at. */
export type Occasion = 'stride' | 'trickling' | 'stalled' | 'end';

/** `unsure`: there is a link, but more of it should be seen. */
export type Verdict = { is: 'sure' | 'idle' | 'unsure'; plan: Plan } | { is: 'nothing' };

export class FirstSearch {
  readonly dropped: DroppedActivity;
  private failure: Failure | undefined;
  private failures = 0;
  private readonly backoff = new SearchBackoff();
  private firstFault: InputError | undefined;

  constructor(
    private readonly window: Window,
    private readonly settings: Pick<Request, 'given' | 'options'>,
  ) {
    this.dropped = new DroppedActivity(window.capture.signals.length);
  }

  look(occasion: Occasion): Verdict {
    const { window } = this;
    const thorough = this.failures < THOROUGH_ATTEMPTS;
    const final = occasion === 'end';
    const mayMend = thorough || final ? undefined : this.backoff.attempt();
    const { found, before, superseded } = findFirstLink(window, {
      ...this.settings,
      fixed: {},
      thorough,
      final,
      mayMend,
    });
    for (const signal of ('directions' in found ? before : found)?.idling ?? []) this.dropped.idled.add(signal);
    if ('directions' in found) {
      this.backoff.reset();
      if (superseded || final) return { is: 'sure', plan: found };
      return { is: found.idle ? 'idle' : this.isDecisive(found, occasion) ? 'sure' : 'unsure', plan: found };
    }
    this.failures++;
    if (found.insight > (this.failure?.insight ?? -1)) this.failure = found;
    this.firstFault ??= window.changes.marks.find((mark) => !mark.gap)?.fault;
    return { is: 'nothing' };
  }

  /** Why there is no link. */
  refusal(): InputError {
    const { firstFault } = this;
    // With so few columns, the one that could not be read was surely needed.
    if (firstFault && this.window.capture.signals.length <= 4) return firstFault;
    return new NoLinkError(this.failure!.message + (firstFault ? `\n  also: ${firstFault.message}` : ''));
  }

  private isDecisive(plan: Plan, occasion: Occasion): boolean {
    const { weight } = this.window.changes;
    const anyCode = this.settings.options.layer === 'symbols';
    if (weight >= LIMITS.windowWeight) return true;
    if (occasion === 'stalled') return !plan.foreign || anyCode;
    if (occasion === 'stride' && weight < AMPLE_WEIGHT && (!plan.obvious || plan.foreign)) return false;
    if (plan.foreign) return anyCode;
    const polarityOpen = Object.values(plan.directions).some(
      ({ polarity, hasPackets }) => hasPackets && polarity === 'assumed',
    );
    if (occasion === 'stride' && weight < AMPLE_WEIGHT && polarityOpen) return false;
    const lanesKnown = Object.values(plan.directions).every(({ settled, named }) => settled || named);
    return plan.packets >= ENOUGH_PACKETS && lanesKnown && plan.conventions.countBias.source !== 'assumed';
  }
}
