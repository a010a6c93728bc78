// Records a synth script with what a script cannot say: pins that stick, a clock that steps or stops, an end that reboots.
import { range } from '../../src/model/arrays.js';
import { LinkModel } from '../../src/synth/link-model.js';
import { parseScript } from '../../src/synth/script.js';
import { DEFAULTS } from './captures.js';

const DIRECTIONS = ['tx', 'rx'];
const MARK = 0x7ff000;

/** A step that notes where the script has come to. Marks are numbered in the order in which they are sent. */
export const mark = `tx write ${MARK} 01`;

export const pinName = (dir, pin) => `VLYNQ_${dir.toUpperCase()}D${pin}`;

/**
 * `edit` is given the samples and the clock of each mark, and may change the samples. It may return `periods`, the
 * nanoseconds of a clock from each given clock on, and `stopsAt`, the last clock.
 */
export function record(script, { edit, isSimulated, ...given }) {
  const marks = [];
  const samples = { tx: [], rx: [] };
  const onSent = ({ address, kind }) => address === MARK && kind === 'write' && marks.push(samples.tx.length);
  const settings = { ...DEFAULTS, ...given, onSent };
  const model = new LinkModel(parseScript(script), settings);
  while (model.tick()) for (const dir of DIRECTIONS) samples[dir].push(model.lines[dir].next());
  const { periods = [], stopsAt } = edit?.(samples, marks) ?? {};
  const pins = DIRECTIONS.flatMap((dir) => range(settings.pins[dir]).map((pin) => ({ dir, pin })));
  const idOf = (at) => String.fromCharCode(65 + at);
  const lines = [
    `$version ${isSimulated ? 'Icarus Verilog' : 'libsigrok'} $end $timescale 1ns $end $var wire 1 ! VLYNQ_CLK $end`,
    ...pins.map(({ dir, pin }, at) => `$var wire 1 ${idOf(at)} ${pinName(dir, pin)} $end`),
    '$enddefinitions $end',
  ];
  const times = [];
  let time = 0;
  for (let clock = 0; clock < (stopsAt ?? samples.tx.length); clock++) {
    const period = periods.findLast(([from]) => from <= clock)?.[1] ?? 40;
    const levelAt = ({ dir, pin }, when) => (samples[dir][when] >> pin) & 1;
    const changes = pins.map((it, at) =>
      clock > 0 && levelAt(it, clock) === levelAt(it, clock - 1) ? '' : `${levelAt(it, clock)}${idOf(at)}\n`,
    );
    lines.push(`#${time}\n0!\n#${time + 1}\n${changes.join('')}#${time + period / 2}\n1!`);
    times.push(time);
    time += period;
  }
  lines.push(`#${time + (stopsAt ? 1e9 : 0)}\n0!\n`);
  return { text: lines.join('\n'), markTimes: marks.map((clock) => times[clock]) };
}
