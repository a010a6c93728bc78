/** Any bit that happens to drop on the bad words makes a bus decode cleanly, so a strobe with no name proves nothing. */

import { CORE_FINDINGS } from '../../model/findings.js';
import { perDirection } from '../../model/places.js';
import { plural } from '../../model/units.js';
import { ANY_LOSS, defineRule } from './rule.js';

export const guessedStrobe = defineRule({
  findings: {
    'ambiguous-reading': {
      ...CORE_FINDINGS['ambiguous-reading'],
      basis: "For a strobe or a clock: the signal's own name",
    },
  },
  start: () => perDirection(() => false),
  survives: ANY_LOSS,
  judgesWholeCapture: true,
  on: {
    liberties({ dir, liberties: { strobe } }, isReported, context) {
      if (!strobe || strobe.wordsLeftOut === 0 || isReported[dir]) return;
      isReported[dir] = true;
      const { role, name, wordsLeftOut } = strobe;
      const guess = `${name} is taken for the ${role === 'valid' ? 'strobe' : 'clock'} of ${dir}, though its name does not say so`;
      const message = `${guess}, and it leaves out at least ${plural(wordsLeftOut, 'word')}; give --${role} none to see them, or --${role} ${name} if it is right`;
      context.report('ambiguous-reading', { dir }, message);
    },
  },
});
