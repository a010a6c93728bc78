/** Chooses the tiles of a long capture's waveform that the report keeps, and the transactions that lie in them. */
import type { Plan } from '../../../line/plan/plan.js';
import { bitsPerSample, WORD_BITS } from '../../../line/wire/wiring.js';
import type { StreamEvent, Traced } from '../../../model/events.js';
import { LIMITS } from '../../../model/limits.js';
import { type ByDirection, perDirection, type Place, type Span } from '../../../model/places.js';
import { type DiagnosticRecord, waitOf } from '../../../model/records.js';
import type { Axis, TimeBase } from '../../../protocol/core/time-base.js';
import type { Wishes } from '../../excerpt/waveform-keeper.js';

/** In symbols: the length of a tile, and what is kept on each side of a finding and of a packet. */
const [TILE, AROUND_FINDING, AROUND_PACKET] = [128, 48, 8];
/** Only this many symbols are kept of a packet that never ends, or of the wait between a read and its response. */
const LONGEST_SHOWN = 512;
/** A poll has read the same value this many times, with at most this many other addresses in its round. */
const [POLL_REPEATS, POLL_ROUND] = [3, 8];

type Reason = keyof typeof LIMITS.htmlTiles;

interface Tile {
  holders: number;
  transactions: Set<Traced>;
}

export class WishList {
  private axis: Axis | undefined;
  private isTimed = false;
  private symbolTicks = 0;
  private readonly tiles = new Map<number, Tile>();
  /** The tiles that the waveform keeper has been told of. */
  private told = new Set<number>();
  private hasChanged = false;
  private readonly spent: Record<Reason, number> = { findings: 0, polls: 0, firstRows: 0 };
  private readonly codes = new Set<string>();
  /** Each direction's latest tick event. */
  private readonly lastTick: ByDirection<{ index: number; ticks: number }> = {};
  private floor = -Infinity;
  /** The end of the latest tile. */
  private wishedUntil = -Infinity;
  /** The transactions that a tile which is still to be asked for may hold. */
  private recent: Traced[] = [];
  /** Every transaction, for as long as the capture may yet be kept whole. */
  private all: Traced[] | undefined = [];
  private slowest: { wait: number; tiles: number[] }[] = [];
  private readonly polls = perDirection(() => new Map<string | null, { data: string | null; repeats: number }>());

  /** The transactions in the tiles that are kept. */
  get transactions(): Traced[] {
    return this.all ?? [...new Set([...this.tiles.values()].flatMap(({ transactions }) => [...transactions]))];
  }

  takePlan({ directions }: Plan, timeBase: TimeBase): void {
    if (this.axis) return;
    this.isTimed = timeBase.hasTimes();
    this.axis = timeBase.hasTimes()
      ? { nsPerTick: timeBase.nsPerTick, startNs: timeBase.startNs }
      : { nsPerTick: 1, startNs: 0 };
    for (const { period = 1, wiring } of Object.values(directions))
      this.symbolTicks = Math.max(this.symbolTicks, (period * WORD_BITS) / bitsPerSample(wiring));
  }

  /** `awaitedSince`: the earliest time that a finding still to come would give as its cause. */
  takeTick({ at, ticks }: Extract<StreamEvent, { type: 'tick' }>, awaitedSince: number): void {
    this.lastTick[at.dir] = { index: at.index, ticks };
    const earliest = awaitedSince === Infinity ? ticks : Math.min(ticks, this.ticksAt(awaitedSince));
    this.floor = earliest - (TILE + AROUND_FINDING) * this.symbolTicks;
  }

  takeTransaction(record: Traced): void {
    if (!record.traces) return;
    if (this.all && this.all.push(record) > LIMITS.htmlWholeTransactions) this.all = undefined;
    this.recent.push(record);
    if (record.traces[0].from > this.wishedUntil) return;
    for (const number of this.tilesOf(record)) this.tiles.get(number)?.transactions.add(record);
  }

  /** For a transaction that the report's filters keep. */
  takeRow(record: Traced): void {
    if (this.spent.firstRows < LIMITS.htmlTiles.firstRows) this.wish('firstRows', this.tilesOf(record));
    const wait = waitOf(record);
    if (wait === -Infinity) return;
    if (this.endsPoll(record)) this.wish('polls', this.tilesOf(record));
    const { slowest } = this;
    if (slowest.length === LIMITS.htmlSlowestReads && wait <= slowest.at(-1)!.wait) return;
    const tiles = this.tilesOf(record);
    this.hold(tiles);
    this.slowest = [...slowest, { wait, tiles }].sort((a, b) => b.wait - a.wait);
    if (this.slowest.length > LIMITS.htmlSlowestReads) this.release(this.slowest.pop()!.tiles);
  }

  /** The first finding of each code is always kept. */
  takeFinding(record: DiagnosticRecord): void {
    const { code, index, cause, lostAt } = record;
    if (index === null || (this.codes.has(code) && this.spent.findings >= LIMITS.htmlTiles.findings)) return;
    const margin = AROUND_FINDING * this.symbolTicks;
    const places = [record as Place, cause ?? lostAt].flatMap((place) => (place ? this.ticksOf(place) : []));
    const tiles = places.flatMap((ticks) => this.tilesWithin({ from: ticks - margin, to: ticks + margin }));
    this.codes.add(code);
    this.spent.findings += this.hold(tiles);
  }

  /** What has changed since this was last asked for. Undefined until the link is found. */
  news(): Wishes | undefined {
    const { axis, floor, told, tiles } = this;
    this.recent = this.recent.filter(({ traces }) => traces!.at(-1)!.to >= floor);
    const added = this.hasChanged ? [...tiles.keys()].filter((tile) => !told.has(tile)) : [];
    const withdrawn = this.hasChanged ? [...told].filter((tile) => !tiles.has(tile)) : [];
    if (this.hasChanged) this.told = new Set(tiles.keys());
    this.hasChanged = false;
    return axis && { axis, tileTicks: TILE * this.symbolTicks, floor, added, withdrawn, isLong: !this.all };
  }

  private endsPoll({ dir, address, data }: Traced): boolean {
    const polls = this.polls[dir];
    const last = polls.get(address);
    if (last?.data === data) {
      last.repeats++;
      return false;
    }
    if (polls.size > POLL_ROUND) polls.delete(polls.keys().next().value!);
    polls.set(address, { data, repeats: 1 });
    return last !== undefined && last.repeats >= POLL_REPEATS;
  }

  private ticksAt(ns: number): number {
    return (ns - this.axis!.startNs) / this.axis!.nsPerTick;
  }

  private ticksOf({ dir, time, index }: Place): number {
    if (this.isTimed) return this.ticksAt(time!);
    const last = this.lastTick[dir] ?? { index: 0, ticks: 0 };
    return last.ticks + (index - last.index) * this.symbolTicks;
  }

  private tilesWithin({ from, to }: Span): number[] {
    const length = TILE * this.symbolTicks;
    const tiles: number[] = [];
    const last = Math.floor(Math.min(to, from + LONGEST_SHOWN * this.symbolTicks) / length);
    for (let tile = Math.floor(from / length); tile <= last; tile++) tiles.push(tile);
    return tiles;
  }

  private tilesOf({ traces = [] }: Traced): number[] {
    const margin = AROUND_PACKET * this.symbolTicks;
    const [request, response] = traces;
    const isPrompt = response && response.to - request.from < LONGEST_SHOWN * this.symbolTicks;
    const spans = isPrompt ? [{ from: request.from, to: response.to }] : traces;
    return spans.flatMap(({ from, to }) => this.tilesWithin({ from: from - margin, to: to + margin }));
  }

  private wish(reason: Reason, tiles: number[]): void {
    if (this.spent[reason] < LIMITS.htmlTiles[reason]) this.spent[reason] += this.hold(tiles);
  }

  /** Keeps these tiles, and returns how many of them are new. */
  private hold(tiles: number[]): number {
    const before = this.tiles.size;
    for (const number of tiles) {
      const tile = this.tiles.get(number) ?? this.begin(number);
      tile.holders++;
    }
    return this.tiles.size - before;
  }

  private begin(number: number): Tile {
    const length = TILE * this.symbolTicks;
    const liesIn = ({ traces }: Traced): boolean =>
      traces![0].from < (number + 1) * length && traces!.at(-1)!.to >= number * length;
    const tile = { holders: 0, transactions: new Set(this.recent.filter(liesIn)) };
    this.tiles.set(number, tile);
    this.wishedUntil = Math.max(this.wishedUntil, (number + 1) * length);
    this.hasChanged = true;
    return tile;
  }

  private release(tiles: number[]): void {
    for (const number of tiles) if (--this.tiles.get(number)!.holders === 0) this.tiles.delete(number);
    this.hasChanged = true;
  }
}
