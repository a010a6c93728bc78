// Errors that always fall on the same word, or the same place in a packet, are the sender's. The verdict says what they share.
import { range } from '../../../src/model/arrays.js';
import { codeText, disparityAfter, encode, isAlternate } from '../../../src/model/code-table.js';
import { FINDINGS } from '../../../src/analysis/rules/index.js';
import { Random } from '../../../src/synth/random.js';
import { judge } from '../../../src/analysis/verdict/verdict.js';
import { IncidentLog } from '../../../src/analysis/verdict/incident-log.js';
import { run, table } from '../../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE } from '../../support/cli.js';
import { decodeNotation, decodeWords } from '../../support/symbols.js';

const [IDLE, END] = [0x1bc, 0x1fd];

/** Writes of random words, through an encoder whose `pick` gives each code group from its value, column and place. */
function decodeThrough(pick) {
  const random = new Random(7);
  const write = () => [
    0x3f,
    ...range(8).map(() => (random.chance(0.05) ? 0xf1 : random.below(256))),
    END,
    ...Array(9).fill(IDLE),
  ];
  const values = [...Array(24).fill(IDLE), ...range(150).flatMap(write)];
  let column = 0;
  const tx = values.map((value, at) => {
    const code = pick(value, column, values[at - 1] === IDLE && value !== IDLE);
    column = disparityAfter(code, column);
    return codeText(code);
  });
  return decodeWords(
    tx,
    tx.map((_, at) => codeText(encode(IDLE, at & 1))),
  );
}

test.each([
  [
    'sends D.x.P7 where the code has D.x.A7',
    (value, column) => encode(value, column) ^ (isAlternate(encode(value, column)) ? 0b1001 : 0),
  ],
  [
    'goes wrong at the start of its packets|sends the word',
    (value, column, isFirst) => encode(value, isFirst ? 0 : column),
  ],
])('an encoder that %s', (fault, pick) =>
  expect(decodeThrough(pick).summary.verdict).toMatchObject({
    cause: 'protocol',
    finding: 'encoder-fault',
    message: expect.stringMatching(fault),
  }),
);

test('each short response had been paused', () => {
  const [reads, responses] = ['bf 00 10 00 00 T I*20 ', 'I*9 f0 04 01 I f0 03 04 T I*9 '].map((it) => it.repeat(3));
  const [problem] = decodeNotation(reads, responses).summary.problems;
  expect(problem).toMatchObject({
    dir: 'rx',
    message: expect.stringContaining('each of those packets was a read-response that had been paused'),
  });
});

test('a link whose ends send K27.7 for /T/ is found, and the code is named', async () => {
  const [tx, rx] = ['bf 00 10 00 00 K27 I*14 ', 'I*9 f0 04 01 02 03 04 K27 I*4 '].map((it) => it.repeat(12));
  const { summary, transactions } = await run(table(tx, rx));
  expect(summary.verdict.message).toContain('K27.7 stands where /T/ belongs');
  expect(transactions.map(({ kind, latency }) => [kind, latency])).toEqual(Array(12).fill(['read', 400]));
});

test.each(Object.keys(FINDINGS))('%s, were it an error, would not end in OK', (code) => {
  const log = new IncidentLog();
  const { summary } = decodeNotation('I', 'I');
  log.takeFinding({
    type: 'diagnostic',
    code,
    severity: 'error',
    dir: 'tx',
    time: 9e4,
    index: 900,
    message: 'it',
    signals: ['D0'],
  });
  const found = {
    log,
    stories: log.finish(),
    summary: { ...summary, errors: 1 },
    calling: {},
    leftOut: {},
    recorder: 'analyzer',
  };
  expect(judge(found).verdict.cause).not.toBe('none');
});

describeOutside("another model's incidents", () => {
  test.each([
    ['incidents/bus-hang-then-watchdog-reboot.csv', 'bus', /read at 0x00030400.* What followed: .*initialised again/],
    ['incidents/sender-deaf-to-P-overflows.csv', 'protocol', /^flow-ignored on rx/],
    ['incidents/sender-starves-L-link-drops.csv', 'link', /^link-pulse-missing on rx(?!.*write)/],
    ['incidents/link-clkdir-cleared-clock-dies.csv', 'link', /clock stopped.* 0x00000084/],
    ['incidents/ok-rmmod-shuts-link-down.csv', 'none', /software asked/],
    ['incidents/probe-8-channels-for-9-pins.csv', 'capture', /a pin is missing/],
    ['incidents/probe-no-ground-lead.csv', 'capture', /^(?!.*TXD2).*TXD1/],
    ['incidents/probe-bursts-all-channels.csv', 'capture', /both directions/],
    ['incidents/link-bursts-both-E.csv', 'link', /both directions/],
    ['incidents/link-peer-browns-out-twice.csv', 'link', /^(?!.*RXD)/],
    ['incidents/link-joint-opens.csv', 'link', /^(?!.*(quiet|encoder)).*TXD3 stays high/],
    ['incidents/link-too-fast-init-repeats.csv', 'link', /config-write of 00008000.* 100 MHz/],
    ['incidents/sender-resets-disparity.csv', 'protocol', /^encoder-fault/],
    ['incidents/sender-has-no-A7.csv', 'protocol', /D\.x\.A7/],
    ['gates/idle-entry-invalid.vcd', 'link', /sent on rx does not decode/],
    ['gates/idle-entry-is-C.vcd', 'protocol', /^rx breaks/],
    ['gates/gearbox.vcd', 'link', /^(?!.*missing).*sent on rx/],
    ['gates/resume-drops-byte.vcd', 'protocol', /^rx .* had been paused/],
    ['gates/wrong-terminator.vcd', 'protocol', /K27\.7/],
    ['gates/receiver-rejects-A7.vcd', 'protocol', /receiver of tx .* D\.x\.A7/],
    ['gates/stop-on-wrong-channel.vcd', 'protocol', /^flow-ignored on tx/],
  ])('%s: %s', (name, cause, message) => {
    const { verdict } = jsonLines(cli(['stats', `${OUTSIDE}/${name}.gz`, '--json']).stdout).at(-1);
    expect(verdict).toMatchObject({ cause, message: expect.stringMatching(message) });
  });
});
