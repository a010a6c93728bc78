/** Warns of a `--ram` range in which no read was compared, since nothing in it has been checked. */

import { formatAddress } from '../../model/units.js';
import type { AddressRange } from '../../model/values.js';
import { ANY_LOSS, defineRule } from './rule.js';

const spell = ({ low, high }: AddressRange): string =>
  `${formatAddress(low)}..${formatAddress(Math.min(high, 2 ** 32 - 1))}`;

export const ramUnchecked = defineRule({
  findings: {
    'ram-unchecked': {
      severity: 'warning',
      class: 'remark',
      edition: 2,
      unverified: 'no read was compared within a --ram range',
      basis: 'Your own --ram',
      usualCause: 'The range is not in wire addresses, or the test never reads back what it wrote.',
    },
  },
  isWanted: ({ ram }) => ram !== undefined,
  start: () => ({ checked: [] as string[] }),
  survives: ANY_LOSS,
  judgesWholeCapture: true,
  on: {
    'read-compared'({ ranges }, { checked }) {
      for (const range of ranges.map(spell)) if (!checked.includes(range)) checked.push(range);
    },
    end(_, { checked }, context) {
      for (const range of context.settings.ram!.map(spell).filter((it) => !checked.includes(it)))
        context.report(
          'ram-unchecked',
          {},
          `no read within --ram ${range} could be compared with an earlier write or read, so that range is not checked`,
        );
    },
  },
});
