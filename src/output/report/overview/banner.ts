/** What was detected, in words. */
import { CONVENTION_NAMES, CONVENTIONS } from '../../../model/options.js';
import { DIRECTIONS } from '../../../model/places.js';
import type { CaptureRecord, DirectionSignals } from '../../../model/records.js';
import { plural } from '../../../model/units.js';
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

/** A heading and its text. */
type Fact = [string, string];

function wiringFacts({ signals, timeOrigin }: CaptureRecord): Fact[] {
  const errorFlags = Object.values(signals).flatMap((it) => it.errorFlags ?? []);
  const notes = [
    signals.tx?.label === 'assumed' &&
      `the names do not say which direction is tx, so ${signals.tx.data.join(',')} is called tx`,
    errorFlags.length > 0 && `a byte is in error where ${errorFlags.join(' or ')} flags it`,
    Object.values(signals).some((it) => it.carries === 'bytes' && !it.errorFlags) &&
      'bytes with no error flags are already decoded: code and disparity errors cannot be seen, and a flipped bit can pass as ok',
    timeOrigin && `times count from ${timeOrigin} ns`,
  ];
  return [
    ...DIRECTIONS.map((dir): Fact => [dir, signals[dir] ? describeDirection(signals[dir]) : 'not found']),
    ...notes.flatMap((note): Fact[] => (note ? [['note', note]] : [])),
  ];
}

/** `onlyUnusual`: leaves out what the user gave, and what is as it is on most links. */
function settingFacts({ signals, conventions, thresholds = {} }: CaptureRecord, onlyUnusual: boolean): Fact[] {
  const all = [
    ...CONVENTION_NAMES.map((name) => ({
      source: conventions[name].source,
      text: `${CONVENTIONS[name].flag} ${conventions[name].value}`,
      isUsual: conventions[name].value === CONVENTIONS[name].choices[0] || name === 'edge',
    })),
    ...Object.entries(signals).map(([dir, { inverted }]) => ({
      source: inverted.source,
      text: inverted.value.length > 0 ? `${inverted.value.join(',')} inverted` : `${dir} not inverted`,
      isUsual: inverted.value.length === 0,
    })),
    ...Object.entries(thresholds).map(([name, { source, value }]) => ({
      source,
      text: `${name} threshold ${value} V`,
      isUsual: true,
    })),
  ];
  const shown = all.filter(({ source, isUsual }) => !onlyUnusual || (source !== 'given' && !isUsual));
  return ['given', 'detected', 'assumed'].flatMap((source): Fact[] => {
    const texts = shown.filter((it) => it.source === source).map(({ text }) => text);
    return texts.length > 0 ? [[source, texts.join(', ')]] : [];
  });
}

export const briefFacts = (capture: CaptureRecord): Fact[] => [...wiringFacts(capture), ...settingFacts(capture, true)];

export function captureFacts(capture: CaptureRecord, shell: Shell): Fact[] {
  return [
    ['format', `${FORMAT_NAMES[capture.format]} (${capture.dialect})`],
    ...wiringFacts(capture),
    ...settingFacts(capture, false),
    [TO_PIN, capture.flags.map((word) => shellWord(word, shell)).join(' ')],
  ];
}

/** The flags stay on one line however long, so that they can be pasted. */
export function banner(facts: Fact[], palette: Palette, columns = Infinity): string {
  return facts
    .map(([heading, text]) => {
      const lines = wrap(printable(text), heading === TO_PIN ? Infinity : columns - HEADING_WIDTH);
      return `${palette.heading(heading.padEnd(HEADING_WIDTH))}${lines.join(`\n${' '.repeat(HEADING_WIDTH)}`)}\n`;
    })
    .join('');
}
