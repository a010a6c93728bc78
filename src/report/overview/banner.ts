/** What was detected, in words. */
import { CONVENTION_NAMES, CONVENTIONS } from '../../options.js';
import { DIRECTIONS } from '../../places.js';
import type { CaptureRecord, DirectionSignals } from '../../records.js';
import { plural } from '../../units.js';
import { printable, type Shell, shellWord } from '../escape.js';
import type { Palette } from '../format.js';
import { wrap } from '../formats/terminal-text.js';

const HEADING_WIDTH = 9;
const TO_PIN = 'to pin';
const FORMAT_NAMES = { vcd: 'VCD', csv: 'CSV', sigrok: 'sigrok', saleae: 'Saleae', dsview: 'DSView' };

function describeDirection({
  data,
  clock,
  valid,
  carries,
  sampling,
  source,
  frontEnd,
  symbolsPerClock,
}: DirectionSignals): string {
  const strobe = clock
    ? frontEnd && frontEnd.delay !== 'off'
      ? `each in the middle of its eye, timed by ${clock}`
      : `on the ${sampling} edge of ${clock}`
    : sampling === 'rows'
      ? 'one sample per row'
      : 'timing recovered from its changes';
  const width =
    carries === 'pins'
      ? plural(data.length, 'pin')
      : `${carries === 'bytes' ? 'decoded bytes' : '10-bit words'}${symbolsPerClock ? `, ${symbolsPerClock} at once` : ''}`;
  return `${data.join(',')}: ${width}, ${strobe}${valid ? ` while ${valid} is high` : ''} (${source})`;
}

/** Pairs of a heading and its text. */
export function captureFacts(
  { format, dialect, signals, conventions, flags, timeOrigin, thresholds = {} }: CaptureRecord,
  shell: Shell,
): [string, string][] {
  const facts: [string, string][] = [['format', `${FORMAT_NAMES[format]} (${dialect})`]];
  for (const dir of DIRECTIONS) facts.push([dir, signals[dir] ? describeDirection(signals[dir]) : 'not found']);
  if (signals.tx?.label === 'assumed') {
    facts.push(['note', `the names do not say which direction is tx, so ${signals.tx.data.join(',')} is called tx`]);
  }
  const errorFlags = Object.values(signals).flatMap((it) => it.errorFlags ?? []);
  if (errorFlags.length > 0) facts.push(['note', `a byte is in error where ${errorFlags.join(' or ')} flags it`]);
  if (Object.values(signals).some((it) => it.carries === 'bytes' && !it.errorFlags))
    facts.push([
      'note',
      'bytes with no error flags are already decoded: code and disparity errors cannot be seen, and a flipped bit can pass as ok',
    ]);
  if (timeOrigin) facts.push(['note', `times count from ${timeOrigin} ns`]);
  for (const source of ['given', 'detected', 'assumed']) {
    const names = CONVENTION_NAMES.filter((name) => conventions[name].source === source);
    const settings = names.map((name) => `${CONVENTIONS[name].flag} ${conventions[name].value}`);
    for (const dir of DIRECTIONS) {
      const inverted = signals[dir]?.inverted;
      if (inverted?.source === source)
        settings.push(inverted.value.length > 0 ? `${inverted.value.join(',')} inverted` : `${dir} not inverted`);
    }
    for (const [name, volts] of Object.entries(thresholds))
      if (volts.source === source) settings.push(`${name} threshold ${volts.value} V`);
    if (settings.length > 0) facts.push([source, settings.join(', ')]);
  }
  return [...facts, [TO_PIN, flags.map((word) => shellWord(word, shell)).join(' ')]];
}

/** The flags stay on one line however long, so that they can be pasted. */
export function banner(capture: CaptureRecord, palette: Palette, shell: Shell, columns = Infinity): string {
  return captureFacts(capture, shell)
    .map(([heading, text]) => {
      const lines = wrap(printable(text), heading === TO_PIN ? Infinity : columns - HEADING_WIDTH);
      return `${palette.heading(heading.padEnd(HEADING_WIDTH))}${lines.join(`\n${' '.repeat(HEADING_WIDTH)}`)}\n`;
    })
    .join('');
}
