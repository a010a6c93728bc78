/** What the phase meter has counted, as the records of `timing`. */
import { lineName } from '../../line/plan/line-names.js';
import { PHASE_BINS, type PhaseCounts, type PhaseMeter } from '../../line/wire/clock-recovery/phase-meter.js';
import type { Line } from '../../line/wire/wiring.js';
import { best, range, sum } from '../../model/arrays.js';
import type { Conventions } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import type { TimingRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import type { Capture } from '../../read/capture/capture.js';

/** A strip this wide fits a terminal beside its name. */
const STRIP_BINS = 40;

/** In samples. Rounding both ends of a period to the samples gives at most half of one as jitter. */
const SAMPLING_JITTER = 0.505;

export interface Measured {
  meter: PhaseMeter;
  lines: { line: Line; dir: Direction | undefined; pin?: number }[];
  clock: Line | undefined;
  /** The edge that setup and hold are measured to. */
  edge: Conventions['edge'];
  /** Ticks between the analyzer's samples. */
  grid: number | undefined;
  /** Only the start of the capture was measured. */
  isPartial?: boolean;
}

/** The longest run of bins with no change, which may wrap round the period. */
function eyeOf({ counts }: PhaseCounts): { opens: number; bins: number } {
  const from = (opens: number): number => {
    let bins = 0;
    while (bins < PHASE_BINS && counts[(opens + bins) % PHASE_BINS] === 0) bins++;
    return bins;
  };
  const opens = best(range(PHASE_BINS), from);
  return { opens, bins: from(opens) };
}

/** In ticks. The changes are taken in order from where the eye closes, so that those around the edge stay together. */
function medianDelay(pin: PhaseCounts, closes: number): number {
  const half = pin.total / 2;
  let below = 0;
  const bin = range(PHASE_BINS)
    .map((at) => (closes + at) % PHASE_BINS)
    .find((at) => (below += pin.counts[at]) >= half && pin.counts[at] > 0)!;
  return pin.ticks[bin] / pin.counts[bin];
}

/** The share of a period in which the pin never changes, by the smoothed clock. */
function widestGap(pin: PhaseCounts, period: number): number {
  const { opens, bins } = eyeOf(pin);
  const meanOf = (bin: number): number => pin.ticks[bin % PHASE_BINS] / pin.counts[bin % PHASE_BINS] / period;
  return bins === 0 ? 0 : 1 - ((meanOf(opens + PHASE_BINS - 1) - meanOf(opens + bins) + 1) % 1);
}

export function timingRecords(capture: Capture, measured: Measured): TimingRecord[] {
  const { meter, lines, clock, edge } = measured;
  // Interpolated crossings lie on a far finer grid than the instrument's samples.
  const grid = capture.interpolated ? capture.sampleTicks : measured.grid;
  const { cycles, ticks, whole, wholeTicks, squares, widths } = meter.clock;
  if (cycles === 0) return [];
  const period = ticks / cycles;
  const toNs = (time: number): number | null =>
    capture.nsPerTick === null || !Number.isFinite(time) ? null : round(time * capture.nsPerTick, 3);
  const duty = widths / wholeTicks;
  const jitter = Math.sqrt(Math.max(0, squares / whole - (wholeTicks / whole) ** 2));
  const { ignored, bridged } = meter.source.clock;
  const clockRecord: TimingRecord = {
    type: 'timing',
    name: clock ? lineName(capture, clock) : null,
    role: 'clock',
    glitches: ignored + bridged,
    missedPulses: bridged,
    frequency: capture.nsPerTick === null ? null : Number((1e9 / (period * capture.nsPerTick)).toPrecision(7)),
    duty: whole > 0 ? round(duty, 3) : null,
    jitter: toNs(jitter),
    ...(Boolean(toNs(jitter)) && jitter <= SAMPLING_JITTER * (grid ?? 0) && { jitterWithinSampling: true }),
    samplesPerClock: grid ? round(period / grid, 2) : null,
    resolution: toNs(grid ?? NaN),
    edge,
    ...(measured.isPartial && { cycles }),
    ...(meter.severalRates && { severalRates: true }),
  };
  const pins = lines.map(({ line, dir, pin }, at): TimingRecord => {
    const counts = meter.pins[at];
    const record: TimingRecord = {
      type: 'timing',
      name: lineName(capture, line),
      role: dir ?? null,
      pin,
      glitches: meter.source.lists.levels[at].glitches,
      changes: counts.total,
    };
    if (counts.total === 0) return { ...record, delay: null, eye: null, setup: null, hold: null };
    const { opens, bins } = eyeOf(counts);
    const { setup, hold, riseLag } = counts.margins.measure(period);
    const isInEye = setup >= 0 && hold >= 0 && setup + hold < Infinity;
    const each = PHASE_BINS / STRIP_BINS;
    return {
      ...record,
      delay: clock ? toNs(medianDelay(counts, edge === 'rising' && Number.isFinite(riseLag) ? 0 : opens + bins)) : null,
      eye: round(isInEye ? Math.min(1, (setup + hold) / period) : widestGap(counts, period), 3),
      setup: toNs(setup),
      hold: toNs(hold),
      riseLag: toNs(riseLag),
      histogram: range(STRIP_BINS).map((bin) => sum(counts.counts.subarray(bin * each, (bin + 1) * each))),
    };
  });
  return [clockRecord, ...pins];
}
