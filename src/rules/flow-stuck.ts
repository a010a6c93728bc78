/** A /P/ must be followed by a /C/. */
import { best } from '../arrays.js';
import { severityOfWait } from '../findings.js';
import { CHANNEL_NAMES } from '../link/packets/packet-types.js';
import { type Direction, opposite, perDirection, type Place } from '../places.js';
import { spellPlace } from '../units.js';
import { ANY_LOSS, defineRule, type RuleContext } from './rule.js';

interface Stop {
  set: Place;
  /** Damage since the /P/ may have hidden its /C/. */
  isDoubtful: boolean;
}

interface State {
  /** By the direction that sent the /P/, and by channel. */
  stops: Record<Direction, (Stop | null)[]>;
}

const findings = {
  'flow-stuck': {
    severity: 'error',
    class: 'bus',
    facts: ['cause'],
    basis: 'Table A-2. TI sets no limit on a stop',
    usualCause: "The receiver's FIFO never drained: its bus is hung.",
    advice: "Look for what holds up the receiver's bus",
  },
} as const;

/** Reports, and forgets, each stop of this direction that has lasted for more than `least` symbols. */
function judge(now: Place, least: number, state: State, context: RuleContext<typeof findings>): void {
  const stops = state.stops[now.dir];
  for (let channel = 0; channel < stops.length; channel++) {
    const stop = stops[channel];
    if (!stop || now.index - stop.set.index <= least) continue;
    stops[channel] = null;
    const { set, isDoubtful } = stop;
    const waited = now.index - set.index;
    const severity = severityOfWait(waited);
    if (!severity) continue;
    const since = `/P/ at ${spellPlace(set)} stopped the ${opposite(set.dir)} ${CHANNEL_NAMES[channel]} channel`;
    const outcome = `no /C/ was read in the ${waited} symbols after it${isDoubtful ? ', though damage may hide one' : ''}`;
    context.report('flow-stuck', now, `${since}; ${outcome}`, {
      severity: isDoubtful ? 'warning' : severity,
      cause: set,
    });
  }
}

export const flowStuck = defineRule({
  findings,
  start: (): State => ({ stops: perDirection(() => [null, null]) }),
  survives: ANY_LOSS,
  on: {
    flow({ set, on, channel }, state) {
      const stops = state.stops[set.dir];
      stops[channel] = on ? { set: stops[channel]?.set ?? set, isDoubtful: false } : null;
    },
    tick: ({ at }, state, context) => judge(at, context.settings.patience ?? Infinity, state, context),
    'lost-track'({ at, peer, why }, state, context) {
      if (why === 'gap') judge(peer, -1, state, context);
      if (why === 'gap' || why === 'init') judge(at, -1, state, context);
      else for (const stop of state.stops[at.dir]) if (stop) stop.isDoubtful = true;
    },
  },
  awaits({ stops }) {
    const sets = [...stops.tx, ...stops.rx].flatMap((stop) => stop?.set ?? []);
    return best(sets, ({ time }) => -(time ?? 0));
  },
});
