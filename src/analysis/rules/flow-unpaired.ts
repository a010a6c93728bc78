/** A /C/ releases a channel that a /P/ has stopped. */
import { type Direction, opposite, perDirection, type Place, placeOf } from '../../model/places.js';
import { eachChannel, eachDirection, isPlace, isText, orNull, shape } from '../../model/shapes.js';
import { CHANNEL_NAMES } from '../../protocol/link/packets/packet-types.js';
import { TIME_TO_STOP } from './flow-ignored.js';
import { defineRule } from './rule.js';

interface State {
  /** The state of each direction's two channels: `stopped`, `unknown`, or the event that showed the channel to be running. */
  channels: Record<Direction, ('init' | 'release' | 'packet' | 'stopped' | 'unknown')[]>;
  /**
   * Each direction's first place since track was lost. Just after it, a packet may still be sent under a /P/ that was
   * not seen.
   */
  since: Record<Direction, Place | null>;
}

const EVIDENCE = {
  init: 'has not been stopped since the link initialised',
  release: 'has not been stopped since the last /C/',
  packet: 'was sending, and has not been stopped since',
};

export const flowUnpaired = defineRule({
  findings: {
    'flow-unpaired': {
      severity: 'warning',
      class: 'breach',
      basis: 'Section A.2.5: /C/ ends what /P/ began. The channel that a byte names is our reading',
      usualCause: 'The sender repeats /C/, or names another channel in it than in its /P/.',
      advice: 'Check that the sender pairs each /C/ with a /P/ on the same channel',
    },
  },
  isState: shape({ channels: eachDirection(eachChannel(isText)), since: eachDirection(orNull(isPlace)) }),
  start: (why): State => ({
    channels: perDirection(() => (why === 'init' ? ['init', 'init'] : ['unknown', 'unknown'])),
    since: perDirection(() => null),
  }),
  on: {
    tick({ at }, { since }) {
      since[at.dir] ??= placeOf(at);
    },
    'packet-start'({ at, channel, status }, { channels, since }) {
      const hadTimeToStop = at.index - (since[at.dir]?.index ?? Infinity) > TIME_TO_STOP;
      if (status === 'ok' && hadTimeToStop && channels[at.dir][channel] === 'unknown')
        channels[at.dir][channel] = 'packet';
    },
    flow({ set, on, channel }, { channels }, context) {
      const dir = opposite(set.dir);
      const before = channels[dir][channel];
      channels[dir][channel] = on ? 'stopped' : 'release';
      if (on || before === 'stopped' || before === 'unknown') return;
      context.report(
        'flow-unpaired',
        set,
        `/C/ releases the ${dir} ${CHANNEL_NAMES[channel]} channel, which ${EVIDENCE[before]}`,
      );
    },
  },
});
