// Each rule: what breaks it, and what comes close.
import { range } from '../../../src/model/arrays.js';
import { run, synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { holds, seeds, widths } from '../../support/property.js';
import { decodeNotation, decodeScript } from '../../support/symbols.js';

const file = scratch();
const RAM = { ram: [{ low: 0x1000, high: 0x1fff }] };
const INIT = 'Z0 02 Z0 02 Z1 02 Z1 02 L';
const WRITE = '3f 00 10 00 00 01 02 03 04 T';
const [READ, LONG_WRITE] = ['bf 00 10 00 00 T', `1f 40 00 10 00 00 ${'5a '.repeat(64)}T`];
const answer = (bytes) => `I*24 f0 04 ${bytes} T`;
const BAD = '1111000010';

const SPOILED = `3f 00 10 00 00 01 ${BAD} 03 04 T`;

/** The code, whether it fires, and then tx, rx and the options. */
// prettier-ignore
const CASES = [
  ['flow-ignored', 'a packet starts long after /P/', true, `I*100 ${WRITE}`, 'P 00 I*120 C 00'],
  ['flow-ignored', 'a packet resumes long after /P/', true, '3f 00 10 I*100 3f 00 00 01 02 03 04 T', 'I*3 P 00 I*120 C 00'],
  ['flow-ignored', 'the longest packet is finished', false, `I ${LONG_WRITE} ${WRITE}`, 'P 00 I*120 C 00'],
  ['flow-ignored', 'the other channel is stopped', false, `I*100 ${WRITE}`, 'P 01 I*120 C 01'],
  ['flow-ignored', 'damage may hide the /C/', false, `I*100 ${WRITE}`, `P 00 I*20 ${BAD} I*99`],
  ['flow-ignored', 'a packet starts just before /C/', true, `I*121 ${WRITE}`, 'P 00 I*120 C 00'],
  ['flow-ignored', 'a packet starts with /C/', false, `I*122 ${WRITE}`, 'P 00 I*120 C 00'],
  ['flow-ignored', 'a packet starts with the byte of /C/', false, `I*123 ${WRITE}`, 'P 00 I*120 C 00'],
  ['flow-unpaired', 'a /C/ after an initialisation', true, INIT, `${INIT} I*9 C 00`],
  ['flow-unpaired', 'a second /C/', true, 'I', 'P 00 I C 00 I C 00'],
  ['flow-unpaired', 'a /C/ for a channel that is sending', true, `I*120 ${WRITE}`, 'I*140 C 00'],
  ['flow-unpaired', 'the /P/ may be from before the capture', false, 'I', 'I*300 C 00'],
  ['flow-unpaired', 'damage may hide the /P/', false, INIT, `${INIT} I*9 ${BAD} I*20 C 00`],
  ['packet-before-link', 'a write between /0/ and /1/', true, `Z0 02 Z0 02 ${WRITE} Z1 02 Z1 02 L`, INIT],
  ['packet-before-link', 'a write straight after /1/', false, `Z0 02 Z0 02 Z1 02 Z1 02 ${WRITE}`, INIT],
  ['packet-before-link', 'a write between two initialisations', false, `${INIT} ${WRITE} I ${INIT}`, INIT],
  ['address-not-set', 'a short first address', true, `${INIT} 31 04 01 02 03 04 T`, INIT],
  ['address-not-set', 'a short second address', false, `${INIT} ${WRITE} 31 04 01 02 03 04 T`, INIT],
  ['address-not-set', 'no initialisation', false, '31 04 01 02 03 04 T', 'I'],
  ['stray-address-mask', 'an interrupt with ADRMASK', true, '73 01 00 00 00 T', 'I'],
  ['stray-address-mask', 'one without', false, '70 01 00 00 00 T', 'I'],
  ['error-not-reported', 'no /E/ follows a bad word in a packet', true, 'I*400', `${WRITE} ${SPOILED}`],
  ['error-not-reported', 'it follows late', false, 'I*200 E I*200', `${WRITE} ${SPOILED}`],
  ['error-not-reported', 'the capture ends too soon', false, 'I*150', `${WRITE} ${SPOILED}`],
  ['error-not-reported', 'the bad word is between packets', false, 'I*400', `${WRITE} I ${BAD}`],
  ['error-not-reported', 'and that end has complained of such a word', true, 'I*30 E I*500', `${WRITE} I ${BAD} I*90 ${BAD}`],
  ['read-back-mismatch', 'a read differs from the write', true, `${WRITE} ${READ}`, answer('01 02 13 04'), RAM],
  ['read-back-mismatch', 'it is the same', false, `${WRITE} ${READ}`, answer('01 02 03 04'), RAM],
  ['read-back-mismatch', 'a masked byte keeps its value', false, `${WRITE} 30 M 09 09 M T ${READ}`, answer('01 09 09 04'), RAM],
  ['read-back-mismatch', 'a masked byte is stored', true, `${WRITE} 30 M 09 09 M T ${READ}`, answer('f7 09 09 04'), RAM],
  ['read-back-mismatch', 'a damaged write came between', false, `${WRITE} 30 ${BAD} 09 09 09 T ${READ}`, answer('09 09 09 09'), RAM],
  ['read-back-mismatch', 'a malformed packet came between', false, `${WRITE} I T ${READ}`, answer('09 09 09 09'), RAM],
  ['ram-unchecked', 'only its first byte is compared', false, `${WRITE} ${READ}`, answer('01 02 03 04'), { ram: [{ low: 0x1003, high: 0x1fff }] }],
  ['ram-unchecked', 'it starts just past the read', true, `${WRITE} ${READ}`, answer('01 02 03 04'), { ram: [{ low: 0x1004, high: 0x1fff }] }],
  ['read-back-mismatch', 'a reset came between', false, `${WRITE} ${INIT} ${READ}`, `I*10 ${INIT} ${answer('09 09 09 09')}`, RAM],
  ['read-back-mismatch', 'it is outside --ram', false, `${WRITE} ${READ}`, answer('09 09 09 09'), { ram: [{ low: 0, high: 9 }] }],
];

test.each(CASES)('%s: %s', (code, _, fires, tx, rx, ...[options]) =>
  expect(decodeNotation(tx, rx, options).codes.filter((it) => it === code)).toEqual(fires ? [code] : []),
);

test('the scoreboard gives the byte, both values and the time of the write', () =>
  expect(decodeNotation(`${WRITE} ${READ}`, answer('01 02 13 04'), RAM).diagnostics).toMatchObject([
    {
      dir: 'rx',
      severity: 'error',
      message: 'rx returns the byte at 0x00001002 as 13, but 03 was written there at 2.4 us',
    },
  ]));

test('where a probe may have made the bad word, no /E/ is missed', () =>
  expect(decodeScript('random 4\nidle 9\ntx flip 3\nidle 600').codes).not.toContain('error-not-reported'));

test.each([
  ['init', 'error'],
  ['idle 1', 'warning'],
])('no /L/ at all after %s is an %s', (opening, severity) => {
  const script = `${opening}\ntx write 0 1\nidle 500`;
  const { diagnostics } = decodeScript(script, {}, { linkPulses: false, pins: { tx: 1, rx: 1 } });
  expect(diagnostics[0]).toMatchObject({ code: 'link-pulse-missing', severity });
});

test('no rule fires on random traffic, at any width and from any opening', () =>
  holds(200, { seed: seeds, tx: widths, rx: widths }, ({ seed, tx, rx }) => {
    const settings = { seed, pins: { tx, rx }, skip: seed % 3 === 0 ? seed % 900 : 0 };
    expect(decodeScript(`${seed % 2 ? 'init' : ''}\nrandom 60`, {}, settings).codes).toEqual([]);
  }));

test('--allow shows a finding, which then fails nothing and sets no verdict', () => {
  const path = file('mask.vcd', synth('random 4\ntx raw 73 01 00 00 00 /T/').text);
  const outcome = (...flags) => {
    const { status, stdout } = cli([path, '--json', '--fail-on', 'warning', ...flags]);
    return [status, stdout.includes('ADRMASK 0011'), jsonLines(stdout).at(-1).verdict.cause];
  };
  expect([outcome(), outcome('--allow', 'stray-address-mask')]).toEqual([
    [1, true, 'protocol'],
    [0, true, 'none'],
  ]);
});

describe('a core that reads its writes back', () => {
  const pairs = range(12).map((at) => {
    const access = `0x${(0x1000 + 52 * at * at).toString(16)} ${at + 1}a ${at}b ${at}c`;
    return `tx write ${access}\ntx read ${access}`;
  });

  test('has no finding', async () => expect((await run(synth(pairs.join('\n')).text, RAM)).codes).toEqual([]));

  test.each([[undefined], [0], [1]])(
    'with writes that count one short, --count-bias %s is told of no flag',
    async (countBias) => {
      const short = 'tx raw 1f 03 00 10 00 00 01 02 03 04 /T/\ntx read 0x1000 1 2\n';
      const { diagnostics } = await run(synth(short.repeat(8)).text, { countBias });
      const { flags, message } = diagnostics.find(({ code }) => code === 'protocol-mismatch');
      expect([flags, message]).toEqual([
        undefined,
        expect.stringMatching(countBias === 1 ? /no flag/ : /Only tx write/),
      ]);
    },
  );
});
