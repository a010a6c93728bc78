/**
 * An end that receives a bad word within a packet must say so with /E/. TI leaves open what it does between packets, so
 * there it is held only to its own habit. Where a probe could have made the word, nothing is known.
 */
import { coreRowOf, isOfClass } from '../../model/findings.js';
import { opposite, perDirection, type Place, placeOf } from '../../model/places.js';
import { eachDirection, isPlace, optional, orNull, shape } from '../../model/shapes.js';
import { spellPlace } from '../../model/units.js';
import { ANY_LOSS, defineRule } from './rule.js';

/** The symbols that an end may take to send /E/. TI gives no figure, so this allows several of the longest packets. */
const TIME_TO_REPORT = 256;

interface Watch {
  /** The first bad word that this direction has been sent and has not answered. */
  bad: Place | null;
  /** This direction's first tick after that word. `TIME_TO_REPORT` is counted from here. */
  since: Place | null;
  /** The latest bad word that it was sent, if that was between packets. */
  badIdle: Place | null;
  reportsBadIdles: boolean;
  /** The finding is given once, since an end that fails to send one /E/ most likely sends none. */
  isReported: boolean;
}

const findings = {
  'error-not-reported': {
    severity: 'warning',
    class: 'breach',
    facts: ['cause'],
    basis: 'Section A.2.6: /E/ reports an error within a packet. The time that it may take is our reading',
    usualCause: 'The receiver does not check the code or the disparity, or never sends /E/.',
    advice: 'Check that the receiver answers a bad word with /E/',
  },
} as const;

export const errorNotReported = defineRule({
  findings,
  isWanted: ({ noProbe }) => noProbe === true,
  isState: eachDirection(shape({ bad: orNull(isPlace), since: orNull(isPlace), badIdle: optional(orNull(isPlace)) })),
  start: () =>
    perDirection((): Watch => ({ bad: null, since: null, badIdle: null, reportsBadIdles: false, isReported: false })),
  survives: ANY_LOSS,
  on: {
    diagnostic(record, state) {
      const { code, dir } = record;
      // A run of bad words may hide anything, so only a lone one calls for an answer.
      if (isOfClass(record, 'symbol') && !coreRowOf(code)!.hides) {
        const [watch, place] = [state[opposite(dir!)], placeOf(record as Place)];
        if (record.inPacket || watch.reportsBadIdles) watch.bad ??= place;
        else watch.badIdle = place;
      } else if (isOfClass(record, 'complaint')) {
        const watch = state[dir!];
        watch.reportsBadIdles ||= !watch.bad && Boolean(watch.badIdle);
        forget(watch);
      }
    },
    'lost-track'({ at, why }, state) {
      // Damage in an end's own direction may hide its /E/, and an initialisation may be its answer.
      forget(state[at.dir]);
      if (why === 'gap' || why === 'init') forget(state[opposite(at.dir)]);
    },
    tick({ at }, state, context) {
      const watch = state[at.dir];
      if (watch.badIdle && at.peerIndex - watch.badIdle.index > TIME_TO_REPORT) watch.badIdle = null;
      if (!watch.bad || watch.isReported) return;
      const waited = at.index - (watch.since ??= placeOf(at)).index;
      if (waited < TIME_TO_REPORT) return;
      const bad = `the bad word on ${watch.bad.dir} at ${spellPlace(watch.bad)}`;
      const message = `${at.dir} sent no /E/ in over ${waited} symbols after ${bad}; we allow ${TIME_TO_REPORT}, since TI gives no figure`;
      context.report('error-not-reported', at, message, { cause: watch.bad });
      watch.isReported = true;
      forget(watch);
    },
  },
  awaits: ({ tx, rx }) => [tx, rx].find(({ bad, isReported }) => bad && !isReported)?.bad ?? undefined,
});

function forget(watch: Watch): void {
  watch.bad = watch.since = watch.badIdle = null;
}
