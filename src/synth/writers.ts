/** A link model's samples as a VCD or CSV capture, in pieces of text. */
import { range } from '../arrays.js';
import { codeText } from '../linecode/code-table.js';
import { type Direction, DIRECTIONS, perDirection } from '../records.js';
import { WORD_BITS } from '../wire/wiring.js';
import { LinkModel, type ModelSettings } from './link-model.js';
import type { Step } from './script.js';

/** Data changes this far into the period after the sampling edge. */
const CLOCK_TO_DATA = 0.2;
const PIECE_LENGTH = 1 << 16;
const FIRST_ID = 33;

export interface SynthSettings extends ModelSettings {
  format: 'vcd' | 'csv';
  /** In a VCD, each direction's pins as one vector. */
  bus: boolean;
  clockRate: number;
}

interface Writer {
  header: string;
  /** One period, from just after a sampling edge up to the next. Times are in picoseconds. */
  period(tx: number, rx: number, start: number, length: number): string;
}

export function* synthesize(steps: Step[], settings: SynthSettings): Generator<string> {
  const model = new LinkModel(steps, settings);
  const widths = perDirection((dir) => model.lines[dir].width);
  const { format, symbols, clockRate, pins } = settings;
  const writer = format === 'vcd' ? vcdWriter(widths, settings) : symbols ? wordTable() : pinTable(widths, settings);
  const length = (1e12 / clockRate) * (symbols ? WORD_BITS / pins.tx : 1);
  let piece = writer.header;
  for (let clock = 0; model.tick(); clock++) {
    piece += writer.period(model.lines.tx.next(), model.lines.rx.next(), clock * length, length);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

/** Bit n of a pin bus is pin n, and so the first sent is on the right. */
const pinLevels = (sample: number, width: number): number[] =>
  range(width).map((pin) => (sample >> (width - 1 - pin)) & 1);

function vcdWriter(widths: Record<Direction, number>, { symbols, bus, edge }: SynthSettings): Writer {
  const [active, resting] = edge === 'rising' ? [1, 0] : [0, 1];
  const declarations = [`$var wire 1 ! ${symbols ? 'symbol_clk' : 'vlynq_clk'} $end`];
  const declare = (width: number, name: string): string => {
    const id = String.fromCharCode(FIRST_ID + declarations.length);
    declarations.push(`$var wire ${width} ${id} ${name}${width > 1 ? ` [${width - 1}:0]` : ''} $end`);
    return id;
  };
  const [txChange, rxChange] = DIRECTIONS.map((dir) => {
    const width = widths[dir];
    const whole = symbols || bus;
    const ids = whole
      ? [declare(width, symbols ? `${dir}_symbol` : `vlynq_${dir}d`)]
      : range(width).map((pin) => declare(1, `vlynq_${dir}d${pin}`));
    const vectors = range(1 << width).map(
      (sample) => `b${symbols ? codeText(sample) : pinLevels(sample, width).reverse().join('')} ${ids[0]}\n`,
    );
    let previous = -1;
    return (sample: number): string => {
      const changed = previous < 0 ? -1 : sample ^ previous;
      previous = sample;
      if (whole) return changed ? vectors[sample] : '';
      let text = '';
      for (let pin = 0, bit = width - 1; bit >= 0; pin++, bit--)
        if ((changed >> bit) & 1) text += `${(sample >> bit) & 1}${ids[pin]}\n`;
      return text;
    };
  });
  const header = [
    '$version vlynq-decode synth $end',
    '$comment Synthetic traffic. $end',
    '$timescale 1ps $end',
    '$scope module link $end',
  ];
  return {
    header: `${[...header, ...declarations, '$upscope $end', '$enddefinitions $end', '#0', `${active}!`].join('\n')}\n`,
    period(tx, rx, start, length) {
      const changes = txChange(tx) + rxChange(rx);
      const data = changes && `#${Math.round(start + length * CLOCK_TO_DATA)}\n${changes}`;
      return `${data}#${Math.round(start + length / 2)}\n${resting}!\n#${Math.round(start + length)}\n${active}!\n`;
    },
  };
}

function wordTable(): Writer {
  return {
    header: 'time_ns,tx,rx\n',
    period: (tx, rx, start) => `${Math.round(start) / 1000},${codeText(tx)},${codeText(rx)}\n`,
  };
}

/** Saleae Logic 2's layout: a row per change. */
function pinTable(widths: Record<Direction, number>, { edge, clockRate }: SynthSettings): Writer {
  const [active, resting] = edge === 'rising' ? [1, 0] : [0, 1];
  const cells = perDirection((dir) =>
    range(1 << widths[dir]).map((sample) => pinLevels(sample, widths[dir]).join(',')),
  );
  // Logic 2 writes nanoseconds. A clock whose edges fall between them needs more digits.
  const digits = Number.isInteger(1e8 / clockRate) ? 9 : 12;
  const seconds = (picoseconds: number): string => {
    const text = String(Math.round(picoseconds / 10 ** (12 - digits))).padStart(digits + 1, '0');
    return `${text.slice(0, -digits)}.${text.slice(-digits)}`;
  };
  const names = DIRECTIONS.flatMap((dir) => range(widths[dir]).map((pin) => `VLYNQ_${dir.toUpperCase()}D${pin}`));
  let previous = '';
  return {
    header: `Time [s],VLYNQ_CLK,${names.join(',')}\n`,
    period(tx, rx, start, length) {
      const levels = `${cells.tx[tx]},${cells.rx[rx]}\n`;
      const data = levels === previous ? '' : `${seconds(start + length * CLOCK_TO_DATA)},${active},${levels}`;
      previous = levels;
      return `${data}${seconds(start + length / 2)},${resting},${levels}${seconds(start + length)},${active},${levels}`;
    },
  };
}
