/** The error bits of the far end's STAT show damage that the capture may not. */
import { opposite, perDirection } from '../../model/places.js';
import { eachDirection, isText, shape } from '../../model/shapes.js';
import { accessesOf, hasReservedBits } from '../../protocol/bus/meaning/accesses.js';
import { ANY_LOSS, defineRule } from './rule.js';

export const peerStatusError = defineRule({
  findings: {
    'peer-status-error': {
      severity: 'warning',
      class: 'error-bit',
      basis: 'The description of STAT',
      usualCause: 'The link has had an error since the bit was last cleared.',
    },
  },
  isState: shape({ lastBits: eachDirection(isText) }),
  start: () => ({
    /** For each direction that reads STAT, the names of the error bits that its last read found. */
    lastBits: perDirection(() => ''),
    /** The traffic is a test pattern, whose values say nothing about a module. */
    isTestPattern: false,
  }),
  survives: ANY_LOSS,
  on: {
    transaction(record, state, context) {
      if (record.register === undefined) return;
      const { dir, kind } = record;
      for (const access of accessesOf(record)) {
        const { register, fields = {} } = access;
        state.isTestPattern ||= hasReservedBits(access);
        if (state.isTestPattern || register !== 'STAT' || kind !== 'config-read') continue;
        const meanings = {
          LERROR: `it has received something bad on ${dir}`,
          RERROR: `it was told by /E/ of something bad on ${opposite(dir)}`,
        };
        const bits = (['LERROR', 'RERROR'] as const).filter((name) => fields[name] === 1);
        // The bits stay set until they are cleared, so a driver that polls reads the same news again and again.
        const isNews = bits.length > 0 && bits.join() !== state.lastBits[dir];
        state.lastBits[dir] = bits.join();
        const said = bits.map((name) => `${name}: ${meanings[name]}`).join('; and ');
        if (isNews) context.report('peer-status-error', record, `the far end's STAT has ${said}`);
      }
    },
  },
});
