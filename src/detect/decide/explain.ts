/** Words for what detection could not do, or is unsure of. */
import { best } from '../../arrays.js';
import type { Excerpt } from '../../capture/capture.js';
import type { Remark } from '../../findings.js';
import type { DecodeOptions } from '../../options.js';
import { type Direction, DIRECTIONS } from '../../records.js';
import { listSome, plural, round } from '../../units.js';
import { carriesWords, type Line, lineKey, type Wiring } from '../../wire/wiring.js';
import { describeSignals, isClockName, lineName } from '../evidence/names.js';
import { clockPeriod, isUndersampled, resolution } from '../evidence/periods.js';
import type { Choice } from '../search/readings.js';
import type { Search } from '../search/search.js';
import { type Assignment, isCopy } from './directions.js';

const FEWEST_SAMPLES_PER_CLOCK = 4;
/** Changes that make a silent direction worth a warning. */
const LIVELY = 64;

const WIRING_OPTIONS = ['tx', 'rx', 'clock', 'valid', 'edge', 'bitOrder', 'striping', 'radix'] as const;

export interface Failure {
  /** Higher says more. */
  insight: number;
  message: string;
}

export function dataNames(capture: Excerpt, { lines }: Pick<Wiring, 'lines'>): string[] {
  const { names, width } = capture.signals[lines[0].signal];
  const wholeWord =
    carriesWords({ lines }) && width === lines.length && lines.every(({ bit }, at) => bit === width - 1 - at);
  return wholeWord ? [names[0].path] : lines.map((line) => lineName(capture, line));
}

export function explainFailure(search: Search, options: DecodeOptions): Failure {
  const { survey, strobes } = search;
  const { capture, active } = survey;
  const names = (lines: Line[]): string =>
    listSome(
      lines.map((line) => lineName(capture, line)),
      8,
    );
  const foreign = search.readings.all.find((reading) => reading.foreign && reading.believable);
  const wires = active.flatMap((signal) => survey.togglingLines(signal));
  const fastest = best(wires, ({ signal }) => survey.changesOf(signal)) as Line | undefined;
  // Data can be as steady as a clock, but cannot change twice as often as all other data.
  const outruns = (clock: Line): boolean =>
    active.some((signal) => survey.changesOf(signal) * 1.6 < survey.changesOf(clock.signal));
  const clocks = strobes.clocks.filter(
    (clock) =>
      clockPeriod(survey, clock) !== undefined && (outruns(clock) || isClockName(capture.signals[clock.signal])),
  );
  const idleLike = [...search.idleLike.values()].filter(
    (line) => clocks.length > 0 && clockPeriod(survey, line) === undefined,
  );

  let [insight, cause] = [2, 'the data is not 8b/10b, or a pin is missing, or the capture is too short'];
  if (!fastest) [insight, cause] = [0, 'no signal changes more than a few times; check the probes and the trigger'];
  else if (foreign) {
    const lines = dataNames(capture, foreign.wiring).join(',');
    [insight, cause] = [
      5,
      `${lines} is valid 8b/10b but holds no VLYNQ packets (another protocol, or a pin missing); --layer symbols shows it`,
    ];
  } else if (idleLike.length > 0 && !isUndersampled(survey, fastest)) {
    [insight, cause] = [
      4,
      `a pin is missing: ${names(idleLike)} idle like link pins, but no order of them decodes the traffic`,
    ];
  } else if (isUndersampled(survey, fastest)) {
    const fix = `take ${FEWEST_SAMPLES_PER_CLOCK} samples per clock or more, or slow the link with CLKDIV`;
    [insight, cause] = [3, `${clocks.length > 0 ? '' : 'no clock, or '}sampled too slowly for the clock; ${fix}`];
  } else if (clocks.length === 0 && !capture.stepsAreSamples) {
    [insight, cause] = [1, 'no clock, and no line is 8b/10b by itself; capture VLYNQ_CLK too, or name it with --clock'];
  }
  if (fastest && WIRING_OPTIONS.some((name) => options[name])) cause += '; or a flag is wrong, so try without them';
  const clocked =
    strobes.clocks.length > 0 ? `${names(strobes.clocks)} as the clock, on both edges` : 'each line by its own timing';
  const tried = `${plural(active.length, 'changing signal')} as 10-bit words and as 1 to 8 pins, in both bit orders, with ${clocked}`;
  return {
    insight,
    message: `no VLYNQ link found\n  likely cause: ${cause}\n  tried: ${tried}\n  signals: ${describeSignals(capture)}`,
  };
}

export function rivalOf({ reading, ties }: Choice): Wiring | undefined {
  return ties.find((tie) => tie.hasPackets && !tie.packets.agreesWith(reading.packets))?.wiring;
}

export function remarkOn(search: Search, assignment: Assignment, open: Direction[]): Remark[] {
  const { capture } = search.survey;
  const chosen = Object.values(assignment);
  const spell = (wiring: Pick<Wiring, 'lines'>): string => dataNames(capture, wiring).join(',');
  const remarks: Remark[] = [];
  for (const dir of DIRECTIONS) {
    const rival = assignment[dir] && rivalOf(assignment[dir]);
    if (!rival) continue;
    const edge = rival.strobe.kind === 'clock' ? ` --edge ${rival.strobe.edge}` : '';
    const flags = `--${dir} ${spell(rival)}${edge} --bit-order ${rival.bitOrder} --striping ${rival.striping}`;
    remarks.push({ code: 'ambiguous-reading', message: `${flags} fits equally and gives different transactions` });
  }
  const others = search.readings
    .choices()
    .filter(
      (other) => other.reading.hasPackets && !chosen.some((it) => it.reading === other.reading || isCopy(it, other)),
    );
  if (others.length > 0 && open.length === 2) {
    const lines = listSome(
      others.map(({ reading }) => spell(reading.wiring)),
      4,
    );
    remarks.push({
      code: 'ambiguous-reading',
      message: `other VLYNQ traffic is on ${lines}; choose with --tx and --rx`,
    });
  }
  const missing = open.find((dir) => !assignment[dir]);
  const unread = missing && unreadLines(search, missing, chosen);
  if (unread) {
    const message = `${spell({ lines: unread })} looks like ${missing}, but does not decode; is a pin missing? Only the other direction is shown`;
    remarks.push({ code: 'direction-unreadable', message });
  }
  const margin = chosen
    .map((choice) => samplesPerClock(search, choice))
    .find((samples) => samples < FEWEST_SAMPLES_PER_CLOCK - 0.05);
  if (margin) {
    const message = `only ${round(margin, 1)} samples per clock: errors may be the analyzer's; sample faster, or slow the link`;
    remarks.push({ code: 'low-sample-rate', message });
  }
  return remarks;
}

function unreadLines(search: Search, dir: Direction, chosen: Choice[]): Line[] | undefined {
  const { survey } = search;
  const decoded = [
    ...chosen,
    ...search.readings.choices().filter(({ reading }) => reading.hasPackets || reading.isIdle),
  ];
  const used = new Set(decoded.flatMap(({ reading }) => reading.wiring.lines.map(lineKey)));
  const pace = Math.max(LIVELY, survey.changesOf(chosen[0].reading.wiring.lines[0].signal) / 8);
  const unused = (line: Line): boolean => !used.has(lineKey(line)) && survey.changesOf(line.signal) >= pace;
  const named = search.groups.find(({ hint, lines }) => hint === dir && lines.every(unused));
  const idleLike = [...search.idleLike.values()].filter(
    (line) => unused(line) && clockPeriod(survey, line) === undefined,
  );
  return named?.lines ?? (idleLike.length > 0 ? idleLike : undefined);
}

function samplesPerClock({ survey }: Search, { reading: { wiring, period } }: Choice): number {
  const { sampled, sampleTicks } = survey.capture;
  const samples = sampled && wiring.strobe.kind !== 'rows' && period ? period / (resolution(survey) ?? 0) : Infinity;
  // A grid of exactly two points per clock, or one per bit, is that of a generated file, and a coarser one
  // that of rounded times.
  const ideal = wiring.strobe.kind === 'clock' ? 2 : 1;
  return !sampleTicks && samples < ideal + 0.01 ? Infinity : samples;
}
