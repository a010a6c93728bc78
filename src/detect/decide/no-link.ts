/** Says what was seen where no link is found. A cause is named only with evidence for it. */
import { dataNames, lineName } from '../../line/plan/line-names.js';
import type { Line } from '../../line/wire/wiring.js';
import { best } from '../../model/arrays.js';
import { DIRECTIONS } from '../../model/places.js';
import type { Cause, Explanation, Verdict } from '../../model/records.js';
import { formatRate, listSome, plural } from '../../model/units.js';
import { describePassedOver, describeSignals, isClockName } from '../evidence/names.js';
import { clockPeriod, dutyOf, isUndersampled, longestRest, timeGrid } from '../evidence/periods.js';
import type { Survey } from '../evidence/survey.js';
import type { Search } from '../search/search.js';
import { diagnose, FEWEST_SAMPLES_PER_CLOCK } from './warnings.js';
import { isForeignLine } from './weak-links.js';

const WIRING_OPTIONS = ['tx', 'rx', 'clock', 'valid', 'edge', 'bitOrder', 'striping', 'radix'] as const;
/** No real clock has a duty this far from a half, so the threshold must be wrong. */
const LOPSIDED = 0.25;
/** A line that toggles for this share of the time is a running clock that loses pulses, and not a burst of strobes. */
const RUNNING_SHARE = 0.7;
/** In samples. A link's clock and idle never stop, so an undersampled one rests no longer than this. */
const LONGEST_REST = 64;
const LISTED_NAMES = 8;
/**
 * Signs of a wrong sample width: `EVERY_SAMPLE` of the samples differ from the last, or two bytes change equally often
 * to within `ALIKE_BYTES`.
 */
const [EVERY_SAMPLE, ALIKE_BYTES] = [0.7, 0.2];
/** A failure that did find a link outranks every reason for finding none. */
const LINK_INSIGHT = 100;

export interface Failure {
  /** How much this failure tells the user. Of several windows, the failure with the highest is shown. */
  insight: number;
  message: string;
  verdict: Verdict;
  /** Signals that idle like the pins of a link. */
  idling: number[];
  explanation?: Explanation;
}

export function tooFewLinks(count: number): Failure {
  const message = `--link: the capture holds only ${plural(count, 'link')}; give a lower number, or name the pins with --tx and --rx`;
  // A later window may hold more links than the first, so the count adds to the rank.
  return { insight: LINK_INSIGHT + count, message, verdict: { cause: 'unknown', message }, idling: [] };
}

/** SPI and its like may be sampled as coarsely, but they rest between transfers. */
function isRunningTooFast(survey: Survey, fastest: Line, wires: Line[]): boolean {
  const neverRests = (line: Line): boolean => longestRest(survey, line) <= LONGEST_REST * timeGrid(survey)!;
  // A line that toggles at every row was generated that way, and is not undersampled.
  if (!isUndersampled(survey, fastest) || Math.round(longestRest(survey, fastest) / timeGrid(survey)!) === 1)
    return false;
  return neverRests(fastest) && wires.some((it) => it !== fastest && neverRests(it));
}

function describeClock(survey: Survey, clock: Line): string {
  const ns = clockPeriod(survey, clock)! * (survey.capture.nsPerTick ?? 0);
  return `${lineName(survey.capture, clock)} is a steady clock${ns > 0 ? ` of ${formatRate(Number((1e9 / ns).toPrecision(3)))}` : ''}`;
}

/** What was seen, where the only signals that keep changing are steady clocks. */
function onlyClocks(survey: Survey, wires: Line[]): string | undefined {
  const { signals } = survey.capture;
  const isClock = (line: Line): boolean => signals[line.signal].width === 1 && clockPeriod(survey, line) !== undefined;
  if (wires.length === 0 || wires.length > LISTED_NAMES || !wires.every(isClock)) return undefined;
  const others = [...signals.keys()].filter((signal) => !survey.active.includes(signal));
  // A signal's first value counts as a change.
  const changes = others.reduce((most, signal) => Math.max(most, survey.changesOf(signal) - 1), 0);
  const rest = changes <= 0 ? 'are flat' : `change at most ${plural(changes, 'time')}`;
  const clocks = wires.map((clock) => describeClock(survey, clock)).join(', ');
  if (others.length === 0) return `seen: ${clocks}, and there is no other signal; capture the data pins too`;
  return `seen: ${clocks}, and the other signals ${rest}; check both ends' reset${survey.capture.isFromDesign ? '' : ' and pin multiplexing, and the probes'}`;
}

/** Raw samples that are read at the wrong width repeat a fixed pattern, which no probe gives. */
function wrongSampleWidth({ survey, options }: Search): string | undefined {
  const { sampleBytes = 1, inputFormat } = options;
  const { times, steps } = survey.window.changes;
  if (inputFormat !== 'binary' || steps < 2) return undefined;
  const wider = `a device with more than 8 channels sends 2 bytes or more, whichever are selected`;
  const channels = survey.active.filter((signal) => signal < 8);
  const isLikeNextByte = (signal: number): boolean =>
    Math.abs(survey.changesOf(signal) - survey.changesOf(signal + 8)) < ALIKE_BYTES * survey.changesOf(signal);
  const isTooWide = sampleBytes > 1 && channels.length > 0 && channels.every(isLikeNextByte);
  const isTooNarrow = steps > EVERY_SAMPLE * (times[steps - 1] - times[0]);
  if (isTooWide)
    return `likely cause: --sample-bytes ${sampleBytes} is too many, since each byte of a sample changes alike`;
  return isTooNarrow
    ? `likely cause: --sample-bytes ${sampleBytes} is wrong, since nearly every sample differs from the last; ${wider}`
    : undefined;
}

/** A threshold near the top of a slow edge leaves only the tips of the clock's pulses. */
function wrongThreshold(survey: Survey, clock: Line): string | undefined {
  const [duty, period] = [dutyOf(survey, clock), clockPeriod(survey, clock)!];
  const { times, steps } = survey.window.changes;
  const runs = (survey.changesOf(clock.signal) / 2) * period > RUNNING_SHARE * (times[steps - 1] - times[0]);
  const isResolved = period > FEWEST_SAMPLES_PER_CLOCK * (timeGrid(survey) ?? 0);
  if (!runs || !isResolved || Math.abs(duty - 0.5) <= LOPSIDED) return undefined;
  return `likely cause: the threshold is too ${duty < 0.5 ? 'high' : 'low'}, since ${describeClock(survey, clock)} but is high for ${Math.round(100 * duty)}% of the time; set it to the middle of the swing`;
}

export function explainFailure(search: Search): Failure {
  const { survey, strobes, options } = search;
  const { capture, active } = survey;
  const names = (lines: Line[]): string =>
    listSome(
      lines.map((line) => lineName(capture, line)),
      LISTED_NAMES,
    );
  const foreign = search.candidates.all.find(isForeignLine);
  const wires = active.flatMap((signal) => survey.togglingLines(signal));
  const fastest = best(wires, ({ signal }) => survey.changesOf(signal)) as Line | undefined;
  const clocks = strobes.steadyClocks;
  const clock = clocks.at(0);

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
  // The explanations are in order of how much they tell. The first that has evidence is given.
  const { leftOut = [] } = capture;
  const clocksAlone = onlyClocks(survey, wires);
  const explanations: [Cause, string | false | undefined][] = [
    ['capture', !foreign && wrongSampleWidth(search)],
    ['capture', clock && active.length > 1 && survey.capture.sampled && wrongThreshold(survey, clock)],
    [
      'unknown',
      fault && `likely cause: ${fault.code === 'direction-unreadable' ? '' : `${fault.code}: `}${fault.message}`,
    ],
    [
      'protocol',
      foreign &&
        `likely cause: ${dataNames(capture, foreign.wiring).join(',')} is valid 8b/10b${foreign.wiring.anyDisparity ? ' with a wrong disparity,' : ''} but holds no VLYNQ packets${options.layer === 'symbols' ? '' : '; --layer symbols shows it'}`,
    ],
    [
      'capture',
      fastest &&
        [fastest, ...strobes.clocks].some(looksLikeClock) &&
        isRunningTooFast(survey, fastest, wires) &&
        `likely cause: sampled too slowly for the clock; ${slowly}`,
    ],
    [
      'capture',
      leftOut.length > 0 &&
        `likely cause: GHDL left ${listSome(leftOut)} out of the dump, as it does any record or array; copy the pins to std_logic signals, and dump those`,
    ],
    [
      'unknown',
      idleLike.length > 0 &&
        `seen: ${names(idleLike)} repeat at times as the pins of an idle link do, but no order of them gives a packet; if they are the link, name them with --tx and --rx`,
    ],
    [
      'unknown',
      clock &&
        !clocksAlone &&
        `seen: ${describeClock(survey, clock)}, but the other signals are not 8b/10b in any reading tried`,
    ],
    ['unknown', clocksAlone],
    [
      'unknown',
      fastest &&
        !capture.stepsAreSamples &&
        strobes.clocks.length === 0 &&
        'seen: no clock, and the changing signals are not 8b/10b by their own timing',
    ],
    ['unknown', fastest && 'seen: the changing signals are not 8b/10b in any reading tried'],
    [
      'unknown',
      `seen: no signal changes more than a few times; check the clock${capture.isFromDesign ? ' and the reset' : ', the probes and the trigger'}`,
    ],
  ];
  const rank = explanations.findIndex(([, text]) => text);
  const flagged = fastest && WIRING_OPTIONS.some((name) => options[name]);
  const cause = `${explanations[rank][1] as string}${flagged ? '; a flag may be wrong, so try without them' : ''}`;
  const clocked =
    strobes.clocks.length > 0 ? `${names(strobes.clocks)} as the clock, on both edges` : 'each line by its own timing';
  const tried = `${plural(active.length, 'changing signal')} as 10-bit words, as bytes and as 1 to 8 pins, in both bit orders and polarities, with ${clocked}; "signals --explain" shows how each scored`;
  const passedOver = describePassedOver(capture);
  return {
    insight: explanations.length - rank,
    verdict: { cause: explanations[rank][0], message: `No VLYNQ link was found; ${cause}.` },
    idling: [...search.idling],
    message: `no VLYNQ link found\n  ${cause}\n  tried: ${tried}\n  signals: ${describeSignals(capture)}${passedOver && `\n  passed over: ${passedOver}`}`,
  };
}
