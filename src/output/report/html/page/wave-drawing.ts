/** Draws a span of the waveform: the wires as they were recorded, and under each direction's pins its decode. */
import * as S from '../../../../line/linecode/symbols.js';
import { range } from '../../../../model/arrays.js';
import { codeText, valueName } from '../../../../model/code-table.js';
import type { SuspectBit } from '../../../../model/events.js';
import { type Direction, DIRECTIONS, type Span } from '../../../../model/places.js';
import { PS_PER_NS, round } from '../../../../model/units.js';
import { dataWords } from '../../../../model/words.js';
import { spell } from '../../../../protocol/link/ordered-sets.js';
import { LEVELS, type Waveform } from '../../../excerpt/pieces.js';
import { shape } from './dom.js';
import type { Model, Selection } from './model.js';
import type { PlacedPacket } from './packets.js';
import type { Word } from './waves.js';

/** In pixels: a character, the ruler, the least and the most for a row, and the space between two labels of the ruler. */
const [CHARACTER, RULER, LEAST_ROW, MOST_ROW, RULER_STEP] = [6.7, 16, 11, 19, 130];
/** The pixels that a word needs to be drawn by itself, and that a clock needs for its sample points. */
const [LEAST_WORD, LEAST_CLOCK] = [3, 7];
/** The width of the names, on a wide screen and on a narrow one. */
const [NAMES, NARROW_NAMES, NARROW] = [112, 62, 600];
const DECODE_ROWS = ['word', 'symbol', 'field', 'transaction'] as const;

type Wire = Waveform['wires'][number];
type Row = { wire: Wire; name: string } | { dir: Direction; layer: (typeof DECODE_ROWS)[number]; name: string };

export const namesWidth = (width: number): number => (width < NARROW ? NARROW_NAMES : NAMES);

function rowsOf({ wires, lanes }: Waveform): Row[] {
  const ofRole = (role: Wire['role']): Row[] =>
    wires.filter((wire) => wire.role === role).map((wire) => ({ wire, name: wire.name }));
  const ofDirection = (dir: Direction): Row[] =>
    lanes.some((lane) => lane.dir === dir)
      ? [...ofRole(dir), ...DECODE_ROWS.map((layer) => ({ dir, layer, name: `${dir} ${layer}` }))]
      : [];
  return [...ofRole('clock'), ...DIRECTIONS.flatMap(ofDirection), ...ofRole('other')];
}

const isBad = ({ symbol }: Word): boolean => (symbol & S.ERROR) !== 0;
export const bitsOf = ({ symbol }: Word): string =>
  symbol & S.UNKNOWN_LEVEL ? 'xxxxxxxxxx' : codeText(symbol & S.CODE_MASK);

/** The labels that a word could have, the longest first. */
export function namesOf({ symbol }: Word): string[] {
  if (symbol & S.INVALID) return ['invalid', '?'];
  const [name, value] = [valueName(S.valueOf(symbol)), spell(S.valueOf(symbol))];
  return name === value ? [name] : [`${name} ${value}`, value, value.replaceAll('/', '')];
}

export class WaveDrawing {
  private readonly rows: Row[];
  private readonly left: number;
  private readonly rowHeight: number;
  private readonly parts: SVGElement[] = [];

  /** `room` is the height that the drawing should fit in. */
  constructor(
    private readonly model: Model,
    private readonly selection: Selection,
    private readonly span: Span,
    private readonly width: number,
    room: number,
  ) {
    this.rows = rowsOf(model.waves.waveform);
    this.left = namesWidth(width);
    this.rowHeight = Math.max(LEAST_ROW, Math.min(MOST_ROW, Math.floor((room - RULER) / this.rows.length)));
  }

  get height(): number {
    return RULER + this.rows.length * this.rowHeight + 2;
  }

  draw(): SVGElement[] {
    this.drawRuler();
    for (const row of this.rows) if ('wire' in row) this.drawWire(row.wire, this.topOf(row));
    for (const dir of DIRECTIONS) this.drawDirection(dir);
    this.add('rect', { class: 'names', x: 0, y: 0, width: this.left, height: this.height });
    for (const row of this.rows) {
      const name = row.name.slice(-Math.floor((this.left - 4) / CHARACTER));
      const short = 'dir' in row ? row.name.slice(0, name.length) : name;
      this.add('text', { class: 'name', x: 2, y: this.middleOf(row) }, short, shape('title', {}, row.name));
    }
    return this.parts;
  }

  private add(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): void {
    this.parts.push(shape(tag, attributes, ...children));
  }

  private x(time: number): number {
    const { span, left, width } = this;
    return round(
      Math.max(-width, Math.min(2 * width, left + ((time - span.from) / (span.to - span.from)) * (width - left))),
      2,
    );
  }

  private topOf(row: Row): number {
    return RULER + this.rows.indexOf(row) * this.rowHeight;
  }

  private middleOf(row: Row): number {
    return this.topOf(row) + this.rowHeight / 2;
  }

  private heightOf(level: number, top: number): number {
    return LEVELS[level] === 'x' ? top + this.rowHeight / 2 : level ? top + 2.5 : top + this.rowHeight - 2.5;
  }

  private drawRuler(): void {
    const { span, width, left, model } = this;
    const least = ((span.to - span.from) * RULER_STEP) / (width - left);
    const step = [1, 2, 5, 10].map((it) => it * 10 ** Math.floor(Math.log10(least))).find((it) => it >= least)!;
    for (let time = Math.ceil(span.from / step) * step; time <= span.to; time += step) {
      const text = model.data.timed ? `${round(time / 1e6, 6)} us` : `sample ${round(time / PS_PER_NS, 1)}`;
      this.add('path', { class: 'grid', d: `M${this.x(time)} 2V${this.height}` });
      this.add('text', { class: 'name', x: this.x(time) + 3, y: RULER / 2 }, text);
    }
  }

  /** Edges that are too close to tell apart are drawn as a band. */
  private drawWire({ key, name, role }: Wire, top: number): void {
    for (const { from, to, times, levels } of this.model.waves.edgesIn(key, this.span)) {
      const [start, end] = [this.x(from), this.x(to)];
      const edges = range(times.length - 1).map(
        (at) => `H${this.x(times[at + 1])}V${this.heightOf(levels[at + 1], top)}`,
      );
      if (edges.length > 1 + end - start)
        this.add('rect', {
          class: `band ${role}`,
          x: start,
          y: top + 2,
          width: end - start,
          height: this.rowHeight - 4,
        });
      else {
        const d = `M${start} ${this.heightOf(levels[0], top)}${edges.join('')}H${end}`;
        this.add('path', { class: `wire ${role}`, 'data-wire': name, d });
      }
    }
  }

  private drawDirection(dir: Direction): void {
    const { waves, packets } = this.model;
    const words = waves.wordsIn(dir, this.span);
    if (words.length === 0) return;
    const [wordRow, symbolRow, fieldRow, transactionRow] = this.rows.filter((row) => 'dir' in row && row.dir === dir);
    const placed = packets.within(dir, words[0].index, words.at(-1)!.index);
    for (const packet of placed) this.drawPacket(packet, words, transactionRow);
    for (const word of words.filter(isBad)) this.markBad(word, symbolRow);
    if (words.length * LEAST_WORD > this.width) return;
    const fields = packets.fieldsOf(placed);
    const suspects = words.filter(isBad).map(({ index }) => this.model.suspectsOf(dir, index));
    for (const word of words) {
      const look = isBad(word) ? 'bad' : word.symbol & S.SUSPECT ? 'suspect' : 'plain';
      const flips = suspects.flat().flatMap(({ index, bit }) => (index === word.index ? bit : []));
      const field = fields.get(word.index)?.field;
      this.drawBox(word, wordRow, `word ${look}`, [bitsOf(word)], flips);
      this.drawBox(word, symbolRow, `symbol ${look}`, namesOf(word));
      if (field) this.drawBox(word, fieldRow, 'field', [field, field.replace(/^(\w)\w*\s?/, '$1')]);
      if (this.x(word.time + word.period) - this.x(word.time) >= LEAST_CLOCK) this.drawSamples(word);
    }
    for (const bits of suspects) this.drawSuspects(dir, bits);
  }

  /** Takes the first of the texts that fits. `marked`: the places of characters that stand out. */
  private drawBox(span: Span, row: Row, look: string, texts: string[], marked: number[] = []): void {
    const [start, end] = [Math.max(this.left, this.x(span.from)), Math.min(this.width, this.x(span.to))];
    if (end <= start) return;
    const text = texts.find(({ length }) => length * CHARACTER <= end - start - 2) ?? '';
    const letters =
      marked.length === 0 ? [text] : [...text].map((it, at) => (marked.includes(at) ? shape('tspan', {}, it) : it));
    const box = {
      x: start + 0.5,
      y: this.topOf(row) + 1,
      width: Math.max(0.5, end - start - 1),
      height: this.rowHeight - 2,
      rx: 2,
    };
    const label = shape('text', { x: (start + end) / 2, y: this.middleOf(row) }, ...letters);
    this.add('g', { class: `box ${look}` }, shape('rect', box), label, shape('title', {}, texts[0]));
  }

  private drawPacket({ row, part, first, last }: PlacedPacket, words: Word[], lane: Row): void {
    const own = words.filter(({ index }) => index >= first && index <= last);
    if (own.length === 0) return;
    const what = [part > 0 && 'response to', row.kind, row.address].filter(Boolean).join(' ');
    const data = part === row.extents!.length - 1 ? dataWords(row.data, this.model.data.endian) : '';
    const status = row.status === 'ok' ? what : `${what} (${row.status})`;
    const look = `transaction ${row.dir} ${row === this.selection.row ? 'chosen' : ''}`;
    this.drawBox({ from: own[0].from, to: own.at(-1)!.to }, lane, look, [`${status} ${data}`, status, what, row.kind]);
  }

  /** A band from its direction's first pin down, so that it shows at any zoom. */
  private markBad(word: Word, bottom: Row): void {
    const top = this.topOf(this.rows.find((row) => ('wire' in row ? row.wire.role : row.dir) === word.dir)!);
    const { notice } = this.selection;
    const isChosen = notice?.dir === word.dir && notice.index === word.index;
    const [x, height] = [this.x(word.from), this.topOf(bottom) + this.rowHeight - top];
    const attributes = { x, y: top, width: Math.max(2, this.x(word.to) - x), height };
    this.add('rect', { class: `bad-word${isChosen ? ' chosen' : ''}`, 'data-bits': bitsOf(word), ...attributes });
  }

  private rowOfWire(key: number): Row & { wire: Wire } {
    return this.rows.find((row) => 'wire' in row && row.wire.key === key) as Row & { wire: Wire };
  }

  private drawSamples(word: Word): void {
    if (word.symbol & S.UNKNOWN_LEVEL) return;
    for (const { key, time, level } of this.model.waves.samplePointsOf(word)) {
      const row = this.rowOfWire(key);
      this.add('circle', {
        class: 'sample',
        'data-wire': row.name,
        cx: this.x(time),
        cy: this.heightOf(level, this.topOf(row)),
        r: 2,
      });
    }
  }

  /** Where several flips would explain a word, all are ringed. The one on a pin that is known to be weak stands out. */
  private drawSuspects(dir: Direction, bits: SuspectBit[]): void {
    const { waves, data } = this.model;
    for (const { index, bit } of bits) {
      const word = waves.wordAt(dir, index);
      const point = word && waves.samplePointsOf(word).at(bit);
      if (!point) continue;
      const row = this.rowOfWire(point.key);
      const isLikeliest = bits.length === 1 || data.weakPins.includes(row.name);
      const title = shape(
        'title',
        {},
        isLikeliest ? 'The bit that was most likely flipped' : 'One of the bits that may have been flipped',
      );
      const place = { cx: this.x(point.time), cy: this.middleOf(row), r: this.rowHeight / 2 + 1 };
      this.add(
        'circle',
        { class: `suspect-bit${isLikeliest ? ' likeliest' : ''}`, 'data-wire': row.name, ...place },
        title,
      );
    }
  }
}
