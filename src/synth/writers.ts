/** A link model's samples as a VCD or CSV capture, in pieces of text. */
import { WORD_BITS } from '../line/wire/wiring.js';
import { range } from '../model/arrays.js';
import { codeText } from '../model/code-table.js';
import { type Direction, DIRECTIONS, perDirection } from '../model/places.js';
import { Analyzer, CLOCK_TO_DATA, type Impairments, IMPAIRMENTS, type Row } from './analyzer.js';
import { LinkModel, type ModelSettings } from './link-model.js';
import type { Step } from './script.js';

const PIECE_LENGTH = 1 << 16;
const FIRST_ID = 33;

export interface SynthSettings extends ModelSettings, Impairments {
  format: 'vcd' | 'csv' | 'memh';
  /** In a VCD, each direction's pins as one vector. */
  bus: boolean;
  clockRate: number;
}

interface Writer {
  header: string;
  /** The signals from this time on, in picoseconds. Nothing is written if none has changed. */
  row(time: number, clock: number, tx: number, rx: number): string;
}

export function* synthesize(steps: Step[], settings: SynthSettings): Generator<string, void> {
  const model = new LinkModel(steps, settings);
  const widths = perDirection((dir) => model.lines[dir].width);
  const { format, symbols, clockRate, pins, edge } = settings;
  if (format === 'memh') return yield* memoryImage(model, widths);
  const length = (1e12 / clockRate) * (symbols ? WORD_BITS / pins.tx : 1);
  const analyzer = IMPAIRMENTS.some((name) => settings[name] !== undefined)
    ? new Analyzer(widths.tx + widths.rx, length, settings)
    : undefined;
  const writer =
    format === 'vcd'
      ? vcdWriter(widths, settings)
      : symbols
        ? undefined
        : pinTable(widths, settings, analyzer !== undefined);
  const active = Number(edge === 'rising');
  const spell = ([time, levels]: Row): string =>
    writer!.row(
      time,
      levels >> (widths.tx + widths.rx),
      (levels >> widths.rx) & ((1 << widths.tx) - 1),
      levels & ((1 << widths.rx) - 1),
    );

  /** From just after a sampling edge up to the next. */
  function period(tx: number, rx: number, start: number): string {
    if (!writer) return `${Math.round(start) / 1000},${codeText(tx)},${codeText(rx)}\n`;
    if (analyzer)
      return analyzer
        .take((tx << widths.rx) | rx, start)
        .map(spell)
        .join('');
    const data = writer.row(start + length * CLOCK_TO_DATA, active, tx, rx);
    return data + writer.row(start + length / 2, 1 - active, tx, rx) + writer.row(start + length, active, tx, rx);
  }

  let piece = (writer?.header ?? 'time_ns,tx,rx\n') + (analyzer ? spell([0, analyzer.levels]) : '');
  for (let clock = 0; model.tick(); clock++) {
    piece += period(model.lines.tx.next(), model.lines.rx.next(), clock * length);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece + (analyzer?.rowsBefore(Infinity).map(spell).join('') ?? '');
}

/** Bit n of a pin bus is pin n, and so the first sent is on the right. */
const pinLevels = (sample: number, width: number): number[] =>
  range(width).map((pin) => (sample >> (width - 1 - pin)) & 1);

/** For $readmemh: a 32-bit word for each clock, with rx in its upper half and tx in its lower. Bit n of each is sent nth. */
function* memoryImage(model: LinkModel, widths: Record<Direction, number>): Generator<string, void> {
  const halves = perDirection((dir) =>
    range(1 << widths[dir]).map((sample) =>
      parseInt(pinLevels(sample, widths[dir]).reverse().join(''), 2).toString(16).padStart(4, '0'),
    ),
  );
  let piece = `// Synthetic VLYNQ traffic. A word for each clock: rx in bits ${15 + widths.rx}:16, tx in bits ${widths.tx - 1}:0.\n`;
  while (model.tick()) {
    const tx = halves.tx[model.lines.tx.next()];
    piece += `${halves.rx[model.lines.rx.next()]}${tx}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

function vcdWriter(widths: Record<Direction, number>, { symbols, bus, edge }: SynthSettings): Writer {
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
      if (whole || changed === 0) return changed ? vectors[sample] : '';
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
  let level = Number(edge === 'rising');
  return {
    header: `${[...header, ...declarations, '$upscope $end', '$enddefinitions $end', '#0', `${level}!`].join('\n')}\n`,
    row(time, clock, tx, rx) {
      const changes = (clock === level ? '' : `${(level = clock)}!\n`) + txChange(tx) + rxChange(rx);
      return changes && `#${Math.round(time)}\n${changes}`;
    },
  };
}

/** Saleae Logic 2's layout: a row per change. */
function pinTable(
  widths: Record<Direction, number>,
  { clockRate, sampleRate }: SynthSettings,
  impaired: boolean,
): Writer {
  const cells = perDirection((dir) =>
    range(1 << widths[dir]).map((sample) => pinLevels(sample, widths[dir]).join(',')),
  );
  // Logic 2 writes nanoseconds. Edges that fall between them need more digits.
  const digits = Number.isInteger(impaired ? 1e9 / (sampleRate ?? NaN) : 1e8 / clockRate) ? 9 : 12;
  const seconds = (picoseconds: number): string => {
    const text = String(Math.round(picoseconds / 10 ** (12 - digits))).padStart(digits + 1, '0');
    return `${text.slice(0, -digits)}.${text.slice(-digits)}`;
  };
  const names = DIRECTIONS.flatMap((dir) => range(widths[dir]).map((pin) => `VLYNQ_${dir.toUpperCase()}D${pin}`));
  let previous = '';
  return {
    header: `Time [s],VLYNQ_CLK,${names.join(',')}\n`,
    row(time, clock, tx, rx) {
      const levels = `${clock},${cells.tx[tx]},${cells.rx[rx]}\n`;
      return levels === previous ? '' : `${seconds(time)},${(previous = levels)}`;
    },
  };
}
