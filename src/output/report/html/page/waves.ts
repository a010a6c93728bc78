/** The waveform that the report holds: edges, symbols, and where each bit was sampled. It touches no part of the page. */
import * as S from '../../../../line/linecode/symbols.js';
import { placeOfBit, WORD_BITS } from '../../../../line/wire/wiring.js';
import { firstWhere, range } from '../../../../model/arrays.js';
import type { Direction, Span } from '../../../../model/places.js';
import {
  type Edges,
  type Lane,
  type PinPiece,
  type SymbolPiece,
  unpackPins,
  unpackSymbols,
  type Waveform,
} from '../../../excerpt/pieces.js';

/** A symbol that seems this many times as long as the one before it ends at a pause of the clock. */
const PAUSE = 1.5;

/** Times are picoseconds. `time` is that of its first sample, and `from` and `to` are its share of the line. */
export interface Word extends Span {
  dir: Direction;
  index: number;
  symbol: number;
  time: number;
  period: number;
  lane: Lane;
}

export interface SamplePoint {
  key: number;
  time: number;
  /** On the wire, as it was read. */
  level: number;
}

const overlaps = (a: Span, b: Span): boolean => a.from <= b.to && b.from <= a.to;

export class Waves {
  private readonly words = new Map<SymbolPiece, Word[]>();
  private readonly edges = new Map<PinPiece, Map<number, Edges>>();

  constructor(readonly waveform: Waveform) {}

  wordAt(dir: Direction, index: number): Word | undefined {
    const piece = this.waveform.symbols.find(
      (it) => it.dir === dir && index >= it.first && index < it.first + it.count,
    );
    return piece && this.wordsOf(piece)[index - piece.first];
  }

  wordsIn(dir: Direction, span: Span): Word[] {
    const margin = (span.to - span.from) / 2;
    const near = { from: span.from - margin, to: span.to + margin };
    const pieces = this.waveform.symbols.filter((it) => it.dir === dir && overlaps(it, near));
    return pieces.flatMap((piece) => this.wordsOf(piece).filter((word) => overlaps(word, span)));
  }

  /** For each stretch of the span that was kept: the level at its start, and then each edge. */
  edgesIn(key: number, span: Span): (Edges & Span)[] {
    return this.waveform.pins
      .filter((piece) => key in piece.wires && overlaps(piece, span))
      .map((piece) => {
        const { times, levels } = this.edgesOf(piece, key);
        const [first, end] = [span.from, span.to].map((time) => firstWhere(times.length, (at) => times[at] > time));
        const start = Math.max(0, first - 1);
        const [from, to] = [Math.max(piece.from, span.from), Math.min(piece.to, span.to)];
        return { from, to, times: times.slice(start, Math.max(end, 1)), levels: levels.slice(start, Math.max(end, 1)) };
      });
  }

  /** One for each bit, from `a`. A word of a bus has none. */
  samplePointsOf({ symbol, time, period, lane }: Word): SamplePoint[] {
    const { pins, clock } = lane;
    if (pins.length === 0) return [];
    const edges = clock ? this.activeEdges(clock, { from: time - period / 4, to: time + 2 * WORD_BITS * period }) : [];
    return range(WORD_BITS).map((bit) => {
      const place = placeOfBit(S.pinOf(symbol), bit, lane, pins.length);
      const { key, offset, isInverted } = pins[place.pin];
      const level = ((symbol >> (WORD_BITS - 1 - bit)) & 1) ^ Number(isInverted);
      return { key, level, time: edges.at(place.clock) ?? time + place.clock * period + offset };
    });
  }

  private activeEdges({ key, level }: NonNullable<Lane['clock']>, span: Span): number[] {
    return this.edgesIn(key, span).flatMap(({ times, levels }) =>
      times.filter((_, at) => at > 0 && levels[at] === level),
    );
  }

  private edgesOf(piece: PinPiece, key: number): Edges {
    const byKey = this.edges.get(piece) ?? new Map<number, Edges>();
    if (!byKey.has(key)) this.edges.set(piece, byKey.set(key, unpackPins(piece, key)));
    return byKey.get(key)!;
  }

  private wordsOf(piece: SymbolPiece): Word[] {
    if (!this.words.has(piece)) this.words.set(piece, this.placeWords(piece));
    return this.words.get(piece)!;
  }

  private placeWords(piece: SymbolPiece): Word[] {
    const { dir, first } = piece;
    const { times, symbols } = unpackSymbols(piece);
    const lanes = this.waveform.lanes.filter((it) => it.dir === dir);
    let before = Infinity;
    return times.map((time, at) => {
      const [index, symbol] = [first + at, symbols[at]];
      const lane = lanes.findLast((it) => it.first <= index) ?? lanes[0];
      const width = lane.pins.length || WORD_BITS;
      const pin = lane.pins.length > 0 ? S.pinOf(symbol) : 0;
      // Where each pin has words of its own, they are drawn side by side in the time that they share.
      const isStriped = lane.striping !== 'bit' && lane.pins.length > 0;
      const clocks = isStriped ? WORD_BITS : Math.floor((pin + WORD_BITS) / width);
      const measured = (times[at + (isStriped ? width : 1)] - time) / clocks;
      const period = measured > 0 && measured < PAUSE * before ? measured : before < Infinity ? before : lane.period;
      before = measured > 0 ? measured : before;
      const from = time + (lane.pins.at(0)?.offset ?? 0) + (((isStriped ? WORD_BITS : 1) * pin) / width - 0.5) * period;
      return { dir, index, symbol, time, period, lane, from, to: from + (WORD_BITS / width) * period };
    });
  }
}
