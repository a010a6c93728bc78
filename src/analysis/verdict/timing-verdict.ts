/** What to make of the timing: whether the capture is good enough to judge by, and whether the pins have margin. */
import type { SummaryRecord, TimingRecord, Verdict } from '../../model/records.js';
import { formatDuration, formatRate, listSome, plural } from '../../model/units.js';
import { tooSlow } from './case.js';

const [FEWEST_SAMPLES, GOOD_SAMPLES] = [3.95, 8];
/** Up to this many rows per clock, a file was written a row per edge, and not sampled. */
const ROW_PER_EDGE = 2.05;
/**
 * A setup or hold under `THIN_MARGIN` of a period is thin. An eye under `NARROW_EYE` is narrow, once the analyzer's
 * rounding is allowed for.
 */
const [THIN_MARGIN, NARROW_EYE] = [0.1, 0.4];
/**
 * Two signs of a wrong threshold, in periods: rises and falls that are `UNEVEN_EDGES` apart, or a clock whose duty is
 * `UNEVEN_DUTY` from a half.
 */
const [UNEVEN_EDGES, UNEVEN_DUTY] = [0.15, 0.25];
/** Up to this many filtered glitches leave a capture good, if nothing else is wrong with it. */
const STRAY_GLITCHES = 2;
const LISTED_PINS = 8;

export interface TimingVerdict {
  type: 'timing-verdict';
  /** Whether the capture is good enough to judge the link by. */
  capture: 'good' | 'poor';
  margin: 'good' | 'thin' | 'unknown';
  headline: string;
  advice: string[];
  /** The same as in the summary of a decode. */
  verdict: Verdict;
}

const namesOf = (pins: TimingRecord[]): string =>
  listSome(
    pins.map(({ name }) => name!),
    LISTED_PINS,
  );
const has = (pins: TimingRecord[]): string => `${namesOf(pins)} ${pins.length > 1 ? 'have' : 'has'}`;
const present = (texts: (string | false | undefined)[]): string[] => texts.filter((text) => typeof text === 'string');
const periodOf = ({ frequency }: TimingRecord): number => 1e9 / (frequency ?? NaN);

function samplingFaults(clock: TimingRecord, summary: SummaryRecord | undefined): string[] {
  const samples = clock.samplesPerClock ?? Infinity;
  const isSlow = summary ? tooSlow(summary) !== undefined : samples > ROW_PER_EDGE;
  const rate = clock.frequency
    ? `at ${formatRate(GOOD_SAMPLES * clock.frequency).replace('Hz', 'S/s')} or more`
    : 'faster';
  return present([
    isSlow &&
      samples < FEWEST_SAMPLES &&
      `Only ${samples} samples per clock: sample ${rate}, or slow the link with CLKDIV.`,
    clock.missedPulses! > 0 &&
      `${plural(clock.missedPulses!, 'clock pulse')} went unrecorded: sample faster, or move the threshold toward the middle of the swing.`,
  ]);
}

function glitchAdvice(clock: TimingRecord, pins: TimingRecord[], problems: Verdict[]): string[] {
  const spiking = pins.filter(({ glitches }) => glitches > 0);
  const extraPulses = clock.glitches - clock.missedPulses!;
  const also = problems.some(({ cause }) => cause === 'link')
    ? ' The link itself has a fault, so check the termination too.'
    : '';
  return present([
    extraPulses > 0 &&
      `${clock.name} has ${plural(extraPulses, 'extra pulse')}: shorten the probe's ground lead, and check its threshold.${also}`,
    spiking.length > 0 && `${has(spiking)} spikes: part the probe's leads, and give each a ground.${also}`,
  ]);
}

/** A threshold above the middle of a slow edge makes rises late and falls early. */
function thresholdAdvice(clock: TimingRecord, pins: TimingRecord[]): string[] {
  const { duty, resolution, samplesPerClock } = clock;
  const least = Math.max(UNEVEN_EDGES * periodOf(clock), resolution ?? 0);
  const uneven = pins.filter(({ riseLag }) => Math.abs(riseLag ?? 0) > least);
  const lag = uneven[0]?.riseLag ?? 0;
  const isLopsided = duty != null && Math.abs(duty - 0.5) > Math.max(UNEVEN_DUTY, 1 / (samplesPerClock ?? Infinity));
  const mend = (tooHigh: boolean): string =>
    `the threshold may be too ${tooHigh ? 'high' : 'low'}, so set it to the middle of the swing`;
  return present([
    isLopsided && `${clock.name} is high for ${Math.round(100 * duty)}% of a period: ${mend(duty < 0.5)}.`,
    !isLopsided &&
      uneven.length > 0 &&
      `${has(uneven)} rising edges ${formatDuration(Math.abs(lag))} ${lag > 0 ? 'later' : 'earlier'} than falling ones: ${mend(lag > 0)}.`,
  ]);
}

function marginOf(
  clock: TimingRecord,
  pins: TimingRecord[],
  noProbe: boolean,
): Pick<TimingVerdict, 'margin' | 'advice'> {
  const period = periodOf(clock);
  // Changes that come just before the rising edge make detection turn to the falling one, though a receiver would not.
  const beforeRise = ({ delay }: TimingRecord): number => (clock.edge === 'falling' ? period - delay! : Infinity);
  const worst = (pin: TimingRecord): number => Math.min(pin.setup ?? NaN, pin.hold ?? NaN, beforeRise(pin)) / period;
  // Where rounding is larger than a thin margin, a small figure proves nothing.
  const rounding = 0.5 / (clock.samplesPerClock ?? Infinity);
  const narrow = pins.filter(({ eye }) => eye != null && eye + 2 * rounding < NARROW_EYE);
  const close = pins.filter((pin) => !narrow.includes(pin) && worst(pin) < THIN_MARGIN);
  const thin = close.filter((pin) => rounding <= THIN_MARGIN || worst(pin) < -rounding);
  const advice = present([
    narrow.length > 0 &&
      `The eye of ${namesOf(narrow)} is under ${100 * NARROW_EYE}% of a period: look with an oscilloscope, or slow the link.`,
    thin.length > 0 &&
      `${has(thin)} under a tenth of a period of setup or hold${noProbe ? '' : ", as seen at the probe: match the probe's leads, and then check the traces"}.`,
  ]);
  if (advice.length > 0) return { margin: 'thin', advice };
  if (close.length > 0)
    return {
      margin: 'unknown',
      advice: [`${has(close)} changes within a sample of the edge: only finer times can show the margin.`],
    };
  return { margin: pins.some((pin) => worst(pin) > 0) ? 'good' : 'unknown', advice };
}

/** `summary` is missing where no link was decoded. */
export function timingVerdict(
  records: TimingRecord[],
  verdict: Verdict,
  summary?: SummaryRecord,
  noProbe = false,
): TimingVerdict {
  const [clock, ...pins] = records;
  const sampling = noProbe ? [] : samplingFaults(clock, summary);
  const glitches = records.reduce((total, it) => total + it.glitches, 0);
  const problems = summary?.problems ?? [];
  const ofCapture = problems.filter(({ cause }) => cause === 'capture');
  const poor = !summary || sampling.length > 0 || (glitches > STRAY_GLITCHES && !noProbe) || ofCapture.length > 0;
  const { margin, advice } = summary ? marginOf(clock, pins, noProbe) : { margin: 'unknown' as const, advice: [] };
  const notes = present([
    clock.name === null && 'The capture has no clock, so delay, setup and hold are unknown: record VLYNQ_CLK for them.',
    clock.cycles !== undefined && `These figures are of the first ${clock.cycles} clocks; "timing" measures them all.`,
    clock.severalRates && 'The clock changes its rate; these figures are for the fastest.',
    !summary && 'No VLYNQ link decodes here; decode says what was tried.',
  ]);
  const quality = !summary
    ? 'Nothing decodes in this capture'
    : `The capture is ${poor ? 'poor' : 'good'}${poor && summary.errors === 0 ? ', though it decodes with no error' : ''}`;
  const margins = margin !== 'good' ? `, and the margin is ${margin}` : poor ? '' : ', and every pin has margin';
  return {
    type: 'timing-verdict',
    capture: poor ? 'poor' : 'good',
    margin,
    headline: `${quality}${margins}.`,
    advice: [
      ...ofCapture.map(({ message }) => `Its fault shows in the decode. ${message}`),
      ...sampling,
      ...(noProbe ? [] : thresholdAdvice(clock, pins)),
      ...(poor ? glitchAdvice(clock, pins, problems) : []),
      ...advice,
      ...notes,
    ],
    verdict,
  };
}
