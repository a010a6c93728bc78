/** A channel that /P/ has stopped must start or resume no packet until /C/ releases it. */
import { type Direction, opposite, perDirection, type Place } from '../../model/places.js';
import { eachChannel, eachDirection, isPlace, orNull, shape } from '../../model/shapes.js';
import { spellPlace } from '../../model/units.js';
import { CHANNEL_NAMES } from '../../protocol/link/packets/packet-types.js';
import { defineRule, type RuleContext } from './rule.js';

/**
 * The symbols that a sender may take to stop. TI gives no figure, so this allows the longest packet, which is 71, and
 * 25 more for the /P/ to cross the link.
 */
export const TIME_TO_STOP = 96;

interface Stop {
  set: Place;
  /** How far the stopped direction had come. */
  heardAt: Place;
  isReported: boolean;
}

/** By the direction that is stopped, and by channel. */
type State = Record<Direction, (Stop | null)[]>;

const findings = {
  'flow-ignored': {
    severity: 'error',
    class: 'breach',
    edition: 1,
    narrowedIn: 2,
    facts: ['cause'],
    basis: 'Sections A.2.4 and A.4. The time to stop, and the channel that a byte names, are our reading',
    usualCause: 'The sender does not obey /P/, or obeys it on the wrong channel.',
    advice: "Check that the sender holds that channel's packets until /C/",
  },
} as const;

function check(at: Place, channel: number, verb: string, state: State, context: RuleContext<typeof findings>): void {
  const stop = state[at.dir][channel];
  if (!stop || at.index - stop.heardAt.index <= TIME_TO_STOP) return;
  if (stop.isReported) return context.tell({ type: 'goes-on', code: 'flow-ignored', at });
  stop.isReported = true;
  const since = `${at.index - stop.heardAt.index} symbols after the /P/ at ${spellPlace(stop.set)}`;
  const message = `${at.dir} ${verb} a packet on its ${CHANNEL_NAMES[channel]} channel ${since}; we allow ${TIME_TO_STOP}, since TI gives no figure`;
  context.report('flow-ignored', at, message, { cause: stop.set });
}

export const flowIgnored = defineRule({
  findings,
  isState: eachDirection(eachChannel(orNull(shape({ set: isPlace, heardAt: isPlace })))),
  start: (): State => perDirection(() => [null, null]),
  on: {
    flow({ at, set, on, channel }, state) {
      const dir = opposite(at.dir);
      const heardAt = { dir, time: at.time, index: at.peerIndex };
      state[dir][channel] =
        on && at.peerIndex >= 0 ? (state[dir][channel] ?? { set, heardAt, isReported: false }) : null;
    },
    // This record stands at the /C/ itself, and so comes a symbol sooner than the `flow` event.
    event({ kind, dir, channel }, state) {
      if (kind === 'flow-off') state[opposite(dir)][CHANNEL_NAMES.indexOf(channel!)] = null;
    },
    'packet-start'({ at, channel, status, isAtRelease }, state, context) {
      if (status === 'ok' && !isAtRelease) check(at, channel, 'starts', state, context);
    },
    'packet-resume': ({ at, channel }, state, context) => check(at, channel, 'resumes', state, context),
  },
});
