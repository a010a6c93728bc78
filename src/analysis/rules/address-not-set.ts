/** After an initialisation the receiver has no previous address, so the first one must be sent whole. */
import { ONES } from '../../model/code-table.js';
import { perDirection } from '../../model/places.js';
import { eachDirection, isFlag } from '../../model/shapes.js';
import { ADDRESS_BYTES, ALL_ADDRESS_BYTES } from '../../protocol/link/packets/header.js';
import { defineRule } from './rule.js';

export const addressNotSet = defineRule({
  findings: {
    'address-not-set': {
      severity: 'warning',
      class: 'breach',
      basis:
        'Figure A-1: an absent byte is that of the previous address. That an initialisation ends it is our reading',
      usualCause: "The sender's previous address outlives a reset of the link.",
      advice: 'Check that the sender forgets its previous address when the link initialises',
    },
  },
  /** Whether each direction has initialised, and has sent no address since. */
  isState: eachDirection(isFlag),
  start: () => perDirection(() => false),
  survives: ['init'],
  on: {
    'init-set'({ at }, isFresh) {
      isFresh[at.dir] = true;
    },
    'packet-start'({ at, kind, status, addressBytes }, isFresh, context) {
      if (!isFresh[at.dir] || (status === 'ok' && addressBytes === null)) return;
      isFresh[at.dir] = false;
      if (status !== 'ok' || addressBytes === ALL_ADDRESS_BYTES) return;
      const sent = `${ONES[addressBytes!]} of its ${ADDRESS_BYTES} address bytes`;
      const message = `the first ${kind} after the initialisation sends ${sent}; by our reading, the receiver has none to inherit`;
      context.report('address-not-set', at, message);
    },
  },
});
