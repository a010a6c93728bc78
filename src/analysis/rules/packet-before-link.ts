/** An end must finish its initialisation before it sends a packet. */
import { perDirection, type Place, placeOf } from '../../model/places.js';
import { eachDirection, isPlace, isText, orNull, shape } from '../../model/shapes.js';
import { spellPlace } from '../../model/units.js';
import { defineRule } from './rule.js';

interface Watch {
  isInitialising: boolean;
  /** A packet since the last initialisation set. It is at fault only if another set follows. */
  packet: { at: Place; kind: string } | null;
}

export const packetBeforeLink = defineRule({
  findings: {
    'packet-before-link': {
      severity: 'warning',
      class: 'breach',
      facts: ['cause'],
      basis:
        'Sections A.2.7 and A.2.8: /0/ and /1/ initialise the link. That no packet may come among them is our reading',
      usualCause: 'The sender does not wait for the link to come up.',
      advice: 'Check that the sender holds its packets until the link is up',
    },
  },
  isState: eachDirection(shape({ packet: orNull(shape({ at: isPlace, kind: isText })) })),
  start: () => perDirection((): Watch => ({ isInitialising: false, packet: null })),
  survives: ['init'],
  on: {
    'init-set'({ at }, state, context) {
      const { packet } = state[at.dir];
      state[at.dir] = { isInitialising: true, packet: null };
      if (!packet) return;
      const message = `${at.dir} sent a ${packet.kind} packet at ${spellPlace(packet.at)}, and then went on initialising; by our reading, the link was not up`;
      context.report('packet-before-link', at, message, { cause: packet.at });
    },
    'packet-start'({ at, kind, status }, state) {
      const watch = state[at.dir];
      if (watch.isInitialising && status === 'ok') watch.packet ??= { at: placeOf(at), kind };
    },
    event({ kind, dir }, state) {
      if (kind === 'link-up') state[dir] = { isInitialising: false, packet: null };
    },
  },
  awaits: (state) => state.tx.packet?.at ?? state.rx.packet?.at,
});
