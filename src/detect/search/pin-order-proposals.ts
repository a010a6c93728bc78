/** Proposes pin orders that are worth a full decode, by quick tests on the sampled lines. */
import * as S from '../../line/linecode/symbols.js';
import { DirectionReader } from '../../line/wire/direction-reader.js';
import type { Line, Strobe, Wiring } from '../../line/wire/wiring.js';
import { best, firstWhere, range } from '../../model/arrays.js';
import { CONTROL } from '../../model/code-table.js';
import { LIMITS } from '../../model/limits.js';
import { CONVENTIONS, type Conventions } from '../../model/options.js';
import { IDLE } from '../../protocol/link/ordered-sets.js';
import type { HeaderLayout } from '../../protocol/link/packets/header.js';
import { Tally } from '../evidence/packet-tally.js';
import { A_FIRST, inverseOf, J_FIRST, probe, type SampledLine } from '../evidence/sampled-lines.js';
import type { Window } from '../evidence/window.js';
import { forEachOrder } from './pin-orders.js';

/** Every order of four pins. */
const MOST_PROPOSALS = 24;
/** Idle fits many orders, and says nothing more after this many. */
const MOST_IDLE_ORDERS = 4;
/** Symbols of one probe of symbol striping: a few of the longest packets. It takes as long as this many other probes. */
const [STRIPED_PROBE_SYMBOLS, STRIPED_PROBE_COST] = [200, 8];
/** Two pins cannot share a direction if one has over `BUSY_RATIO` times the other's traffic, plus `PLAINLY_BUSY` samples. */
const [PLAINLY_BUSY, BUSY_RATIO] = [24, 8];
/** What a proposal scores: traffic that passes counts for more than idle, and of two that tie the wider wins. */
const SCORE = { traffic: 1.5, idle: 1, eachPin: 0.01, listedOrder: 0.01 };
/** The shares of a pin's traffic at which it is probed. */
const PROBED_SHARES = [0, 0.4, 0.8];
/** A pin that carries whole symbols has errors in less than this share of its traffic. */
const MOST_BAD = 1 / 4;

export interface ProbeCounter {
  take(count: number): void;
  mustStop(): boolean;
}

export interface OrderRequest {
  strobe: Strobe;
  lines: SampledLine[];
  widths: number[];
  /** Only the listed order. */
  ordered?: boolean;
  /** Only lines whose idle pattern suits the width. */
  byIdlePattern?: boolean;
  /** At most this many places are probed for each order. */
  places?: number;
  /** Some pins are inverted, and others not. */
  mixedPolarity?: boolean;
  bitOrder: Conventions['bitOrder'] | undefined;
  probes: ProbeCounter;
}

interface Proposal {
  wiring: Wiring;
  score: number;
}

function bitOrdersOf({ bitOrder }: OrderRequest): [Conventions['bitOrder'], number][] {
  const all = CONVENTIONS.bitOrder.choices.map((order): [Conventions['bitOrder'], number] => [
    order,
    order === 'a-first' ? A_FIRST : J_FIRST,
  ]);
  return all.filter(([order]) => (bitOrder ?? order) === order);
}

function visitOrders<T>(request: OrderRequest, items: T[], width: number, visit: (order: T[]) => void): void {
  if (request.ordered) return items.length === width ? visit(items) : undefined;
  forEachOrder(items, width, (order) => {
    visit(order);
    return request.probes.mustStop();
  });
}

function shortlist(proposals: Proposal[]): Wiring[] {
  const top = proposals.sort((a, b) => b.score - a.score).slice(0, MOST_PROPOSALS);
  return top.filter(({ score }) => score * 2 >= top[0].score).map(({ wiring }) => wiring);
}

/**
 * Proposes orders for pins that carry the stream bit by bit. The right order gives code groups wherever there is
 * traffic.
 */
export function proposeBitStriped(request: OrderRequest): Wiring[] {
  const { strobe } = request;
  const bitOrders = bitOrdersOf(request);
  const proposals: Proposal[] = [];
  for (const width of request.widths) {
    const lines = request.lines.filter(({ idleWidths }) => !request.byIdlePattern || (idleWidths >> width) & 1);
    let idleOrders = 0;
    const judge = (pins: SampledLine[]): void => {
      let busiest = pins[0];
      let quietest = pins[0];
      for (const pin of pins) {
        if (pin.busy > busiest.busy) busiest = pin;
        if (pin.busy < quietest.busy) quietest = pin;
      }
      request.probes.take(1);
      const isLopsided = busiest.busy > PLAINLY_BUSY + BUSY_RATIO * quietest.busy && !quietest.sticks;
      if (isLopsided || (busiest.busy === 0 && idleOrders >= MOST_IDLE_ORDERS)) return;
      // Many a wrong order turns idle into other valid words, so idle counts only if it reads as idle.
      let idles = busiest.idleWidths === 0 ? 0 : probe(pins, busiest.idleAt, 'idle');
      for (const place of busiest.otherIdles) idles ||= probe(pins, place, 'idle');
      if (idles === 0 && (request.byIdlePattern || (busiest.busy === 0 && busiest.idleWidths !== 0))) return;
      const places = busiest.busy > 0 ? busiest.probes : [busiest.idleAt];
      let passedAsA = 0;
      let passedAsJ = 0;
      for (let at = 0; at < places.length && at < (request.places ?? Infinity); at++) {
        request.probes.take(1);
        const orders = probe(pins, places[at]);
        passedAsA += orders & A_FIRST;
        passedAsJ += (orders & J_FIRST) >> 1;
      }
      if (passedAsA + passedAsJ === 0) return;
      if (busiest.busy === 0) idleOrders++;
      for (const [bitOrder, flag] of bitOrders) {
        const share = (flag === A_FIRST ? passedAsA : passedAsJ) / places.length;
        const score =
          share * (busiest.busy > 0 ? SCORE.traffic : 1) + (idles & flag ? SCORE.idle : 0) + SCORE.eachPin * width;
        if (share > 0)
          proposals.push({ wiring: { lines: pins.map(({ line }) => line), strobe, bitOrder, striping: 'bit' }, score });
      }
      if (proposals.length > LIMITS.gatheredProposals)
        proposals.sort((a, b) => b.score - a.score).length = MOST_PROPOSALS;
    };
    visitOrders(request, lines, width, (pins) => {
      if (!request.mixedPolarity) return judge(pins);
      // The first pin is never inverted, since each candidate also tries all its pins upside down.
      for (let mask = 2; mask < 1 << width; mask += 2)
        judge(pins.map((pin, at) => ((mask >> at) & 1 ? inverseOf(pin) : pin)));
    });
  }
  return shortlist(proposals);
}

/** One pin read as a stream of its own. */
interface Stream {
  line: Line;
  symbols: Int32Array;
  times: Float64Array;
  /** Times shortly before some of its data. */
  probes: number[];
}

/** A symbol per pin: every pin is valid alone, so only the packets can tell their order. Disparity is left to the candidates. */
export function proposeSymbolStriped(request: OrderRequest, window: Window, layouts: HeaderLayout[]): Wiring[] {
  const { strobe } = request;
  const proposals: Proposal[] = [];
  for (const [bitOrder, flag] of bitOrdersOf(request)) {
    // Many a pin of a bit-striped link idles as one that is valid alone, so traffic decides where there is any.
    const placesOn = ({ busy, probes, idleAt }: SampledLine): number[] =>
      busy > PLAINLY_BUSY ? probes : [...probes, idleAt];
    const valid = request.lines.filter((pin) => placesOn(pin).some((place) => probe([pin], place) & flag));
    const wiring = (lines: Line[]): Wiring => ({ lines, strobe, bitOrder, striping: 'symbol-shared' });
    if (valid.length < Math.max(2, Math.min(...request.widths))) continue;
    const streams = valid.map(({ line }) => decodeAlone(wiring([line]), window)).filter(isMostlyValid);
    for (const width of request.widths.filter((pins) => pins > 1)) {
      // Idle says nothing of the order, so the listed one stands in for it.
      if (width === streams.length)
        proposals.push({ wiring: wiring(streams.map(({ line }) => line)), score: SCORE.listedOrder });
      visitOrders(request, streams, width, (pins) => {
        const places = best(pins, ({ probes }) => probes.length).probes;
        request.probes.take(STRIPED_PROBE_COST * places.length);
        const score = places.reduce((fits, time) => fits + packetsFrom(pins, time, layouts), 0);
        if (score > 0)
          proposals.push({ wiring: wiring(pins.map(({ line }) => line)), score: score + SCORE.eachPin * width });
      });
    }
  }
  return shortlist(proposals);
}

function decodeAlone(wiring: Wiring, { changes, start }: Window): Stream {
  const reader = DirectionReader.of(wiring, start);
  DirectionReader.run([reader], changes, 0, changes.steps);
  reader.finish();
  const { queue } = reader;
  const [symbols, times] = [
    queue.symbols.subarray(queue.start, queue.ready).map((symbol) => symbol & ~(S.WRONG_DISPARITY | S.SUSPECT)),
    queue.times.subarray(queue.start, queue.ready),
  ];
  const isData = (at: number): boolean => at >= 0 && !(symbols[at] & S.ERROR) && S.valueOf(symbols[at]) < CONTROL;
  const starts = range(symbols.length).filter((at) => isData(at) && !isData(at - 1));
  const places = starts.length > 0 ? PROBED_SHARES.map((share) => starts[Math.floor(starts.length * share)]) : [];
  return {
    line: wiring.lines[0],
    symbols,
    times,
    probes: [...new Set(places)].map((at) => times[Math.max(0, at - 2)]),
  };
}

/** A pin of a wider, bit-striped link is valid alone only while it idles. */
function isMostlyValid({ symbols }: Stream): boolean {
  const busy = symbols.filter((symbol) => S.valueOf(symbol) !== IDLE);
  return symbols.length > 0 && busy.filter((symbol) => symbol & S.ERROR).length <= 1 + MOST_BAD * busy.length;
}

function firstFrom({ times }: Stream, time: number): number {
  return firstWhere(times.length, (at) => times[at] >= time);
}

/** Whole packets before the first breach of the grammar, under the better nibble order. */
function packetsFrom(pins: Stream[], time: number, layouts: HeaderLayout[]): number {
  const rowTime = pins[0].times[firstFrom(pins[0], time)];
  const rows = pins.map((pin) => firstFrom(pin, rowTime));
  let most = 0;
  for (const layout of layouts) {
    const tally = new Tally(layout);
    for (let count = 0; count < STRIPED_PROBE_SYMBOLS && tally.misfits === 0; count++) {
      const pin = count % pins.length;
      const at = rows[pin] + (count - pin) / pins.length;
      if (at >= pins[pin].symbols.length) break;
      tally.take(pins[pin].symbols[at]);
    }
    most = Math.max(most, tally.fits - tally.misfits / 2);
  }
  return most;
}
