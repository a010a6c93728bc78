/** Each end must send /L/ every 2,048 clocks. Without a direction's width, its clocks cannot be counted. */
import { WORD_BITS } from '../../line/wire/wiring.js';
import { LIMITS } from '../../model/limits.js';
import { DIRECTIONS, opposite, perDirection, type Place, placeOf } from '../../model/places.js';
import { eachDirection, isPlace, optional, orNull, shape } from '../../model/shapes.js';
import { LINK_TIMEOUT_CLOCKS, PULSE_CLOCKS } from '../../protocol/link/ordered-sets.js';
import { ANY_LOSS, defineRule, type RuleContext } from './rule.js';

/** A pulse is late at an eighth over its period. It may be sent within a packet, so traffic is no excuse. */
const LATE_CLOCKS = PULSE_CLOCKS * 1.125;

interface Watch {
  /** The last pulse, or else where the link came up. */
  since: Place | null;
  /** A pulse or an initialisation has been seen, so the capture shows when the next pulse was due. */
  isDue: boolean;
  /** A packet or a pulse has been seen. Until then, the idle may be that of an end which has yet to initialise. */
  isUp: boolean;
  isInitialising: boolean;
  isReported: boolean;
  /** The latest tick at which its pulse was so late that the other end could time out before the next tick. */
  overdueAt: Place | null;
}

/** Symbols by which our count may lag the other end's: a tick, and the time to cross the link. */
const LAG = 80;

const findings = {
  'link-pulse-late': {
    severity: 'warning',
    class: 'link',
    basis: 'Section 2.6: /L/ is sent every 2,048 clocks',
    usualCause: 'The sender holds /L/ back behind traffic, or --pins is wrong.',
    advice: 'Check how that port sends /L/, and that --pins is right if it was given',
  },
  'link-pulse-missing': {
    severity: 'error',
    class: 'link',
    edition: 1,
    facts: ['since'],
    basis: 'Section 2.6: the link is lost after 4,096 clocks with no /L/',
    usualCause: 'The sender has hung, or does not send /L/ at all.',
    advice: 'Check how that port sends /L/, and that --pins is right if it was given',
  },
} as const;

/** Damage may have hidden a pulse, so only clean symbols count. */
function clocksWithoutPulse(at: Place, cleanFor: number, { since }: Watch, pins = NaN): number {
  const symbols = since ? Math.min(cleanFor, at.index - since.index) : cleanFor;
  return Math.round((symbols * WORD_BITS) / pins);
}

/**
 * Called when the link initialises. If a pulse was nearly overdue, that may be why, but our count cannot prove it. So
 * this only warns.
 */
function reportTimeout(watch: Watch, time: number | null, context: RuleContext<typeof findings>): void {
  const { since, overdueAt, isReported } = watch;
  watch.overdueAt = null;
  if (!since || !overdueAt || isReported) return;
  watch.isReported = true;
  const message = `no /L/ for about ${LINK_TIMEOUT_CLOCKS} clocks, after which a receiver drops the link`;
  context.report('link-pulse-missing', { ...overdueAt, time }, message, { severity: 'warning', since });
}

export const linkPulse = defineRule({
  findings,
  isState: eachDirection(shape({ since: orNull(isPlace), overdueAt: optional(orNull(isPlace)) })),
  start: () =>
    perDirection((): Watch => ({
      since: null,
      isDue: false,
      isUp: false,
      isInitialising: false,
      isReported: false,
      overdueAt: null,
    })),
  survives: ANY_LOSS,
  on: {
    event(event, state, context) {
      const watch = state[event.dir];
      if (event.kind === 'link-init') {
        watch.isInitialising = true;
        for (const dir of DIRECTIONS) reportTimeout(state[dir], event.time, context);
      }
      if (event.kind === 'link-up')
        Object.assign(watch, { since: placeOf(event), isInitialising: false, isUp: true, isDue: true });
    },
    'packet-end'({ at, start }, state) {
      state[at.dir].isUp ||= start.status === 'ok';
    },
    pulse({ at, cleanFor }, state, context) {
      const watch = state[at.dir];
      const clocks = clocksWithoutPulse(at, cleanFor, watch, context.pins[at.dir]);
      if (clocks > LATE_CLOCKS && !watch.isInitialising && !watch.isReported)
        context.report('link-pulse-late', at, `${clocks} clocks without /L/; one is due every ${PULSE_CLOCKS}`);
      watch.since = placeOf(at);
      watch.isDue = watch.isUp = true;
      watch.isReported = false;
      watch.overdueAt = null;
    },
    tick({ at, cleanFor }, state, context) {
      const watch = state[at.dir];
      if (watch.isReported || watch.isInitialising) return;
      const excused = watch.isUp || state[opposite(at.dir)].isUp ? 0 : LIMITS.unprovenSymbols;
      const clocks = clocksWithoutPulse(at, cleanFor - excused, watch, context.pins[at.dir]);
      const mayTimeOut = clocks + (LAG * WORD_BITS) / context.pins[at.dir]! > LINK_TIMEOUT_CLOCKS;
      if (mayTimeOut || watch.overdueAt) watch.overdueAt = placeOf(at);
      if (!(clocks > LINK_TIMEOUT_CLOCKS)) return;
      watch.isReported = true;
      const message = `no /L/ for over ${LINK_TIMEOUT_CLOCKS} clocks, after which a receiver drops the link`;
      // A model that never sends the pulse is incomplete, but has not stopped working.
      if (watch.isDue) context.report('link-pulse-missing', at, message, { since: watch.since ?? undefined });
      else context.report('link-pulse-missing', at, `${message}; none has been seen so far`, { severity: 'warning' });
    },
  },
});
