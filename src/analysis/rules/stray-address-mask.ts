/** ADRMASK announces address bytes, which an interrupt and a response do not have. */
import { perDirection } from '../../model/places.js';
import { eachDirection, isText, listOf } from '../../model/shapes.js';
import { ADDRESS_BYTES } from '../../protocol/link/packets/header.js';
import { ANY_LOSS, defineRule } from './rule.js';

export const strayAddressMask = defineRule({
  findings: {
    'stray-address-mask': {
      severity: 'warning',
      class: 'breach',
      basis: 'Figure A-1 and Table A-3. That the field must then be zero is our reading',
      usualCause: 'The sender leaves ADRMASK as the packet before had it.',
      advice: 'Check that the sender clears ADRMASK in interrupts and responses',
    },
  },
  /** The kinds that have been reported. A sender that does it once does it always. */
  isState: eachDirection(listOf(isText)),
  start: () => perDirection((): string[] => []),
  survives: ANY_LOSS,
  on: {
    'packet-start'({ at, kind, status, adrmask, addressBytes }, reported, context) {
      if (adrmask === 0 || addressBytes !== null || status !== 'ok' || reported[at.dir].includes(kind)) return;
      reported[at.dir].push(kind);
      const mask = adrmask.toString(2).padStart(ADDRESS_BYTES, '0');
      const message = `this ${kind} has ADRMASK ${mask} but no address; by our reading it should be 0000. Later ones are not reported`;
      context.report('stray-address-mask', at, message);
    },
  },
});
