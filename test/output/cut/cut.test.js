import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { cutOf } from '../../support/cut.js';
import { chunked, run, synth } from '../../support/captures.js';
import { BIN, cli, jsonLines, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, shares, someOf, widths } from '../../support/property.js';

const file = scratch();
const meaning = ({ dir, time, kind, address, target, length, data, status, latency }) =>
  [dir, time, kind, address, target, length, data, status, latency].join(' ');

/** The span is given as shares of the time in which transactions start. */
async function expectSameSpan(text, [low, high], options) {
  const { transactions } = await run(text, options);
  const [from, to] = [low, high].map((share) => Math.round(share * transactions.at(-1).time));
  const cut = await cutOf(text, { from, to }, options);
  const inSpan = transactions.filter(({ time }) => time >= from && time <= to);
  const again = await run(cut);
  expect(again.transactions.map(meaning)).toEqual(inSpan.map(meaning));
  return { ...again, cut };
}

describe('a cut decodes like its span', () => {
  longTest('wherever it falls, at any width and under any way to inherit', () =>
    holds(60, { seed: seeds, pins: widths, start: shares }, async ({ seed, pins, start }) => {
      const options = [{}, { addressBase: 'end' }, { addressMemory: 'read-write' }, { countBias: 1 }][seed % 4];
      const { text } = synth('random 60', { seed, pins: { tx: pins, rx: pins }, ...options });
      const { summary } = await expectSameSpan(text, [0.1 + 0.7 * start, 0.3 + 0.7 * start], options);
      expect(summary.errors).toBe(0);
    }),
  );

  longTest('from any start among resets, reads and errors, with its findings', () =>
    holds(80, { seed: seeds, start: shares, length: shares }, async ({ seed, start, length }) => {
      const trouble = [
        'tx flip 30',
        'rx drop 9\nidle 50',
        'tx read 0x40 1 unanswered\nidle 300',
        'rx flow-on\nidle 300',
      ];
      const script = `init\nrandom 6\n${trouble[seed % 4]}\nidle 9\ninit\ntx read 0x100 1 times=4\nrandom 6`;
      const { text } = synth(`answer-errors\n${script}`, { seed });
      const whole = await run(text);
      const from = Math.round(start * whole.transactions.at(-1).time);
      const to = Math.round(from + 200 + length * 9000);
      const content = ({ transactions, diagnostics }) =>
        [...transactions, ...diagnostics]
          .filter(({ time }) => time !== null && time >= from && time <= to)
          .map((record) => `${meaning(record)} ${record.code} ${record.severity}`);
      expect(content(await run(await cutOf(text, { from, to })))).toEqual(content(whole));
    }),
  );

  longTest('in the byte order that it was made with, in every view', () => {
    const output = file('big.vcd');
    cli(['cut', 'samples/traffic.vcd', '--to', '1us', '--endian', 'big', '-o', output]);
    for (const format of ['text', 'csv']) expect(cli([output, '--format', format]).stdout).toMatch(/efbeadde/);
    expect(cli([output]).stdout).not.toMatch(/deadbeef/);
  });

  longTest.each(
    someOf([
      ['whole symbols', { symbols: true }],
      ['a table of symbols', { symbols: true, format: 'csv' }],
      ['a bus of pins', { bus: true }],
      ['the falling edge', { edge: 'falling' }],
    ]),
  )('from %s', (_, settings) => expectSameSpan(synth('random 60', settings).text, [0.4, 0.6]));

  test('with the address map that was learned before it', async () => {
    const setUp = 'tx config-write RAMS1 00010000\ntx config-write RAMO1 c0000000\n';
    const { transactions } = await expectSameSpan(synth(`${setUp}tx write 0x100 1 times=60`).text, [0.5, 0.6]);
    expect(transactions[0].target).toMatch(/^0xc00001/);
  });

  test('with doubts that come from the opening of the capture', async () => {
    const polls = Array.from({ length: 60 }, (_, at) => `tx read 0xf0 ${at}`).join('\n');
    const rows = synth(polls, { symbols: true, format: 'csv' }).text.split('\n');
    const { transactions } = await expectSameSpan([rows[0], ...rows.slice(100, -60), ''].join('\n'), [0.4, 0.6]);
    expect(transactions[0]).toMatchObject({ address: '0x????????', status: 'uncertain' });
  });

  longTest('with its glitches', async () => {
    const settings = { clockRate: 10.03e6, sampleRate: 100e6, delay: 20, ringing: 0.05 };
    const cut = await cutOf(synth('random 80', settings).text, { from: 1e5, to: 2e5 });
    expect((await run(cut)).summary).toMatchObject({ errors: 0, findings: { 'clock-glitch': 1 } });
  });

  test('across a gap, and at negative times', async () => {
    const lines = synth('random 20\nidle 300\nrandom 20').text.split('\n#');
    lines.splice(
      lines.length >> 1,
      9,
      `${lines[lines.length >> 1]}\n$dumpoff $end`,
      `${lines[(lines.length >> 1) + 8]}\n$dumpon $end`,
    );
    const text = lines.join('\n#').replace('$timescale', '$timezero -4000000 $end $timescale');
    const { records } = await expectSameSpan(text, [-1, 1]);
    expect(records.filter(({ kind }) => kind === 'capture-gap')).toHaveLength(2);
  });

  longTest('and so does a cut of a cut', async () => {
    const { cut } = await expectSameSpan(synth('random 80').text, [0.2, 0.9]);
    for (const span of [
      [0.1, 0.6],
      [0.24, 0.5],
      [0.5, 1.5],
    ])
      await expectSameSpan(cut, span);
  });
});

// As users have it stored. It must decode so in every later release.
test.each(someOf([1, 2, 3]))('a cut of version %d opens', (version) => {
  const records = jsonLines(cli([`test/stored/cut-version-${version}.vcd`, '--json']).stdout);
  expect(records.filter(({ type }) => type === 'transaction')).toMatchObject([
    { time: 1360, kind: 'read', address: '0x04000100', data: 'efbeadde', status: 'ok', latency: 520 },
    { time: 2110, kind: 'write', address: '0x04000200', data: '----3412', status: 'ok' },
  ]);
});

test.each([
  ['cut 1', 'cut 4', /version 4.*upgrade/],
  ['"doubts":[]', '"doubts":7', /state that this cut carries is damaged/],
  ['"edge":"rising"', '"edge":"up"', /state that this cut carries is damaged/],
])('a cut with %s turned into %s is refused', (old, spoiled, message) => {
  const input = readFileSync('test/stored/cut-version-1.vcd', 'utf8').replace(old, spoiled);
  expect(cli([], { input })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test.each([
  [[], 2, /needs a span/],
  [['--from', '1s'], 2, /no samples in that span/],
  [['--from', '2us', '--to', '1us'], 2, /swap them/],

  [['--on', 'error'], 1, /no error came/],
])('cut %j writes nothing', (flags, status, message) => {
  const result = cli(['cut', 'samples/traffic.vcd', '-o', file('none.vcd'), ...flags]);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(existsSync(file('none.vcd'))).toBe(false);
});

test.each(['again.vcd', 'again.vcd.gz'])('only a cut replaces the cut %s', (name) => {
  const statusOf = (...args) => cli([...args, 'samples/traffic.vcd', '-o', file(name)]).status;
  expect([statusOf('cut', '--to', '1us'), statusOf('cut', '--to', '2us'), statusOf('decode')]).toEqual([0, 0, 2]);
});

longTest('--on with --from waits for the first fault from then on', () => {
  const { stderr } = cli([
    'cut',
    'samples/noisy-pin.vcd',
    '--on',
    'invalid-code',
    '--from',
    '11.2us',
    '--before',
    '1us',
    '--after',
    '1us',
  ]);
  expect(stderr).toMatch(/^12\.180 us .*\n.*11\.180 us to 13\.180 us/);
});

describe('--annotate', () => {
  const SPAN = ['cut', 'samples/noisy-pin.vcd', '--from', '11.9us', '--to', '12.4us'];
  const [plain, annotated] = [[], ['--annotate']].map((flags) => () => cli([...SPAN, ...flags]).stdout);

  /** Each value of a track, with the time at which it begins. */
  function trackOf(vcd, name) {
    const [, id] = new RegExp(`\\$var \\w+ \\d+ (\\S+) ${name} `).exec(vcd);
    let time;
    return vcd.split('\n').flatMap((line) => {
      if (line[0] === '#') time = Number(line.slice(1));
      return line.endsWith(` ${id}`) ? `${time} ${line.slice(1, -id.length - 1).replaceAll('\\040', ' ')}` : [];
    });
  }

  longTest('writes the decode at the times of the pins, with the response that comes after the span', () => {
    const vcd = annotated();
    expect(trackOf(vcd, 'rx_symbol')).toContain('12180 invalid');
    expect(trackOf(vcd, 'rx_finding')).toContain('12180 invalid-code: 1011111010 is no 8b/10b code group');
    expect(trackOf(vcd, 'tx_field')).toEqual(
      expect.arrayContaining(['12010 command: bf', '12030 address 0: d4', '12130 end']),
    );
    expect(trackOf(vcd, 'rx_field')).toContain('13410 data 0: a8');
    expect(trackOf(vcd, 'tx_transaction')[1]).toMatch(/^12010 UNCERTAIN read 0x040ed0d4/);
  });

  longTest('changes neither the pins nor what they decode to, and only it writes strings', () => {
    const [without, withTracks] = [plain(), annotated()];
    expect(withTracks.replace(/^(.* !\w+( .*)?|\$(up)?scope .*)\n/gm, '')).toBe(without);
    expect(cli(['--json'], { input: withTracks }).stdout).toBe(cli(['--json'], { input: without }).stdout);
  });
});

describe('--keep', () => {
  // The other channel is busy, so a plain decode stops reading it.
  const capture = () => {
    const rows = synth('random 400', { format: 'csv' }).text.trim().split('\n');
    return file(
      'more.csv',
      rows.map((row, at) => `${row},${at ? `${(at >> 3) & 1},0` : 'PULSE,SPARE'}`).join('\n') + '\n',
    );
  };
  const cutWith = (...flags) => cli(['cut', capture(), '--from', '150us', '--to', '152us', ...flags]);
  const edgesOf = (vcd, name) => vcd.split(`\n1${new RegExp(`wire 1 (\\S+) ${name} `).exec(vcd)[1]}\n`).length - 1;

  longTest('without it, the cut names what it leaves out', () =>
    expect(cutWith().stderr).toContain('left out: PULSE, SPARE;'),
  );

  longTest('it keeps the named signal, late in a long capture too', () => {
    const { stdout, stderr } = cutWith('--keep', 'PULSE');
    expect(stderr).toContain('left out: SPARE;');
    expect(edgesOf(stdout, 'PULSE')).toBeGreaterThan(edgesOf(stdout, '\\S*(?:clk|CLK)') / 9);
  });

  longTest('all leaves nothing out', () => expect(cutWith('--keep', 'all').stderr).not.toContain('left out'));
});

test('a cut replaces no other capture', () => {
  const output = file('kept.vcd', synth('random 3').text);
  expect(cli(['cut', 'samples/traffic.vcd', '--to', '1us', '-o', output]).stderr).toMatch('this is a capture');
});

describe('on a pipe that stays open', () => {
  function start(args, input) {
    // A child that waits for more is ended, so that the test fails and does not hang.
    const child = spawn(process.execPath, [BIN, ...args], { timeout: 30_000, killSignal: 'SIGKILL' });
    child.stdin.on('error', () => {}).write(input);
    return child;
  }
  const hung = (idle) => `random 30\ntx read 0x4444 0 unanswered nowait\nidle ${idle}`;

  longTest.each(
    someOf([
      ['a flipped bit', 'random 30\nidle 9\ntx flip 3\nidle 9\nrandom 60', /invalid-code|disparity-error/],
      ['a hung read, while idle goes on', hung(70_000), /read-unanswered.*limit of 65536/],
      ['a stop that is never released', 'random 30\nrx flow-on\nidle 70000', /flow-stuck/],
    ]),
  )('--on catches %s, and stops reading', async (name, script, finding) => {
    const output = file(`${name.replace(/\W/g, '')}.vcd.gz`);
    const flags = ['--on', 'error', '--before', '3us', '--after', '2us', '-o', output];
    const child = start(['cut', ...flags], synth(script, { symbols: true }).text);
    const said = child.stderr.toArray();
    expect((await once(child, 'exit'))[0]).toBe(0);
    expect((await said).join('')).toMatch(finding);
    expect((await said).join('')).not.toMatch(/wider span/);
    const summary = jsonLines(cli([output, '--json']).stdout).at(-1);
    expect([summary.errors, summary.transactions > 0]).toEqual([1, true]);
  });

  async function shownWhile(child, pattern) {
    let text = '';
    for await (const chunk of child.stdout) if (pattern.test((text += chunk))) break;
    child.kill();
    return text;
  }

  longTest.each([
    ['an error before any packet', 'idle 300\ntx flip 3\nidle 40', /invalid-code|disparity-error/],
    ['an error behind a read that waits', `${hung(30)}\nrx flip 3\nidle 40`, /invalid-code|disparity-error/],
  ])('decode shows %s', async (_, script, pattern) =>
    expect(await shownWhile(start([], synth(script).text), pattern)).toMatch(pattern),
  );

  longTest('decode shows a lone write while idle trickles on', async () => {
    const pieces = [...chunked(synth('idle 100\ntx write 0x1000 1\nidle 5000').text, [2000])];
    const child = start([], Buffer.concat(pieces.splice(0, 15)));
    const timer = setInterval(() => (pieces.length > 0 ? child.stdin.write(pieces.shift()) : child.kill()), 40);
    expect(await shownWhile(child, /write/).finally(() => clearInterval(timer))).toMatch(/write +0x00001000/);
  });
});
