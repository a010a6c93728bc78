// The one verdict, from a capture's file on. planted.test.js counts its mistakes on many more links.
import { Random } from '../../../src/synth/random.js';
import { run, synth } from '../../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE, scratch } from '../../support/cli.js';
import { longTest, scaled, someOf } from '../../support/property.js';

const file = scratch();
const causeOf = async (text, options) => (await run(text, options)).summary.verdict.cause;
const decoded = (script, settings) => run(synth(script, settings).text);

const traffic = (random) => `random ${6 + random.below(8)}`;
const anyDir = (random) => (random.chance(0.5) ? 'tx' : 'rx');
const thrice = (step) => (random) => [0, 1, 2].map(() => `${step(random)}\n${traffic(random)}`).join('\n');
const flip = (where) => thrice((random) => `${anyDir(random)} flip ${random.below(200)} ${where}`);

/** The right cause, and the steps that plant it. */
const PLANTED = {
  healthy: ['none', traffic],
  'a requested reset': ['none', () => 'tx config-write CTRL 00000001\nidle 40\ninit\nidle 8'],
  'flips on the link': ['link', flip('')],
  'flips at the probe': ['capture', flip('probe')],
  'a noisy pin': ['link', (random) => `tx noise 0.004 0\n${traffic(random)}\nidle 2000\ntx noise 0`],
  'a noisy probe': ['capture', (random) => `rx noise 0.004 0 probe\n${traffic(random)}\nidle 2000\nrx noise 0`],
  'a lost bit': ['link', (random) => `${anyDir(random)} drop ${random.below(50)}\nidle 60`],
  'a bit that the analyzer lost': ['capture', (random) => `${anyDir(random)} drop ${random.below(50)} probe\nidle 60`],
  'probes that fall off': [
    'capture',
    (random, dir = anyDir(random)) => `${dir} probe-off\n${traffic(random)}\nidle 100\n${dir} probe-on\nidle 30`,
  ],
  'a lost link': ['link', () => 'tx noise 0.01 probe\nidle 200\ntx noise 0\ninit\nidle 8'],
  'a hung target': ['bus', () => 'tx read 0x500 length=4 unanswered\nidle 1500', 'ends'],
  'a stuck stop': ['bus', () => 'rx flow-on\ntx write 0x40 00000001\nidle 1500', 'ends'],
};

/** Opens at any row of the first part, as a trigger would have it. */
function triggered(text, random) {
  const rows = text.split('\n');
  return [rows[0], ...rows.slice(1 + random.below(Math.min(600, rows.length >> 4)))].join('\n');
}

longTest(
  'over planted faults of every width, the cause is seldom wrong or unknown, and no healthy link is blamed',
  async () => {
    const outcomes = [];
    const kinds = Object.entries(PLANTED);
    for (let seed = 0; seed < scaled(8 * kinds.length); seed++) {
      const random = new Random(seed + Number(process.env.PROPERTY_SEED ?? 0));
      const [name, [right, plant, ends]] = kinds[seed % kinds.length];
      const pins = 1 + (Math.floor(seed / kinds.length) % 8);
      const script = `answer-errors\nrandom 12\n${plant(random)}\n${ends ? '' : `${traffic(random)}\nidle 80`}`;
      const settings = { seed, pins: { tx: pins, rx: pins }, format: 'csv', clockRate: 25e6, sampleRate: 203e6 };
      const { text } = synth(script, settings);
      const { summary, records } = await run(random.chance(0.5) ? triggered(text, random) : text);
      // A receiver need not complain of a bad idle, so only damage to a packet shows whose it was.
      const canTell = right !== 'capture' || records.some(({ status }) => status === 'damaged');
      outcomes.push({ name, seed, right, canTell, said: summary.verdict.cause });
    }
    const faults = outcomes.filter(({ right }) => right !== 'none');
    const wrong = faults.filter(({ right, said }) => said !== right && said !== 'unknown');

    expect(outcomes.filter(({ right, said }) => right === 'none' && said !== 'none')).toEqual([]);
    expect(wrong.slice(Math.floor(0.02 * faults.length))).toEqual([]);
    const untold = faults.filter(({ said, canTell }) => canTell && said === 'unknown');
    expect(untold.slice(Math.floor(0.05 * faults.length))).toEqual([]);
  },
);

describe('what the ends did', () => {
  const FLIPPED = 'random 8\ntx flip 30\nrandom 8\nidle 100';

  longTest('with one direction unheard, the cause of a bad symbol is unknown', async () =>
    expect(await causeOf(synth(FLIPPED).text, { rx: [] })).toBe('unknown'),
  );

  longTest('a hung read leads, though the probe has errors elsewhere', async () => {
    const { summary } = await decoded(`${FLIPPED}\nidle 400\ntx read 0x500 length=4 unanswered\nidle 1500`);
    expect([summary.verdict.cause, Object.keys(summary.findings)[0]]).toEqual(['bus', 'read-unanswered']);
  });

  longTest('an /E/ inside noise proves nothing', async () =>
    expect(await causeOf(synth('tx write 0 1\nrx raw 3f 00 10 0000011111 /E/ 1111100000\nidle 200').text)).toBe(
      'capture',
    ),
  );

  const [BAD_IDLE, BAD_BYTE] = ['tx flip 3 probe\nidle 600', 'tx flip 200 probe\ntx write 0 length=64\nidle 600'];

  longTest.each([
    ['a bad idle', BAD_IDLE, ['unknown']],
    ['a bad word in a packet', BAD_BYTE, ['capture']],
    [
      'bad idles, from an end that has complained of one',
      `answer-errors\ntx flip 3\nidle 600\n${`${BAD_IDLE}\n`.repeat(3)}`,
      ['link', 'capture'],
    ],
  ])('silence after %s', async (_, steps, causes) => {
    const { summary } = await decoded(`tx write 0 1 times=6\nidle 40\n${steps}`);
    expect(summary.problems.map(({ cause }) => cause)).toEqual(causes);
  });

  longTest('a time in the verdict finds its record, however late it is', () => {
    const { text } = synth('answer-errors\nrandom 8\ntx flip 30\nrandom 8');
    const path = file(
      'late.vcd',
      text.replace(/^#(\d+)/gm, (_, time) => `#${Number(time) + 12_345_376_123_456}`),
    );
    const [, time] = /from ([\d.]+ \w*s)/.exec(jsonLines(cli(['stats', path, '--json']).stdout).at(-1).verdict.message);
    expect(cli([path, '--from', time, '--to', time]).stdout).toMatch(/ error /);
  });

  test('STAT with LERROR points at the link', async () => {
    const { codes, summary } = await decoded('random 6\ntx config-read STAT 04400081');
    expect([codes, summary.verdict.cause]).toEqual([['peer-status-error'], 'link']);
  });

  test.each([
    ['widths at odds with STAT', 'tx config-read STAT 02200001'],
    ['a short address after AOPTDISABLE', 'tx config-write CTRL 00000004\nidle 60\nrx write 0x100 01 times=4'],
    ['an interrupt packet after INTLOCAL', 'tx config-write CTRL 00004000\nidle 60\nrx interrupt 3'],
  ])('register-conflict: %s', async (_, steps) =>
    expect((await decoded(`tx write 0 01 times=4\n${steps}`)).codes).toEqual(['register-conflict']),
  );
});

describe('throughput', () => {
  const burst = `bytes=${'5a'.repeat(64)}`;

  test.each(
    someOf([
      ['none', `idle 3000\ngap 0\ntx write 0x1000 ${burst} times=20`],
      ['packet-size', 'gap 0\ntx write 0x1000 01 times=40'],
      ['read-latency', 'tx read 0x1000 length=64 latency=200 times=14'],
      ['sender', `gap 200\ntx write 0x1000 ${burst} times=20`],
      ['flow-control', `gap 0\n${`rx flow-on\ntx write 0x1000 ${burst}\nidle 200\nrx flow-off\nidle 70\n`.repeat(14)}`],
    ]),
  )('the bottleneck is %s, and the parts of the time sum to the whole', async (cause, script) => {
    const { summary } = await decoded(script);
    const { timeSplit, activeTime } = summary.directions[summary.bottleneck.dir];
    expect(summary.bottleneck.cause).toBe(cause);
    expect(Object.values(timeSplit).reduce((a, b) => a + b)).toBeCloseTo(activeTime, 1);
  });

  test.each(
    someOf([
      [
        'one slow address',
        'tx read 0x1000 length=64 times=20\ntx read 0x500 01 latency=4000',
        /9\d% of that goes on 1 read of 0x00000500/,
      ],
      [
        'a poll',
        `${'tx read 0xf0 00\nidle 300\n'.repeat(20)}tx write 0x1000 ${burst} times=14`,
        /20 reads of 0x000000f0, which poll it/,
      ],
      ['no one address', 'tx read 0x1000 01 latency=200 times=14', /spread over many addresses: read in longer bursts/],
    ]),
  )('the waiting is laid on %s', async (_, script, message) =>
    expect((await decoded(script)).summary.bottleneck).toMatchObject({
      cause: 'read-latency',
      message: expect.stringMatching(message),
    }),
  );

  test('flat pins are named, and no ceiling is below the rate that was reached', async () => {
    const { text } = synth(`gap 0\ntx write 0x1000 ${burst} times=20`, { pins: { tx: 1, rx: 1 }, format: 'csv' });
    const { summary } = await run(
      text
        .replace(/\n/g, ',0\n')
        .replace(',0\n', ',vlynq_txd1\n')
        .replace(/vlynq_txd0?(?=,)/i, 'vlynq_txd0'),
    );
    const { ceilingMbps, activeMbps } = summary.directions.tx;
    expect(summary.bottleneck.message).toMatch(/full speed.* leaves 1 pin in the capture unused \(vlynq_txd1\)/);
    expect(ceilingMbps).toBeGreaterThanOrEqual(activeMbps);
  });

  test('a stop on a channel with nothing to send costs nothing', async () => {
    const { summary } = await decoded(`rx flow-on 1\ngap 0\ntx write 0x1000 ${burst} times=20\nrx flow-off 1`);
    expect([summary.directions.tx.timeSplit.flowControl, summary.bottleneck.cause]).toEqual([0, 'none']);
  });

  test('too little traffic has no bottleneck', async () =>
    expect((await decoded('tx write 0 01')).summary.bottleneck).toBeNull());

  test('stats takes a span', () => {
    const path = file('span.vcd', synth('tx write 0 01 times=5\nidle 400\ntx write 0 01 times=3').text);
    const count = (...span) => jsonLines(cli(['stats', path, '--json', ...span]).stdout).at(-1).transactions;
    expect([count('--to', '5us'), count('--from', '5us'), count()]).toEqual([5, 3, 8]);
  });
});

longTest('the terminal, the report, timing and JUnit print one verdict', async () => {
  const { text } = synth('answer-errors\nrandom 8\ntx flip 30\nrandom 8');
  const path = file('flip.vcd', text);
  const { message } = (await run(text)).summary.verdict;
  const opening = message.slice(0, message.indexOf('. '));
  cli(['check', path, '--against', file('good.vcd', synth('random 8').text), '--junit', file('junit.xml')]);
  const junit = (await import('node:fs')).readFileSync(file('junit.xml'), 'utf8');
  const views = [cli([path]).stderr, cli([path, '--format', 'html']).stdout, cli(['timing', path]).stdout, junit];
  for (const view of views) expect(view).toContain(opening);
});

describe('timing', () => {
  const timingOf = (settings, cut = (text) => text) => {
    const { text } = synth('random 20', { format: 'csv', clockRate: 50e6, pins: { tx: 2, rx: 2 }, ...settings });
    return jsonLines(cli(['timing', file('timing.csv', cut(text)), '--json']).stdout);
  };

  test.each(
    someOf([
      [0.5, 'thin'],
      [3, 'good'],
      [17, 'good'],
      [19.3, 'thin'],
    ]),
  )('a delay of %d ns in 20 is measured between the samples, and the margin is %s', (delay, margin) => {
    const records = timingOf({ delay, sampleRate: 503.3e6 });
    const hold = records[0].edge === 'rising' ? delay : delay - 10;
    expect([records[1].hold, records[1].setup]).toEqual([expect.closeTo(hold, 0), expect.closeTo(20 - hold, 0)]);
    expect([records[0].jitterWithinSampling, records.at(-1).margin]).toEqual([true, margin]);
  });

  longTest('a fault of the capture makes it poor, though another problem leads', () => {
    const { text } = synth(
      'tx flip 200 probe\ntx write 0 length=64 times=4\nidle 400\ntx read 0x500 length=4 unanswered\nidle 1500',
    );
    const last = jsonLines(cli(['timing', file('hung.vcd', text), '--json']).stdout).at(-1);
    expect([last.verdict.cause, last.capture]).toEqual(['bus', 'poor']);
  });

  test('a pulse that the start of the capture cuts is no glitch', () => {
    const cut = (text) => text.replace(/\n(.*\n){40}/, '\n');
    expect(timingOf({ delay: 9, sampleRate: 1e9 }, cut).at(-1)).toMatchObject({ capture: 'good', advice: [] });
  });
});

describeOutside('the planted causes of another model', () => {
  const pathOf = (name) => `${OUTSIDE}/causes/${name}.csv.gz`;
  const last = (command, name) => jsonLines(cli([command, pathOf(name), '--json']).stdout).at(-1);

  test.each(
    someOf([
      ['healthy-triggered', 'none'],
      ['deliberate-reset', 'none'],
      ['probe-flips-1pin', 'capture'],
      ['link-flips-1pin', 'link'],
      ['probe-off-rx-pod', 'capture'],
      ['probe-overflow-closed', 'capture'],
      ['link-errors-then-reinit-noE', 'link'],
      ['probe-thr-3.1V', 'capture', /threshold/],
      ['hung-target-one-glitch', 'bus'],
      ['peer-silent-1pin', 'link', /25 MHz, tx sends \/0\/ .* rx sends nothing/],
      ['both-calling-no-idle', 'link', /tx sends \/0\/ .* rx sends \/1\//],
    ]),
  )('%s: %s', (name, cause, ...[message = /./]) =>
    expect(last('stats', name).verdict).toMatchObject({ cause, message: expect.stringMatching(message) }),
  );

  test('clock-only is said to be just that', () =>
    expect(last('timing', 'clock-only')).toMatchObject({
      capture: 'poor',
      margin: 'unknown',
      verdict: { cause: 'unknown', message: expect.stringMatching(/25 MHz, and the other signals are flat/) },
    }));

  test.each([
    ['full-speed-after-idle', 'none'],
    ['slow-sender', 'sender'],
  ])('the bottleneck of %s is %s', (name, cause) => expect(last('stats', name).bottleneck.cause).toBe(cause));

  test('margins are measured to the real edges', () => {
    const pin = (name) => jsonLines(cli(['timing', pathOf(name), '--json']).stdout)[1];
    expect(pin('late-rising-data')).toMatchObject({ setup: expect.closeTo(6.8, 0), hold: expect.closeTo(2.8, 0) });
    expect(pin('clock-jitter').setup).toBeCloseTo(5, 0);
    expect(last('timing', 'thin-margin').margin).toBe('thin');
  });
});
