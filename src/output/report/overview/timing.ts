/** The clock's quality and each pin's margin, as tables and strips. */
import type { TimingVerdict } from '../../../analysis/verdict/timing-verdict.js';
import type { TimingRecord } from '../../../model/records.js';
import { formatDuration, formatRate } from '../../../model/units.js';
import { printable } from '../escape.js';
import type { Palette } from '../format.js';
import { boxTable, paragraph, verdictText } from './tables.js';

const SHADES = ' ░▒▓█';

const time = (ns: number | null | undefined): string => (ns == null ? '-' : formatDuration(ns));
const share = (value: number | null | undefined): string => (value == null ? '-' : `${Math.round(100 * value)}%`);
export function clockFacts({
  name,
  frequency,
  duty,
  jitter,
  jitterWithinSampling,
  samplesPerClock,
  resolution,
  glitches,
}: TimingRecord): [string, string][] {
  return [
    ['Clock', name ?? 'recovered'],
    ['frequency', frequency == null ? '-' : formatRate(frequency)],
    ['duty', share(duty)],
    ['period jitter, rms', `${time(jitter)}${jitterWithinSampling ? ", within the sampling's own" : ''}`],
    ['samples per clock', String(samplesPerClock ?? '-')],
    ['resolution', time(resolution)],
    ['glitches', String(glitches)],
  ];
}

export const PIN_HEADINGS = ['Pin', 'role', 'delay', 'setup', 'hold', 'eye', 'glitches'];

export function pinCells({ name, role, pin, delay, setup, hold, eye, glitches }: TimingRecord): string[] {
  return [
    name!,
    `${role ?? '-'}${pin === undefined ? '' : ` ${pin}`}`,
    time(delay),
    time(setup),
    time(hold),
    share(eye),
    String(glitches),
  ];
}

/** For each part of the period, how many changes fall there: 0 for none, up to 1 for the most. */
export function stripOf({ histogram = [] }: TimingRecord): number[] {
  const most = Math.max(...histogram);
  return histogram.map((count) => count / most);
}

function strips([clock, ...pins]: TimingRecord[], palette: Palette): string {
  const drawn = pins.filter(({ histogram }) => histogram);
  if (drawn.length === 0) return '';
  const width = drawn[0].histogram!.length;
  const high = Math.round(width * (clock.duty ?? 0));
  const rows = [
    ...(clock.name === null ? [] : [`│${'▔'.repeat(high)}${'▁'.repeat(width - high)}│ ${printable(clock.name)}`]),
    ...drawn.map(
      (pin) =>
        `│${palette.warning(
          stripOf(pin)
            .map((level) => SHADES[Math.ceil(level * (SHADES.length - 1))])
            .join(''),
        )}│ ${printable(pin.name!)}`,
    ),
  ];
  return `${palette.heading('Where each pin changes, across one period')}\n${rows.join('\n')}\n\n`;
}

/** `columns`: the width of the terminal, if a person reads it there. */
export function timingText(
  records: TimingRecord[],
  verdict: TimingVerdict,
  palette: Palette,
  columns?: number,
): string {
  const width = columns ?? Infinity;
  const [clock, ...pins] = records;
  const tables =
    boxTable([clockFacts(clock)], palette) +
    (pins.length > 0 ? boxTable([[PIN_HEADINGS, ...pins.map(pinCells)]], palette) : '');
  const headline = paragraph(verdict.headline, width, verdict.capture === 'poor' ? palette.warning : palette.heading);
  const advice = verdict.advice.map((line) => paragraph(`- ${line}`, width)).join('');
  return `${tables}${columns ? strips(records, palette) : ''}${headline}${advice}${verdictText(verdict.verdict, palette, columns)}`;
}
