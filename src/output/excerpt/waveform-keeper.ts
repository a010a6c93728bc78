/**
 * Keeps the waveform for a report, on the reading thread. Samples and symbols wait until the decoder has passed them. Time
 * is cut into tiles, and the tiles that the decoder has asked for by then are kept.
 */
import { FEW_SIGNALS } from '../../detect/search/strobes.js';
import * as S from '../../line/linecode/symbols.js';
import type { Delivery, Message } from '../../line/plan/messages.js';
import { firstWhere } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS, perDirection, type Span } from '../../model/places.js';
import type { Axis } from '../../protocol/core/time-base.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Changes } from '../../read/capture/changes.js';
import type { RawSamples } from '../../read/capture/raw-samples.js';
import { BlockQueue } from '../../read/input/block-queue.js';
import { EdgePicker } from './edge-picker.js';
import { Lanes } from './lanes.js';
import { allLines, keepReading } from './other-lines.js';
import { packSymbols, type PinPiece, type SymbolPiece, type Waveform } from './pieces.js';
import { picosecondsAt } from './row-kernel.js';
import { type Samples, SampleStore } from './sample-store.js';
import { segmentOf } from './segments.js';

/** What the decoder asks to have kept. It is sent after each batch. */
export interface Wishes {
  axis: Axis;
  /** The length of a tile, in ticks. Tile n begins at n times this. */
  tileTicks: number;
  /** No tile that ends before this tick will be asked for. */
  floor: number;
  added: number[];
  withdrawn: number[];
  /** The capture has too many transactions to be kept whole. */
  isLong: boolean;
}

interface Tile {
  pins: PinPiece[];
  symbols: SymbolPiece[];
  bytes: number;
}

/** The one tile of a capture that is kept whole. */
const WHOLE = Infinity;

export class WaveformKeeper {
  private store: SampleStore | undefined;
  private lanes: Lanes | undefined;
  private readonly symbols = new BlockQueue<{ dir: Direction; first: number; endTime: number }>(
    LIMITS.cutMemoryBytes / 4,
  );
  private readonly counts = perDirection(() => 0);
  private wishes: Wishes | undefined;
  private readonly tiles = new Map<number, Tile>();
  private picker: EdgePicker | undefined;
  private bytes = 0;
  /** The tick up to which samples have been dropped. */
  private droppedUntil = -Infinity;
  private isLong = false;

  readonly takeSamples = (capture: Capture, batch: Changes | RawSamples): void => {
    if (!this.lanes) this.begin(capture);
    this.dropPassed();
    const segment = this.wishes && !this.lanes!.hasPins ? undefined : segmentOf(batch);
    if (!segment) return;
    if (this.droppedUntil === -Infinity) this.droppedUntil = segment.startTime;
    this.store!.add(segment);
  };

  takeMessage(message: Message): void {
    for (const dir of DIRECTIONS) {
      const plan = message.type === 'begin' && message.plan.directions[dir];
      if (plan) this.lanes!.take(dir, 0, plan);
      if (message.type === 'symbols' && message.deliveries[dir]) this.takeSymbols(dir, message.deliveries[dir]);
    }
  }

  hear(wishes: Wishes): void {
    this.wishes = wishes;
    this.isLong ||= wishes.isLong;
    for (const tile of wishes.withdrawn) {
      this.bytes -= this.tiles.get(tile)?.bytes ?? 0;
      this.tiles.delete(tile);
    }
    for (const tile of wishes.added) this.wish(tile);
  }

  /** Called after the decoder's last wishes. */
  finish(): Waveform {
    const { wishes, lanes, tiles } = this;
    if (!wishes || !lanes) return { wires: [], lanes: [], pins: [], symbols: [] };
    if (!this.isLong) {
      tiles.clear();
      this.wish(WHOLE);
    }
    this.drop(() => true, 0);
    const kept = [...tiles].sort(([a], [b]) => a - b).map(([, tile]) => tile);
    return {
      wires: lanes.wires.map(({ key, name, role }) => ({ key, name, role })),
      lanes: lanes.list(wishes.axis),
      pins: kept.flatMap(({ pins }) => pins),
      symbols: kept.flatMap(({ symbols }) => symbols),
    };
  }

  /** This must be called, even after a fault. */
  close(): void {
    this.store?.close();
    this.symbols.close();
  }

  /** An analyzer has few channels, and somebody chose each of them, so all are shown. */
  private begin(capture: Capture): void {
    const lines = capture.isFromDesign || capture.signals.length > FEW_SIGNALS ? [] : allLines(capture);
    const others = lines.length > FEW_SIGNALS ? [] : lines;
    keepReading(capture, others);
    this.lanes = new Lanes(capture, others);
    this.store = new SampleStore(capture.signals.length);
  }

  private wish(tile: number): void {
    if (!this.tiles.has(tile)) this.tiles.set(tile, { pins: [], symbols: [], bytes: 0 });
  }

  private takeSymbols(dir: Direction, { symbols, times, markers }: Delivery): void {
    const first = this.counts[dir];
    for (let at = 0, marked = 0; marked < markers.length && at < symbols.length; at++) {
      if (!(symbols[at] & S.MARKED)) continue;
      for (const marker of markers[marked++])
        if (marker.type === 'stretch') this.lanes!.take(dir, first + at, marker.plan);
    }
    this.counts[dir] += symbols.length;
    if (symbols.length > 0) this.symbols.add({ dir, first, endTime: times.at(-1)! }, [times, symbols]);
  }

  private dropPassed(): void {
    const { wishes, store, symbols } = this;
    this.isLong ||= store!.bytes + symbols.bytes > LIMITS.htmlWholeBytes;
    if (!this.isLong) return;
    const limit = wishes ? LIMITS.htmlScratchBytes : LIMITS.cutUnlinkedBytes;
    const isOverfull = (): boolean => store!.bytes + symbols.bytes > limit;
    // The decoder is held up by something that starts at the floor, such as a read that hangs. Its tile is kept before
    // the samples are dropped.
    if (wishes && isOverfull())
      for (const ahead of [0, 1, 2, 3]) this.wish(Math.floor(wishes.floor / wishes.tileTicks) + ahead);
    this.drop((ticks) => ticks < (wishes?.floor ?? -Infinity) || isOverfull(), 1);
  }

  private drop(isPassed: (ticks: number) => boolean, keptSegments: number): void {
    const { symbols } = this;
    const keepPins = (samples: Samples, endTime: number): void => {
      for (const [tile, span] of this.wishedWithin(this.droppedUntil, endTime)) this.keepPins(tile, span, samples);
      this.droppedUntil = endTime;
    };
    this.store!.dropWhile(isPassed, keepPins, keptSegments);
    while (symbols.length > 0 && isPassed(symbols.oldest!.endTime))
      symbols.shift(({ dir, first }, bytes) => {
        const count = bytes.length / (Float64Array.BYTES_PER_ELEMENT + Int32Array.BYTES_PER_ELEMENT);
        const times = new Float64Array(bytes.buffer, 0, count);
        this.keepSymbols(dir, first, times, new Int32Array(bytes.buffer, times.byteLength, count));
      });
  }

  /** The tiles that have been asked for, each with the part of it that lies within these ticks. */
  private *wishedWithin(from: number, to: number): Generator<[Tile, Span]> {
    if (!this.wishes) return;
    const { tileTicks } = this.wishes;
    for (const [number, tile] of this.tiles) {
      const [start, end] = number === WHOLE ? [-Infinity, Infinity] : [number * tileTicks, (number + 1) * tileTicks];
      if (start <= to && end > from && this.bytes < LIMITS.htmlWaveBytes)
        yield [tile, { from: Math.max(from, start), to: Math.min(to, end) }];
    }
  }

  private keepPins(tile: Tile, span: Span, samples: Samples): void {
    const { wires } = this.lanes!;
    if (wires.length === 0) return;
    if (this.picker?.wires.length !== wires.length) this.picker = new EdgePicker(wires, this.wishes!.axis);
    const piece = this.picker.pick(samples, span);
    tile.pins.push(piece);
    this.count(tile, Object.values(piece.wires));
  }

  private keepSymbols(dir: Direction, first: number, times: Float64Array, symbols: Int32Array): void {
    for (const [tile, { from, to }] of this.wishedWithin(times[0], times.at(-1)! + 1)) {
      const [start, end] = [from, to].map((tick) => firstWhere(times.length, (at) => times[at] >= tick));
      if (start === end) continue;
      const picoseconds = Array.from(times.subarray(start, end), (ticks) => picosecondsAt(ticks, this.wishes!.axis));
      const piece = packSymbols(dir, first + start, picoseconds, symbols.subarray(start, end));
      tile.symbols.push(piece);
      this.count(tile, [piece.times, piece.symbols]);
    }
  }

  private count(tile: Tile, texts: string[]): void {
    for (const { length } of texts) {
      tile.bytes += length;
      this.bytes += length;
    }
  }
}
