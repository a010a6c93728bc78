// Files in the shapes that simulators and oscilloscopes really write.
import { mkdirSync } from 'node:fs';
import { chunked, pinSamples, run, synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { longTest, someOf } from '../../support/property.js';

const file = scratch();
const SCRIPT = 'tx write 0x100 deadbeef\ntx read 0x100 deadbeef\nidle 30\ntx write 0x200 1 2';
const { text: vcd, sent } = synth(SCRIPT, { pins: { tx: 2, rx: 2 } });
const contents = sent.map(({ kind, dir, address, length, data }) => ({ kind, dir, address, length, data }));
const steps = vcd.split(/^(?=#)/m);
const withLine = (line) => steps.toSpliced(200, 0, `${line}\n`).join('');

test.each([
  'tb.vhd:8:24:@995ns:(report note): cycle 99 done',
  'rx.vhd:1:2:@0ms:(assertion warning): #1 b0 $end',
  '../src/x.vhdl:20:7:@0ms:(report note): 1!',
  'simulation finished @10us',
])("GHDL's line %j is passed over", async (line) =>
  expect(await run(withLine(line))).toMatchObject({ contents, codes: [] }),
);

longTest.each(
  someOf([
    ['expected 1, got 0', '10 items are left', 'bad value', 'read !', '#3 of the cases', '$time is late'].join('\n'),
    'b1',
  ]),
)("a report of GHDL's that runs on with %j is passed over, in any chunks", async (more) => {
  const text = withLine(`tb.vhd:8:24:@995ns:(report note): first line\n${more}`);
  for (const sizes of [[1 << 20], [1, 7]])
    expect(await run(chunked(text, sizes))).toMatchObject({ contents, codes: [] });
});

test.each(['b1', 'b1\r', '1', 'r1.5', '1~~', 'b101 ~~', '$oops', 'stray words, 1! and 0!', 'WARNING: x\n0 of 1 !'])(
  'the line %j concerns no signal, and is a warning',
  async (line) => {
    // Before a time, and before a value.
    for (const text of [withLine(line), steps.with(200, steps[200].replace('\n', `\n${line}\n`)).join('')])
      expect(await run(text)).toMatchObject({ contents, codes: ['malformed-line'] });
  },
);

test('a value may have its id on the next line', async () =>
  expect(await run(vcd.replace(/^([01])(.)$/gm, 'b$1\n$2'))).toMatchObject({ contents, codes: [] }));

test.each([
  (text) => text.replace('$var', '$var wire $var wire  $var wire 8 zz LIMIT [7:0] $end\n$var'),
  (text) => text.replace(/(\$var.*) \$end/, '$1'),
])('a $var with no $end is a warning (%#)', async (garble) =>
  expect(await run(garble(vcd))).toMatchObject({ contents, codes: ['malformed-line'] }),
);

test('a malformed $var of another signal is a warning', async () => {
  const text = withLine('$x').replace('$upscope', '$var  $x stage $end\n$upscope');
  expect(await run(text)).toMatchObject({ contents, codes: ['malformed-line'] });
});

test('a bad value stops the decode only in a signal that the link uses', async () => {
  const text = withLine('b1q ~').replace('$upscope', '$var wire 2 ~ other $end\n$upscope');
  expect((await run(text)).contents).toEqual(contents);
});

describe('a dump in parts', () => {
  const third = Math.floor(steps.length / 3);
  const texts = [steps.slice(0, 1), steps.slice(1, third), steps.slice(third, 2 * third), steps.slice(2 * third)];
  let parts;
  beforeAll(() => {
    mkdirSync(file('dump'));
    parts = texts.map((part, at) => file(`dump/sim_cat000${at}.vcd`, part.join('')));
  });
  const recordsOf = (...names) => jsonLines(cli([...names, '--json']).stdout);

  test('is one capture, as a folder, a pattern or a list', () => {
    for (const names of [[file('dump')], [file('dump/*.vcd')], parts])
      expect(recordsOf(...names).filter(({ type }) => type === 'transaction')).toMatchObject(contents);
  });

  test('is one capture to check and coverage', () => {
    expect(cli(['check', ...parts, '--against', file('dump')])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^PASS .*: 3 transactions[^\n]*\n$/),
    });
    expect(cli(['coverage', file('dump/*.vcd'), '--require', 'write-burst']).status).toBe(0);
  });

  test('has a gap where a part is missing', () =>
    expect(recordsOf(...parts.toSpliced(2, 1)).map(({ kind }) => kind)).toContain('capture-gap'));

  test('is not made of whole captures', () =>
    expect(cli([file('whole.vcd', vcd), file('whole.vcd')])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/name one/),
    }));
});

describe('what a refusal says was seen', () => {
  const dump = (header, valuesAt, tick = 5) =>
    `$timescale 1ns $end $var wire 1 ! clk $end ${header} $enddefinitions $end\n` +
    Array.from({ length: 300 }, (_, at) => `#${at * tick} ${at & 1}! ${valuesAt(at)}\n`).join('');

  test.each([
    [dump('$comment pads is not handled $end', () => ''), /GHDL left pads out/],
    [dump('$var wire 8 % din $end', (at) => `b${((at >> 1) & 255).toString(2)} %`), /other signals are not 8b/],
    [dump('$var wire 1 % a $end', (at) => (at === 0 ? '0%' : '')), /other signals are flat/],
    [dump('$var wire 1 % a $end', (at) => (at < 2 ? `${at}%` : '')), /change at most 1 time;/],
    [dump('$var wire 1 % a $end', () => '', 5e9), /clock of 0.1 Hz/],
    ['GHDLwave\n\x10\0\x01', /GHW format.*--vcd/],
    [';Size: 2\n;Rate: 100\n00000005@0\n00000004@2\n', /Open Bench Logic Sniffer.*VCD or CSV/],
    ['<?xml version="1.0"?>\n<a b="1,\n2">\n', /XML or HTML/],
    ['Trace "one\nfirst: a\nsecond: b\n', /in no format that we know/],
  ])('is true (%#)', (text, message) => expect(run(text)).rejects.toThrow(message));
});

describe('oscilloscopes', () => {
  const { tx } = pinSamples('tx write 0x100 deadbeef\ntx write 0x200 1 2', { pins: { tx: 1, rx: 1 } });
  /** A clock and a pin, at eight samples per clock, with a little noise. */
  const volts = tx
    .flatMap(([pin]) => [0, 0, 0, 0, 1, 1, 1, 1].map((clock) => [clock, pin]))
    .map((levels, at) => levels.map((level) => 3.3 * level + 0.04 * (((at * at) % 5) - 2)));
  const rows = (samples, spell) =>
    samples.map((row, at) => `${(at * 2.5e-9).toExponential(5)},${row.map(spell)}\n`).join('');
  const block = (channel) =>
    `#CHANNEL:CH${channel + 1}\n#SIZE=${volts.length}\n\n${volts.map((row) => row[channel].toFixed(3)).join('\n')}\n`;
  const floating = volts.map((row) => row.map((level) => 1.65 + (level % 0.1)));

  test.each([
    ['that float at first', `Time (s),CH1,CH2\n${rows([...floating, ...volts], (it) => it.toFixed(2))}`],
    ['in whole millivolts', `Time (s),CH1,CH2\n${rows(volts, (it) => Math.round(1000 * it))}`],
    [
      'named in a Source row',
      `Source,CH1,Source,CH2\nUnits,V,Units,V\nProbe,1X,Probe,1X\nMode,Detail,Mode,Detail\nWaveform Data,,Waveform Data,\n${rows(volts, (it) => it.toFixed(2)).replace(/^(.*?,)(.*?,)/gm, '$1$2$1')}`,
    ],
    ['in one block after another', block(0) + block(1)],
  ])('channels %s', async (_, text) => {
    const { capture, transactions } = await run(text);
    expect([capture.signals.tx.data, transactions.map(({ address }) => address)]).toEqual([
      ['CH2'],
      ['0x00000100', '0x00000200'],
    ]);
  });
});

describe('raw samples', () => {
  const { tx, rx } = pinSamples('random 20', { pins: { tx: 2, rx: 2 } });
  const samples = tx.flatMap(([a, b], at) =>
    [0, 0, 0, 1, 1].map((clock) => clock | (a << 1) | (b << 2) | (rx[at][0] << 3) | (rx[at][1] << 4)),
  );
  const options = { inputFormat: 'binary', sampleRate: 50e6 };

  test.each(
    someOf([
      [1, samples.flatMap((sample) => [sample, 0])],
      [4, samples],
    ]),
  )('a wrong --sample-bytes %d is named', (sampleBytes, bytes) =>
    expect(run([Buffer.from(bytes)], { ...options, sampleBytes })).rejects.toThrow(/likely cause: --sample-bytes/),
  );

  test.each([[[1 << 20]], [[1, 5, 4099]]])("sigrok's frame lines are no samples, in chunks of %j", async (sizes) => {
    const frame = Buffer.concat([Buffer.from('FRAME-BEGIN\n'), Buffer.from(samples), Buffer.from('FRAME-END\n')]);
    const [plain, one] = [await run([Buffer.from(samples)], options), await run(chunked(frame, sizes), options)];
    expect(one.records).toEqual(plain.records);
    const two = await run(chunked(Buffer.concat([frame, frame]), sizes), options);
    expect([two.codes, two.transactions.length, two.events.some(({ kind }) => kind === 'capture-gap')]).toEqual([
      [],
      40,
      true,
    ]);
  });

  test('analog text among them is named', () => {
    const bytes = Buffer.concat([Buffer.from(samples), Buffer.from('A0: -10.0000 V DC\nA0: -10.0000 V DC\n')]);
    return expect(run([bytes], options)).rejects.toThrow(/analog.*-C/);
  });
});

test.each([
  ['Source,CH3,\nVertical Units,V,\nMode,Detail,\nWaveform Data,,\n', (at, volts) => `${at}.5e-09,${volts},`],
  ['Source,CH3,\nSampling Period,1e-9,\nVertical Units,V,\nWaveform Data,\n', (_, volts) => `${volts},`],
])("GW Instek's table of one channel takes its name from the Source row (%#)", (head, row) => {
  const rows = Array.from({ length: 200 }, (_, at) => row(at, at & 4 ? 3.25 : 0.04));
  expect(jsonLines(cli(['signals', '--json'], { input: `${head}${rows.join('\n')}\n` }).stdout)[0].name).toBe('CH3');
});
