// The gate of docs/cores.md passes a sound core whatever else the dump holds, and fails whatever detection would gloss over.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { pinSamples, run, synth } from '../../support/captures.js';
import { cli, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, someOf, widths } from '../../support/property.js';

const file = scratch();
const RAM = [{ low: 0x04000000, high: 0x04000fff }];
const SCRIPT = 'init\ntx write 0x04000000 1 2\ntx read 0x04000000 1 2\nrandom 12 ram=0x04000100..0x04000fff';
const gate = (text, options) => run(text, { ram: RAM, ...options });

/** A simulator's dump of buses, each given as its bits at every clock, from bit 0. */
function dump(buses, clock = 'vlynq_clk') {
  const entries = Object.entries(buses);
  const header = entries.map(
    ([name, [first]], at) => `$var reg ${first.length} s${at} ${name} [${first.length - 1}:0] $end`,
  );
  const valuesAt = (step) =>
    entries.flatMap(([, rows], at) =>
      rows[step] && `${rows[step]}` !== `${rows[step - 1]}` ? `b${rows[step].toReversed().join('')} s${at}\n` : [],
    );
  const body = entries[0][1].map((_, step) => `#${10 * step}\n0!\n${valuesAt(step).join('')}#${10 * step + 5}\n1!\n`);
  return `$timescale 1ns $end $scope module tb $end $var reg 1 ! ${clock} $end ${header.join(' ')} $enddefinitions $end\n${body.join('')}`;
}

const delayed = (rows, clocks) => rows.map((_, at) => rows[Math.max(0, at - clocks)]);
const inWords = (rows, size) =>
  rows
    .flat()
    .join('')
    .match(new RegExp(`.{${size}}`, 'g'))
    .map((word) => [...word]);
const bitsReversed = (rows) =>
  inWords(
    inWords(rows, 10).map((word) => word.reverse()),
    rows[0].length,
  );

/** What each does to a direction's pins, and the codes of which one must follow. */
const FAULTS = {
  unknown: [(rows) => rows.map((pins) => pins.map(() => 'x')), ['direction-silent']],
  flat: [(rows) => rows.map((pins) => pins.map(() => 0)), ['direction-silent']],
  pinsReversed: [(rows) => rows.map((pins) => pins.toReversed()), ['wiring-differs']],
  bitsReversed: [bitsReversed, ['wiring-differs']],
  inverted: [(rows) => rows.map((pins) => pins.map((bit) => 1 - bit)), ['wiring-differs', 'read-back-mismatch']],
  lastPinLate: [
    (rows) => rows.map((pins, at) => pins.with(-1, rows[Math.max(0, at - 1)].at(-1))),
    ['wiring-differs', 'direction-unreadable', 'pins-disagree', 'undecoded-span'],
  ],
};

const links = {
  seed: seeds,
  tx: widths,
  rx: widths,
  dir: fc.constantFrom('tx', 'rx'),
  copyDelay: fc.option(fc.nat(300)),
};

/** `copyDelay`: the dump also holds the direction's sound pins before their pads, under the name of the end that sends them. */
function dumpOf({ seed, tx, rx, dir, copyDelay }, spoil) {
  const pins = pinSamples(`${SCRIPT}\nidle 250`, { seed, pins: { tx, rx } });
  const buses = {
    vlynq_txd: pins.tx,
    vlynq_rxd: pins.rx,
    ...(copyDelay !== null && { core_txd: delayed(pins[dir], copyDelay) }),
  };
  return dump({ ...buses, [`vlynq_${dir}d`]: spoil(pins[dir]) });
}

longTest('a sound link passes, whatever else the dump holds', () =>
  holds(96, links, async (link) => {
    const { codes, summary } = await gate(dumpOf(link, (rows) => rows));
    expect([codes, summary.unverified]).toEqual([[], {}]);
  }),
);

test.each(someOf(Object.keys(FAULTS)))('a direction that is %s fails', (name) =>
  holds(48, links, async (link) => {
    fc.pre(link[link.dir] > 1 || !/pin/i.test(name));
    const [spoil, due] = FAULTS[name];
    const { codes } = await gate(dumpOf(link, spoil));
    expect(codes).toContainEqual(expect.stringMatching(due.join('|')));
  }),
);

const { tx, rx } = pinSamples(SCRIPT, { pins: { tx: 4, rx: 4 } });

test.each(['pinsReversed', 'bitsReversed', 'inverted'])('two ends that are both %s pass', async (name) => {
  const [spoil] = FAULTS[name];
  expect((await gate(dump({ vlynq_txd: spoil(tx), vlynq_rxd: spoil(rx) }))).codes).toEqual([]);
});

test('at a probe, the order of the pins is no fault, but the order of the bits is', async () => {
  const probed = (rows) => dump({ txd: tx, rxd: rows }).replaceAll('$var reg', '$var wire');
  expect((await gate(probed(FAULTS.pinsReversed[0](rx)))).codes).toEqual([]);
  expect((await gate(probed(bitsReversed(rx)))).codes).toEqual(['wiring-differs']);
});

test('a direction that is X says so, unless it is left out on purpose', async () => {
  const text = dump({ vlynq_txd: tx, vlynq_rxd: FAULTS.unknown[0](rx) });
  expect((await run(text)).diagnostics).toMatchObject([
    { code: 'direction-silent', dir: 'rx', message: expect.stringMatching(/stays X/) },
  ]);
  expect((await run(text, { rx: [] })).codes).toEqual([]);
});

describe('a late pin', () => {
  const late = () => file('late.vcd', dump({ vlynq_txd: tx, vlynq_rxd: FAULTS.lastPinLate[0](rx) }));
  const sound = () => file('sound.vcd', dump({ vlynq_txd: tx, vlynq_rxd: rx }));

  test('is not called given where only its bus was, and is no fault where its order was', async () => {
    const [byBus, byPins] = [
      await run([readFileSync(late())], { rx: ['vlynq_rxd'] }),
      await run([readFileSync(late())], { rx: [3, 0, 1, 2].map((pin) => `vlynq_rxd[${pin}]`) }),
    ];
    expect([byBus.capture.signals.rx.source, byBus.codes]).toEqual(['detected', ['wiring-differs']]);
    expect([byPins.capture.signals.rx.source, byPins.codes]).toEqual(['given', []]);
  });

  test('fails check --strict, but not against a golden file from before that code', () => {
    cli(['check', '--update', sound(), '--golden', file('golden')]);
    const old = file('old', readFileSync(file('golden'), 'utf8').replace(',"codes":2', ''));
    const statusBy = (...flags) => cli(['check', '--strict', late(), ...flags]).status;
    expect([statusBy('--against', sound()), statusBy('--golden', file('golden')), statusBy('--golden', old)]).toEqual([
      1, 1, 0,
    ]);
  });
});

describe('on a bus of words', () => {
  const rows = synth(SCRIPT, { format: 'csv', symbols: true })
    .text.trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const words = rows.map((row) => [...row[1]].reverse());
  const isExtra = (at) => at % 90 === 50;
  const withExtra = (extra) => words.flatMap((word, at) => (isExtra(at) ? [word, extra(word)] : [word]));
  const strobe = words.flatMap((_, at) => (isExtra(at) ? [[1], [0]] : [[1]]));
  const decoded = (extra, name, options) => run(dump({ tx_code: withExtra(extra), [name]: strobe }), options);
  const invalid = () => [...'1111110000'];

  test('a strobe with no name that leaves out words is ambiguous', async () => {
    expect((await decoded(invalid, 'code_ok')).diagnostics).toMatchObject([
      { code: 'ambiguous-reading', message: expect.stringMatching(/--valid none/) },
    ]);
    expect((await decoded(invalid, 'code_ok', { valid: 'none' })).summary.errors).toBeGreaterThan(0);
  });

  test.each([
    ['leaves out only repeats', (word) => word, 'code_ok', {}],
    ['is named as one', invalid, 'tx_valid', {}],
    ['is given', invalid, 'code_ok', { valid: 'code_ok' }],
  ])('a strobe that %s is no finding', async (_, ...capture) => expect((await decoded(...capture)).codes).toEqual([]));

  test('a clock with no name that leaves out words is ambiguous', async () => {
    const text = dump({ tx_code: words }, 'd7');
    const withStray = text.replace(
      /^#(\d*0[05]5)\n1!\n/gm,
      (edge, time) => `${edge}#${Number(time) + 1}\nb1111110000 s0\n`,
    );
    expect((await run(text)).codes).toEqual([]);
    expect((await run(withStray)).codes).toEqual(['ambiguous-reading']);
  });
});

test('--ram counts what it compared, and names each range in which it compared nothing', async () => {
  const { text } = synth('tx write 0x100 1 2\ntx read 0x104 2 9\ntx read 0x200 5');
  const { summary, diagnostics } = await run(text, {
    ram: [
      { low: 0x100, high: 0x1ff },
      { low: 0x200, high: 0x2ff },
    ],
  });
  expect([summary.ram, summary.unverified]).toEqual([{ reads: 1, bytes: 4 }, { 'ram-unchecked': 1 }]);
  expect(diagnostics).toMatchObject([
    { code: 'ram-unchecked', message: expect.stringContaining('0x00000200..0x000002ff') },
  ]);
});

test('random traffic can come from one end, and fit a memory', () =>
  holds(
    24,
    { seed: seeds, dir: fc.constantFrom('tx', 'rx'), size: fc.constantFrom(4, 70, 4096) },
    async ({ seed, dir, size }) => {
      const ram = { low: 0x1000, high: 0x1000 + size - 1 };
      const { transactions, codes, summary } = await run(
        synth(`init\nrandom 60 from=${dir} ram=${ram.low}..${ram.high}`, { seed, symbols: true }).text,
        { ram: [ram] },
      );
      const accesses = transactions.filter(({ kind }) => kind === 'read' || kind === 'write');
      expect([codes, transactions.filter((it) => it.dir !== dir)]).toEqual([[], []]);
      expect(
        accesses.filter(({ address, length }) => address < ram.low || Number(address) + length - 1 > ram.high),
      ).toEqual([]);
      expect(summary.ram.reads).toBeGreaterThan(0);
    },
  ));

longTest('the sample script for coverage meets every point, and passes the gate', () => {
  const input = cli(['synth', 'samples/coverage.vlynq']).stdout;
  const flags = '--ram 0x04000000..0x04000fff --fail-on warning --allow peer-error,link-reinit'.split(' ');
  expect([cli(['coverage', '-', '--require', 'all'], { input }).status, cli(flags, { input }).status]).toEqual([0, 0]);
});
