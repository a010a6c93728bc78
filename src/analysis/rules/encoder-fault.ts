/** A direction's bad words follow a pattern, so its encoder has a bug. One finding stands for them all. */
import { valueName } from '../../model/code-table.js';
import type { EncoderFault } from '../../model/events.js';
import { type Direction, perDirection } from '../../model/places.js';
import { eachDirection, isFlag, shape } from '../../model/shapes.js';
import { listSome } from '../../model/units.js';
import { ANY_LOSS, defineRule } from './rule.js';

/** The most disparity rules that a message names. A capture of idle alone fits many of them. */
const MOST_RULES = 3;
const PART_NAMES = { word: 'word', six: '6-bit block', four: '4-bit block' };

function describe(fault: EncoderFault): string {
  if (fault.kind === 'disparity')
    return fault.rules.length > 0
      ? `seems to have a running disparity that ${fault.rules.slice(0, MOST_RULES).join(', or that ')}`
      : 'sends only words of the code, but picks their disparity by no rule that we know';
  if (fault.kind === 'after') return `loses its running disparity after ${valueName(fault.value)}`;
  if (fault.kind === 'primary') return 'sends D.x.P7 where the code has D.x.A7';
  if (fault.kind === 'place')
    return `goes wrong at ${fault.place === 0 ? 'the start' : `symbol ${fault.place + 1}`} of its packets`;
  const entries = fault.entries.map(({ name, bits }) => `${name}, for which the code has ${bits.join(' or ')}`);
  const meant = entries.length > 0 ? `, seemingly for ${entries.join('; or for ')}` : '';
  return `sends the ${PART_NAMES[fault.kind]} ${listSome(fault.bits)} wrongly${meant}`;
}

const findings = {
  'encoder-fault': {
    severity: 'error',
    class: 'breach',
    edition: 1,
    narrowedIn: 2,
    widenedIn: 2,
    standsFor: ['symbol', 'packet'],
    basis: 'Appendix A: the link uses the standard 8b/10b code',
    usualCause: "A wrong rule for the running disparity, or a wrong entry in the encoder's table.",
    advice: "Check the sender's 8b/10b encoder; --layer symbols --errors lists its wrong words",
  },
} as const;

export const encoderFault = defineRule({
  findings,
  isState: shape({ hasFaultyPin: eachDirection(isFlag) }),
  start: (): { hasFaultyPin: Record<Direction, boolean> } => ({ hasFaultyPin: perDirection(() => false) }),
  survives: ANY_LOSS,
  on: {
    diagnostic(record, { hasFaultyPin }, context) {
      if (context.classOf(record.code) === 'pin') hasFaultyPin[record.dir!] = true;
    },
    miscoded({ at, fault }, { hasFaultyPin }, context) {
      // A stuck pin spoils each idle in the same way too.
      if (hasFaultyPin[at.dir]) return;
      const extent = `${fault.count} of the ${fault.of} symbols examined are wrong in that way, and this finding stands for them all`;
      context.report('encoder-fault', at, `the ${at.dir} encoder ${describe(fault)}, first here; ${extent}`);
    },
  },
});
