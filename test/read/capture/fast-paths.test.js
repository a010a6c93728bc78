// Each fast path has a general one beside it. They must agree on any input.
import fc from 'fast-check';
import { BitPlanes } from '../../../src/read/capture/channels/bit-planes.js';
import { ChannelMerger } from '../../../src/read/capture/channels/channel-merger.js';
import { EdgeQueue } from '../../../src/read/capture/channels/edge-queue.js';
import { CsvReader } from '../../../src/read/capture/csv/reader.js';
import { SigrokReader } from '../../../src/read/capture/sigrok/reader.js';
import { VcdReader } from '../../../src/read/capture/vcd/reader.js';
import { readRuns, toTicks } from '../../../src/read/input/native/saleae-edges.js';
import { Kernel } from '../../../src/kernel/kernel.js';
import { chunked, run, synth } from '../../support/captures.js';
import { cli, scratch } from '../../support/cli.js';
import { FIXTURES } from '../../support/dialects.js';
import { chunkSizes, holds, longTest, shares } from '../../support/property.js';

const file = scratch();

/** Every step, mark and fault that a reader gives. The signals in `unwatched` are dropped as soon as they are known. */
function readAll(reader, input, sizes, unwatched = []) {
  const seen = [];
  const note = (batches) => {
    for (const batch of batches) {
      for (const { step, fault } of batch.marks) seen.push(`mark at ${batch.times[step - 1]}: ${fault?.message}`);
      for (let step = 0; step < batch.steps; step++) {
        const part = (array) => array.subarray(batch.startOf(step), batch.ends[step]).join();
        seen.push(`${batch.times[step]} ${[batch.signals, batch.levels, batch.unknowns].map(part).join(' ')}`);
      }
    }
    for (const share of reader.capture ? unwatched : [])
      reader.capture.watched[Math.floor(share * reader.capture.watched.length)] = 0;
  };
  try {
    for (const chunk of chunked(input, sizes)) note(reader.push(chunk));
    note(reader.end());
  } catch (error) {
    if (error.constructor.name !== 'InputError') throw error;
    seen.push(error.message);
  }
  return [seen, reader.findings];
}

const editsOf = (...inserts) => fc.array(fc.tuple(shares, fc.constantFrom(...inserts)), { maxLength: 3 });
const edited = (text, edits) =>
  edits.reduce(
    (all, [place, insert]) => all.slice(0, place * all.length) + insert + all.slice(place * all.length),
    text,
  );
const unwatched = fc.array(shares, { maxLength: 24 });

test('the kernels load', () => {
  expect(Kernel.shared).toBeInstanceOf(Kernel);
});

longTest("the fast paths and csv-parse agree on exporters' files", () => {
  const texts = [
    ...Object.values(FIXTURES).map(([, , text]) => text),
    synth('random 2', { format: 'csv' }).text,
  ].filter((text) => typeof text === 'string' && !text.includes('$enddef'));
  const edits = editsOf(...'01 9ex,;."\t\r\n-#', '0x', '""', 'e-3');
  return holds(300, { text: fc.constantFrom(...texts), edits, quoted: fc.boolean() }, ({ text, edits, quoted }) => {
    let start = text.split('\n').slice(0, 60).join('\n');
    if (quoted) start = start.replace(/(?<=^|,)[\w.-]+(?=,|$)/gm, '"$&"');
    const read = (fast) => readAll(new CsvReader({}, fast), edited(start, edits), [1 << 16]);
    expect(read(true)).toEqual(read(false));
  });
});

longTest('rows of levels read alike at any width, and with any spelling of time', () => {
  const shape = {
    columns: fc.integer({ min: 2, max: 66 }),
    unit: fc.constantFrom('s', 'us', 'ns', 'fs', 'none'),
    decimals: fc.integer({ min: 0, max: 18 }),
    first: fc.constantFrom(0, -1e-7, -3, 0.9999999, 99999, 9e15),
    step: fc.constantFrom(1e-9, 4.1666667e-8, 0.5, 1, 1000),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    delimiter: fc.constantFrom(',', ';', '\t'),
    levels: fc.array(fc.bigInt({ min: 0n, max: 1n << 66n }), { minLength: 7, maxLength: 7 }),
  };
  const inputs = { shape: fc.record(shape), edits: editsOf(...'012x .,-\n'), sizes: chunkSizes, unwatched };
  return holds(150, inputs, ({ shape, edits, sizes, unwatched }) => {
    const { columns, unit, decimals, first, step, lineEnd, delimiter, levels } = shape;
    const row = (time, cell) =>
      [...(unit === 'none' ? [] : [time]), ...Array.from({ length: columns }, (_, at) => cell(at))].join(delimiter);
    const rows = Array.from({ length: 300 }, (_, at) =>
      row((first + at * step).toFixed(decimals), (column) => (levels[at % 7] >> BigInt(column)) & 1n),
    );
    const text = [row(`Time [${unit}]`, (column) => `D${column}`), ...rows, ''].join(lineEnd);
    const read = (fast) => readAll(new CsvReader({}, fast), edited(text, edits), sizes, unwatched);
    expect(read(true)).toEqual(read(false));
  });
});

test('a VCD reads alike with any ids, values and white space', () => {
  const id = fc.string({ unit: fc.constantFrom(...'!#$01bxr~é'), minLength: 1, maxLength: 10, size: 'xsmall' });
  const longId = fc.stringMatching(/^[!-#a-c]{7,10}$/);
  const declaration = fc.constantFrom('wire 1', 'wire 1', 'reg 4', 'reg 32', 'reg 70', 'real 64', 'event 1');
  const bits = fc.stringMatching(/^[01]{1,70}$/).map((digits) => `b${digits} `);
  const value = fc.oneof(fc.constantFrom(...'0101xZ', 'bx1 ', 'B10 ', 'r1.5 ', 'b1\t', '1 '), bits);
  const token = fc.oneof(
    { weight: 9, arbitrary: fc.tuple(value, fc.nat()) },
    { weight: 2, arbitrary: fc.constantFrom(0, 1, 7, 1000, 123456789) },
  );
  const inputs = {
    signals: fc.uniqueArray(fc.tuple(fc.oneof(id, id, longId), declaration), { minLength: 1, selector: ([it]) => it }),
    tokens: fc.array(token, { minLength: 200, maxLength: 300 }),
    first: fc.constantFrom(0, 99990, 999999999999990, 9999999999999000),
    gap: fc.constantFrom('\n', '\n', '\r\n', ' ', '\r'),
    edits: editsOf(...'01#bx \n-.', ' $comment 1! $end ', '\n$dumpoff\n', '\n$dumpvars\n'),
    sizes: chunkSizes,
    unwatched,
  };
  return holds(400, inputs, ({ signals, tokens, first, gap, edits, sizes, unwatched }) => {
    const header = signals.map(([id, declaration], at) => `$var ${declaration} ${id} s${at} $end${gap}`).join('');
    let time = BigInt(first);
    const body = tokens.map((it) =>
      it.length ? it[0] + signals[it[1] % signals.length][0] : `#${(time += BigInt(it))}`,
    );
    const text = `${header}$enddefinitions $end${gap}${edited(body.join(gap), edits)}${gap}`;
    const read = (fast) =>
      readAll(new VcdReader({}, fast), text, [Buffer.byteLength(header) + 21, ...sizes], unwatched);
    expect(read(true)).toEqual(read(false));
  });
});

test("a session's samples read alike at any size", () => {
  const inputs = {
    unitSize: fc.integer({ min: 1, max: 8 }),
    bits: fc.uniqueArray(fc.nat(63), { minLength: 1, maxLength: 64 }),
    runs: fc.array(fc.tuple(fc.uint8Array({ minLength: 8, maxLength: 8 }), fc.constantFrom(1, 1, 2, 9, 70)), {
      minLength: 1,
    }),
    times: fc.constantFrom(1, 5, 300),
    sizes: fc.oneof(chunkSizes, fc.constant([1 << 20])),
    unwatched,
  };
  return holds(100, inputs, ({ unitSize, bits, runs, times, sizes, unwatched }) => {
    const used = [...new Set(bits.map((bit) => bit % (8 * unitSize)))].sort((a, b) => a - b);
    const metadata = { unitSize, probes: used.map((bit) => ({ bit, name: `D${bit}` })) };
    const once = runs.map(([sample, count]) => Buffer.alloc(count * unitSize, sample.subarray(0, unitSize)));
    const read = (fast) =>
      readAll(new SigrokReader(metadata, fast), Buffer.concat(Array(times).fill(once).flat()), sizes, unwatched);
    expect(read(true)).toEqual(read(false));
  });
});

test("channels' edges merge into the steps that sorting gives, with the kernel and without", () => {
  const gap = fc.constantFrom(0, 1, 1, 2, 7, 0.3, 1e5);
  const channels = fc.array(fc.array(gap, { maxLength: 200, size: 'max' }), { minLength: 1, maxLength: 32 });
  return holds(30, { channels }, ({ channels }) => {
    const edges = channels.map((gaps) =>
      gaps.map(
        (
          (time) => (length) =>
            (time += length)
        )(1),
      ),
    );
    const merge = (fast) => {
      const merger = new ChannelMerger(new Uint8Array(edges.length).fill(1), fast);
      const pieces = edges.map((times) => [
        { times: Float64Array.from(times), until: times.at(-1) ?? 1, start: { time: 0, level: 0 } },
      ]);
      const seen = [];
      for (let channel; (channel = merger.wanted) >= 0;)
        for (const batch of merger.add(channel, pieces[channel].pop()) ? merger.batches() : [])
          for (let step = 0; step < batch.steps; step++)
            for (let at = batch.startOf(step); at < batch.ends[step]; at++)
              seen.push([batch.times[step], batch.signals[at], batch.levels[at]]);
      return seen.slice(edges.length).join(' ');
    };
    // An even number of edges at one instant is no change.
    const sorted = edges
      .flatMap((times, channel) =>
        times.flatMap((time, at) =>
          times[at + 1] === time || (at - times.indexOf(time)) & 1 ? [] : [[time, channel, (at + 1) & 1]],
        ),
      )
      .sort((a, b) => a[0] - b[0]);
    expect([merge(true), merge(false)]).toEqual([sorted.join(' '), sorted.join(' ')]);
  });
});

test('both zeros are one instant to the merger', () => {
  const merger = new ChannelMerger(Uint8Array.of(1, 1));
  for (const [channel, zero] of [0, -0].entries())
    merger.add(channel, { times: Float64Array.of(zero, 1), until: 2, start: { time: -1, level: 0 } });
  expect([...merger.batches()]).toEqual([]);
  const { steps, ends } = merger.close();
  expect([...ends.subarray(0, steps)]).toEqual([2, 4, 6]);
});

test('edges that never move on in time do not pile up', () => {
  const queue = new EdgeQueue();
  for (let piece = 0; piece < 100; piece++) queue.append(new Float64Array(101));
  expect(queue.end - queue.head).toBe(102);
});

test("Saleae's runs and seconds give the same ticks, with the kernel and without", () => {
  const bytes = fc.oneof({ weight: 9, arbitrary: fc.nat(63) }, fc.constantFrom(0x40, 0x7f, 0x81));
  const inputs = {
    runs: fc.array(bytes, { maxLength: 99, size: 'max' }),
    room: fc.integer({ min: 1, max: 99 }),
    seconds: fc.array(fc.oneof(fc.double({ min: -9, max: 9 }), fc.double()), { minLength: 1, maxLength: 9 }),
    sorted: fc.boolean(),
  };
  return holds(500, inputs, ({ runs, room, seconds, sorted }) => {
    const floats = Float64Array.from(seconds);
    const [fast, general] = [Kernel.shared, undefined].map((kernel) => {
      const [ends, ticks] = [new Float64Array(room), new Float64Array(9)];
      const read = readRuns(Uint8Array.from(runs), 2 ** 33, ends, kernel);
      const rise = toTicks(new Uint8Array((sorted ? floats.sort() : floats).buffer), ticks, kernel);
      return [read, ends.filter((end) => end < 2 ** 53), rise && ticks];
    });
    expect(fast).toEqual(general);
  });
});

test('bit planes give the same samples, with the kernel and without', () =>
  holds(
    100,
    { planes: fc.array(fc.uint8Array({ minLength: 9, maxLength: 9 }), { minLength: 1, maxLength: 32 }) },
    ({ planes }) => {
      const [fast, general] = [true, false].map((useFastPaths) => {
        const all = new BitPlanes(planes.length, useFastPaths);
        planes.forEach((plane, channel) => all.set(channel, plane));
        return all.toSamples(9);
      });
      expect(fast).toEqual(general);
    },
  ));

test('a bit plane that has ended keeps its last level', () => {
  const planes = new BitPlanes(2);
  planes.set(0, Uint8Array.of(0b1000_0001));
  planes.set(1, Uint8Array.of(0b0000_0011));
  expect([...planes.toSamples(1)]).toEqual([3, 2, 0, 0, 0, 0, 0, 1]);
  planes.set(0, Uint8Array.of());
  planes.set(1, Uint8Array.of(0b0000_0100));
  expect([...planes.toSamples(1)]).toEqual([1, 1, 3, 1, 1, 1, 1, 1]);
});

longTest('captures that are decoded in turns do not disturb each other', async () => {
  const files = [
    synth('random 300').text,
    synth('random 200', { bus: true, seed: 2 }).text,
    synth('random 200', { format: 'csv', seed: 3 }).text,
    FIXTURES['session, version 1'][2],
  ];
  const decodeOne = async (text) => (await run(chunked(text, [70_000]))).records;
  const alone = [];
  for (const text of files) alone.push(await decodeOne(text));
  expect(await Promise.all(files.map(decodeOne))).toEqual(alone);
});

longTest.each(['vcd', 'csv'])('with no WebAssembly, a %s decodes the same', (format) => {
  const args = [file(`long.${format}`, synth('random 150\ntx noise 0.0001\nrandom 150', { format }).text), '--json'];
  const preload = file('no-wasm.cjs', 'delete globalThis.WebAssembly;');
  const without = cli(args, { env: { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` } });
  expect(without).toEqual(cli(args));
  expect(without.stdout).toContain('"type":"summary"');
});
