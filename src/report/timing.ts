/** The clock's quality and each pin's margin: the figures, the strips, and what to make of them. */
import type { SummaryRecord, TimingRecord } from '../records.js';
import { formatDuration, formatRate, listSome, plural } from '../units.js';
import { printable } from './escape.js';
import type { Palette } from './format.js';
import { boxTable } from './tables.js';

const [FEWEST_SAMPLES, GOOD_SAMPLES] = [4, 8];
/** The share of a period that an eye should have, once the analyzer's own rounding is allowed for. */
const NARROW_EYE = 0.4;
const SHADES = ' ░▒▓█';

export interface TimingVerdict {
  type: 'timing-verdict';
  /** Whether the capture is good enough to judge the link by. */
  capture: 'good' | 'poor';
  headline: string;
  advice: string[];
}

const time = (ns: number | null | undefined): string => (ns == null ? '-' : formatDuration(ns));
const share = (value: number | null | undefined): string => (value == null ? '-' : `${Math.round(100 * value)}%`);
const namesOf = (pins: TimingRecord[]): string =>
  listSome(
    pins.map(({ name }) => name!),
    8,
  );

/** `summary` is missing where no link was decoded. */
export function timingVerdict([clock, ...pins]: TimingRecord[], summary: SummaryRecord | undefined): TimingVerdict {
  const samples = clock.samplesPerClock ?? Infinity;
  const complained = Boolean(summary?.findings['peer-error'] ?? summary?.findings['link-reinit']);
  const heard = summary !== undefined && summary.directions.tx.symbols > 0 && summary.directions.rx.symbols > 0;
  const suspect = complained
    ? 'The link itself complained, so check the termination too'
    : heard
      ? 'Neither end complained, so the probe is the likelier cause'
      : 'Whether the receiver saw them is unknown';
  const spiking = pins.filter(({ glitches }) => glitches > 0);
  const extraPulses = clock.glitches - clock.missedPulses!;
  const narrow = pins.filter(({ eye }) => eye != null && eye + 1 / samples < NARROW_EYE);
  const straddling = pins.filter((pin) => !narrow.includes(pin) && (pin.setup ?? 0) < 0);
  const rate = clock.frequency
    ? `${formatRate(GOOD_SAMPLES * clock.frequency).replace('Hz', 'S/s')} or more`
    : 'faster';
  const ofCapture = [
    samples < FEWEST_SAMPLES - 0.05 &&
      `Only ${samples} samples per clock: sample at ${rate}, or slow the link with CLKDIV.`,
    clock.missedPulses! > 0 &&
      `${plural(clock.missedPulses!, 'clock pulse')} went unrecorded: sample faster, or move the threshold toward the middle of the swing.`,
    extraPulses > 0 &&
      `${clock.name} has ${plural(extraPulses, 'extra pulse')}: shorten the probe's ground lead, and check its threshold. ${suspect}.`,
    spiking.length > 0 &&
      `${namesOf(spiking)} ${spiking.length > 1 ? 'have' : 'has'} spikes: part the probe's leads, and give each a ground. ${suspect}.`,
  ].filter((text) => text !== false);
  const ofLink = [
    narrow.length > 0 &&
      `The eye of ${namesOf(narrow)} is under ${share(NARROW_EYE)} of a period: look at ${narrow.length > 1 ? 'them' : 'it'} with an oscilloscope, or slow the link.`,
    straddling.length > 0 &&
      `${namesOf(straddling)} ${straddling.length > 1 ? 'change' : 'changes'} at the ${clock.edge} edge, as seen at the probe: match the probe's leads, and then check the traces.`,
  ].filter((text) => text !== false);
  const notes = [
    clock.name === null && 'No clock was probed, so delay, setup and hold are unknown: probe VLYNQ_CLK for them.',
    clock.severalRates === true && 'The clock changes its rate; these figures are for the fastest.',
    !summary && 'No VLYNQ link decodes here; decode says what was tried.',
  ].filter((text) => text !== false);
  const poor = ofCapture.length > 0;
  const quality = !poor
    ? 'The capture is good'
    : summary?.errors === 0
      ? 'The capture is poor, though it decodes with no error'
      : 'The capture is poor';
  const margin =
    ofLink.length > 0 ? ', and the margin is thin' : poor || pins.length === 0 ? '' : ', and every pin has margin';
  return {
    type: 'timing-verdict',
    capture: poor ? 'poor' : 'good',
    headline: `${quality}${margin}.`,
    advice: [...ofCapture, ...ofLink, ...notes],
  };
}

export function clockFacts({
  name,
  frequency,
  duty,
  jitter,
  samplesPerClock,
  resolution,
  glitches,
}: TimingRecord): [string, string][] {
  return [
    ['Clock', name ?? 'recovered'],
    ['frequency', frequency == null ? '-' : formatRate(frequency)],
    ['duty', share(duty)],
    ['period jitter, rms', time(jitter)],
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

export function timingText(
  records: TimingRecord[],
  verdict: TimingVerdict,
  palette: Palette,
  withStrips: boolean,
): string {
  const [clock, ...pins] = records;
  const tables =
    boxTable([clockFacts(clock)], palette) +
    (pins.length > 0 ? boxTable([[PIN_HEADINGS, ...pins.map(pinCells)]], palette) : '');
  const headline = (verdict.capture === 'poor' ? palette.warning : palette.heading)(verdict.headline);
  return `${tables}${withStrips ? strips(records, palette) : ''}${headline}\n${verdict.advice.map((line) => `- ${printable(line)}\n`).join('')}`;
}
