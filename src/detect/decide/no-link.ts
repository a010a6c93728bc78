/** Says what was seen where no link is found. A cause is named only with evidence for it. */
import { best } from '../../arrays.js';
import { DIRECTIONS } from '../../records.js';
import { listSome, plural } from '../../units.js';
import type { Line } from '../../wire/wiring.js';
import { Grade, isOtherProtocol } from '../evidence/grade.js';
import { dataNames, describeSignals, isClockName, lineName } from '../evidence/names.js';
import { clockPeriod, isUndersampled } from '../evidence/periods.js';
import type { Search } from '../search/search.js';
import type { Explanation } from './explanation.js';
import { diagnose, FEWEST_SAMPLES_PER_CLOCK } from './warnings.js';

const WIRING_OPTIONS = ['tx', 'rx', 'clock', 'valid', 'edge', 'bitOrder', 'striping', 'radix'] as const;
/** Data can be as steady as a clock, but cannot change this much more often than some other data. */
const CLOCK_LEAD = 1.6;
const LISTED_NAMES = 8;
/** To have found a link says more than any reason for finding none. */
const LINK_INSIGHT = 100;

export interface Failure {
  /** Higher says more. */
  insight: number;
  message: string;
  /** Signals that idle like the pins of a link. */
  idling: number[];
  explanation?: Explanation;
}

export function tooFewLinks(count: number): Failure {
  const message = `--link: the capture holds only ${plural(count, 'link')}; give a lower number, or name the pins with --tx and --rx`;
  // A later window may hold more links than the first.
  return { insight: LINK_INSIGHT + count, message, idling: [] };
}

export function explainFailure(search: Search): Failure {
  const { survey, strobes, options } = search;
  const { capture, active } = survey;
  const names = (lines: Line[]): string =>
    listSome(
      lines.map((line) => lineName(capture, line)),
      LISTED_NAMES,
    );
  const foreign = search.candidates.all.find((it) => it.grade === Grade.LineCode && isOtherProtocol(it));
  const wires = active.flatMap((signal) => survey.togglingLines(signal));
  const fastest = best(wires, ({ signal }) => survey.changesOf(signal)) as Line | undefined;
  const outruns = (clock: Line): boolean =>
    active.some((signal) => survey.changesOf(signal) * CLOCK_LEAD < survey.changesOf(clock.signal));
  const clocks = strobes.clocks.filter(
    (clock) =>
      clockPeriod(survey, clock) !== undefined && (outruns(clock) || isClockName(capture.signals[clock.signal])),
  );
  const idleLike = [...search.idleLike.values()].filter(
    (line) => clocks.length > 0 && clockPeriod(survey, line) === undefined,
  );
  const fault = clocks
    .slice(0, 2)
    .flatMap((clock) => DIRECTIONS.flatMap((dir) => diagnose(search, strobes.edgesOf(clock)[0], dir, []) ?? []))
    .at(0);
  const looksLikeClock = (line: Line): boolean =>
    isClockName(capture.signals[line.signal]) || clocks.some(({ signal }) => signal === line.signal);
  const slowly = `take ${FEWEST_SAMPLES_PER_CLOCK} samples per clock or more, or slow the link with CLKDIV`;
  // The first that has evidence is the one that says most.
  const explanations = [
    fault && `likely cause: ${fault.code === 'direction-unreadable' ? '' : `${fault.code}: `}${fault.message}`,
    foreign &&
      `likely cause: ${dataNames(capture, foreign.wiring).join(',')} is valid 8b/10b but holds no VLYNQ packets; --layer symbols shows it`,
    fastest &&
      isUndersampled(survey, fastest) &&
      [fastest, ...strobes.clocks].some(looksLikeClock) &&
      `likely cause: sampled too slowly for the clock; ${slowly}`,
    idleLike.length > 0 &&
      `seen: ${names(idleLike)} repeat at times as the pins of an idle link do, but no order of them gives a packet`,
    fastest &&
      clocks.length > 0 &&
      `seen: ${names(clocks)} is steady like a clock, but the other signals are not 8b/10b in any reading tried`,
    fastest &&
      !capture.stepsAreSamples &&
      'seen: no clock, and the changing signals are not 8b/10b by their own timing',
    fastest && 'seen: the changing signals are not 8b/10b in any reading tried',
    'likely cause: no signal changes more than a few times; check the probes and the trigger',
  ];
  const rank = explanations.findIndex(Boolean);
  const flagged = fastest && WIRING_OPTIONS.some((name) => options[name]);
  const cause = `${explanations[rank] as string}${flagged ? '; a flag may be wrong, so try without them' : ''}`;
  const clocked =
    strobes.clocks.length > 0 ? `${names(strobes.clocks)} as the clock, on both edges` : 'each line by its own timing';
  const tried = `${plural(active.length, 'changing signal')} as 10-bit words, as bytes and as 1 to 8 pins, in both bit orders and polarities, with ${clocked}; "signals --explain" shows how each scored`;
  return {
    insight: explanations.length - rank,
    idling: [...search.idling],
    message: `no VLYNQ link found\n  ${cause}\n  tried: ${tried}\n  signals: ${describeSignals(capture)}`,
  };
}
