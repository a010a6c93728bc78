/** A /P/ must be followed by a /C/. */
import { LONG_WAIT, severityOfWait } from '../../model/findings.js';
import { type Direction, DIRECTIONS, opposite, perDirection, type Place } from '../../model/places.js';
import { eachChannel, eachDirection, isNumber, isPlace, orNull, shape } from '../../model/shapes.js';
import { spellPlace } from '../../model/units.js';
import { CHANNEL_NAMES } from '../../protocol/link/packets/packet-types.js';
import { ANY_LOSS, defineRule, type RuleContext } from './rule.js';

interface Stop {
  set: Place;
  /** Damage since the /P/ may have hidden its /C/. */
  isDoubtful: boolean;
  /** It had already lasted far too long when that damage came. */
  wasOverdue?: boolean;
}

interface State {
  /** By the direction that sent the /P/, and by channel. */
  stops: Record<Direction, (Stop | null)[]>;
  /** For each stopped direction, the length in symbols of its longest stop that was released. */
  longest: Record<Direction, number>;
}

/** A stop that lasts up to this many times as long as an earlier one is only a warning. */
const UNUSUAL = 2;

const findings = {
  'flow-stuck': {
    severity: 'error',
    class: 'hang',
    narrowedIn: 1,
    widenedIn: 2,
    facts: ['cause'],
    basis: 'Sections A.2.4 and A.2.5. TI sets no limit on a stop',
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
    const { set } = stop;
    const isDoubtful = stop.isDoubtful && !stop.wasOverdue;
    const waited = now.index - set.index;
    const severity = severityOfWait(waited);
    const longest = state.longest[now.dir];
    if (!severity || waited <= longest) continue;
    const since = `/P/ at ${spellPlace(set)} stopped the ${opposite(set.dir)} ${CHANNEL_NAMES[channel]} channel`;
    const outcome = `no /C/ was read in the ${waited} symbols after it${isDoubtful ? ', though damage may hide one' : ''}`;
    context.report('flow-stuck', now, `${since}; ${outcome}`, {
      severity: isDoubtful || waited <= UNUSUAL * longest ? 'warning' : severity,
      cause: set,
    });
  }
}

function doubt(stop: Stop, now: Place, { longest }: State): void {
  stop.isDoubtful = true;
  stop.wasOverdue = now.index - stop.set.index > Math.max(LONG_WAIT, UNUSUAL * longest[now.dir]);
}

export const flowStuck = defineRule({
  findings,
  isState: shape({
    stops: eachDirection(eachChannel(orNull(shape({ set: isPlace })))),
    longest: eachDirection(isNumber),
  }),
  start: (): State => ({ stops: perDirection(() => [null, null]), longest: perDirection(() => 0) }),
  survives: ANY_LOSS,
  on: {
    flow({ set, on, channel }, state) {
      const stops = state.stops[set.dir];
      const lasted = on || !stops[channel] ? 0 : set.index - stops[channel].set.index;
      state.longest[set.dir] = Math.max(state.longest[set.dir], lasted);
      stops[channel] = on ? { set: stops[channel]?.set ?? set, isDoubtful: false } : null;
    },
    'packet-start'({ at, channel }, state) {
      // A packet on the stopped channel shows that a /C/ did come, and that the damage hid it.
      const stops = state.stops[opposite(at.dir)];
      if (stops[channel]?.isDoubtful) stops[channel] = null;
    },
    tick: ({ at }, state, context) => judge(at, context.settings.patience ?? Infinity, state, context),
    'lost-track'({ at, peer, why }, state, context) {
      if (why === 'gap') judge(peer, -1, state, context);
      if (why === 'gap' || why === 'init') judge(at, -1, state, context);
      else for (const stop of state.stops[at.dir]) if (stop && !stop.isDoubtful) doubt(stop, at, state);
    },
  },
  awaits({ stops }) {
    let earliest: Place | undefined;
    for (const dir of DIRECTIONS)
      for (const stop of stops[dir]) if (stop && !(earliest && earliest.time! <= stop.set.time!)) earliest = stop.set;
    return earliest;
  },
});
