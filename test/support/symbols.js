// Gives the decoding stage its own input, with no file to parse and no link to detect.
import { range } from '../../src/model/arrays.js';
import { SymbolDecoder } from '../../src/line/linecode/symbol-decoder.js';
import { SymbolQueue } from '../../src/line/linecode/symbols.js';
import { CONVENTION_NAMES, withDefaults } from '../../src/model/options.js';
import { decodingStage } from '../../src/pipeline/decoding-stage.js';
import { LinkModel } from '../../src/synth/link-model.js';
import { parseScript } from '../../src/synth/script.js';
import { createReceiver } from '../../src/line/wire/receiver.js';
import { byDirection, DEFAULTS, framed, sentLog, sorted } from './captures.js';

// Looking a global up through jest's sandbox is slow, and this one is used for every word.
const { parseInt } = Number;

const DIRECTIONS = ['tx', 'rx'];
const WORD_NS = 100;
const CLOCK_NS = 10;

const wiringOf = (dir, width, striping = 'bit') => ({
  lines: range(width).map((bit) => ({ signal: DIRECTIONS.indexOf(dir), bit })),
  strobe: { kind: 'rows' },
  bitOrder: 'a-first',
  striping,
});

/**
 * `lanes` gives each direction's `wiring`, its `queue` of symbols and the `period` of its samples. Among the options,
 * `edit` may change the reading stage's messages, and `areConventionsOpen` has them assumed unless they are given.
 */
function decodeLanes(lanes, { sampled = false, longestPause = 0, areConventionsOpen, edit, ...options }) {
  const byLane = (make) => Object.fromEntries(Object.entries(lanes).map(([dir, lane]) => [dir, make(lane)]));
  const signals = DIRECTIONS.map((dir) => ({
    names: [{ path: dir }],
    width: lanes[dir]?.wiring.lines.length ?? 1,
    logic: true,
  }));
  const values = withDefaults(options);
  const plan = {
    directions: byLane(({ wiring, period }) => ({
      wiring,
      period,
      source: 'given',
      label: 'given',
      polarity: 'given',
      liberties: {},
    })),
    conventions: Object.fromEntries(
      CONVENTION_NAMES.map((name) => [
        name,
        { value: values[name], source: areConventionsOpen && !(name in options) ? 'assumed' : 'given' },
      ]),
    ),
    longestPause,
    findings: [],
    leftOut: {},
  };
  const deliveries = byLane(({ queue: { symbols, times, ready } }) => ({
    symbols: symbols.slice(0, ready),
    times: times.slice(0, ready),
    horizon: Infinity,
    markers: [],
  }));
  const recordedUntil = Math.max(...Object.values(deliveries).map(({ times }) => times.at(-1) ?? 0));
  const stretchOf = (direction) => ({
    from: 0,
    to: recordedUntil,
    ticks: recordedUntil,
    periods: recordedUntil / direction.period,
    plan: direction,
  });
  const stretches = Object.fromEntries(Object.entries(plan.directions).map(([dir, it]) => [dir, [stretchOf(it)]]));
  const records = [];
  const messages = [
    { type: 'begin', capture: { format: 'csv', dialect: 'test', nsPerTick: 1, sampled, signals }, plan },
    { type: 'symbols', deliveries },
    { type: 'gap', markers: {}, recordedUntil },
    { type: 'end', stretches, findings: [], incomplete: false },
  ];
  edit?.(messages);
  messages.forEach(decodingStage(options, (record) => records.push(record)));
  return sorted(records);
}

/** Each direction's code groups, as text, at 100 ns each. */
export function decodeWords(tx, rx, options = {}) {
  const laneOf = (dir, words) => {
    const queue = new SymbolQueue();
    words.forEach((word, at) => queue.add(parseInt(word, 2), at * WORD_NS));
    new SymbolDecoder(queue).finish();
    return { wiring: wiringOf(dir, 10), period: WORD_NS, queue };
  };
  return decodeLanes({ tx: laneOf('tx', tx), ...(rx && { rx: laneOf('rx', rx) }) }, options);
}

/** Each direction in the guide's notation, as `words` takes it, with idle before and `tail` idles after. */
export const decodeNotation = (tx, rx, { tail, ...options } = {}) => decodeWords(...framed(tx, rx, tail), options);

/** A synth script, from the pins' samples on. `skip` leaves out so many clocks at the start, as a trigger would. */
export function decodeScript(script, options = {}, { skip = 0, anyDisparity, ...given } = {}) {
  const { sent, onSent } = sentLog();
  const settings = { ...DEFAULTS, ...given, onSent };
  const model = new LinkModel(parseScript(script, settings.endian), settings);
  const samples = { tx: [], rx: [] };
  while (model.tick()) for (const dir of DIRECTIONS) samples[dir].push(model.lines[dir].next());
  const laneOf = (dir) => {
    const wiring = { ...wiringOf(dir, settings.pins[dir], settings.striping), anyDisparity };
    const receiver = createReceiver(wiring);
    const kept = new Int32Array(samples[dir].slice(skip));
    const times = new Float64Array(kept.length).map((_, at) => at * CLOCK_NS);
    receiver.push({ count: kept.length, samples: kept, times }, 0);
    receiver.finish();
    return { wiring, period: CLOCK_NS, queue: receiver.queue };
  };
  return { ...decodeLanes({ tx: laneOf('tx'), rx: laneOf('rx') }, options), sent: byDirection(sent) };
}
