import { run, table, tableOf, words } from '../../support/captures.js';
import { decodeNotation } from '../../support/symbols.js';

const WRITE = '3f 00 10 00 00 01 02 03 04 T';
const brief = ({ kind, address, length, data, status }) => [kind, address, length, data, status];

describe('packets', () => {
  test.each([
    ['1f 02 54 21 03 04 ad de T', ['write', '0x04032154', 2, 'adde', 'ok']],
    ['3f 54 21 03 04 M M ad de T', ['write', '0x04032154', 4, '----adde', 'ok']],
    ['5f 04 04 00 00 00 80 21 00 00 T', ['config-write', '0x00000004', 4, '80210000', 'ok']],
    ['70 01 00 00 80 T', ['interrupt', null, 4, '01000080', 'ok']],
    ['35 54 03 01 02 03 04 T', ['write', '0x??03??54', 4, '01020304', 'ok']],
    ['60 99 01 02 T', ['unknown', null, null, null, 'ok']],
  ])('%s', (tx, expected) => {
    const { transactions, codes } = decodeNotation(tx);
    expect([transactions.map(brief), codes]).toEqual([[expected], []]);
  });

  test('each direction inherits the start address of its own last packet', () => {
    const { contents } = decodeNotation(`${WRITE} 70 00 00 00 00 T 12 02 77 aa bb T`, '31 08 01 02 03 04 T');
    expect(contents.map(({ address }) => address)).toEqual(['0x00001000', null, '0x00007700', '0x??????08']);
  });

  test("the guide's string with a pulse, masks, a pause and flow control", () => {
    const { transactions, events, codes } = decodeNotation(
      '1f 0c 00 10 L 00 08 M M 01 02 M I I P 00 I*5 1f M 03 04 M M 05 C 00 06 T',
    );
    expect([transactions.map(brief), codes]).toEqual([
      [['write', '0x08001000', 12, '----0102----0304----0506', 'ok']],
      [],
    ]);
    expect(events.slice(2)).toMatchObject([
      { kind: 'flow-on', index: 38, byte: 0, channel: 'command' },
      { kind: 'flow-off', index: 52, duration: 1400 },
    ]);
  });

  test("the guide's write interleaved with a response", () => {
    const tx =
      'I*8 1f 14 54 21 03 04 10 11 12 13 I f0 08 a0 a1 a2 I I I f0 a3 a4 a5 a6 I I 1f 14*13 I I 1f 21 22 23 T I I f0 a7 T';
    const { transactions, packets } = decodeNotation(tx, '9f 08 00 00 00 80 T');
    expect(packets).toEqual([]);
    expect(transactions).toMatchObject([
      {
        kind: 'read',
        dir: 'rx',
        index: 24,
        address: '0x80000000',
        data: 'a0a1a2a3a4a5a6a7',
        status: 'ok',
        latency: 1300,
      },
      { kind: 'write', dir: 'tx', index: 32, length: 20, data: `10111213${'14'.repeat(13)}212223`, status: 'ok' },
    ]);
  });

  test('any command of its channel resumes a paused packet', () => {
    const { transactions, codes } = decodeNotation('3f 00 10 00 00 01 I I 00 02 03 04 T');
    expect([transactions.map(brief), codes]).toEqual([[['write', '0x00001000', 4, '01020304', 'ok']], []]);
  });

  test('the packet layer shows a request and its response apart', () => {
    const { packets } = decodeNotation('bf 00 10 00 00 T', 'I*9 f0 04 01 I f0 02 03 04 T', { layer: 'packets' });
    expect(packets).toMatchObject([
      { kind: 'read', command: 'bf', channel: 0, length: 4, data: null, symbols: 6, pauses: 0 },
      { kind: 'read-response', command: 'f0', channel: 1, data: '01020304', symbols: 7, pauses: 1 },
    ]);
  });
});

describe('packet faults', () => {
  test.each([
    ['reserved-type', '20 01 02 T', '20 01 02 /T/'],
    ['length-mismatch', '11 04 00 01 02 T', '11 04 00 01 02 /T/'],
    ['length-mismatch', 'b1 00 01 T', 'b1 00 01 /T/'],
    ['oversize-packet', '10 44 07*68 T', `10 44 ${'07 '.repeat(68)}/T/`],
    ['stray-mask', '31 M 01 02 03 04 T', '31 /M/ 01 02 03 04 /T/'],
    ['missing-terminator', '30 01 02 03 04 I I 30 05 06 07 08 T', '30 01 02 03 04'],
    ['missing-terminator', '30 01 I I 31 08 05 06 07 08 T', '30 01'],
    ['bad-resume', '30 01 I I 91 02 T', '30 01 02 /T/'],
    ['stray-terminator', 'T', undefined],
    ['stray-mask', 'M', undefined],
    ['unused-code', 'K27', undefined],
    ['missing-argument', 'P', undefined],
  ])('%s: %s', (code, tx, raw) => {
    const { diagnostics, transactions } = decodeNotation(`1f 01 00 00 00 00 aa T I ${tx} I I ${WRITE}`);
    expect(diagnostics.map((it) => [it.code, it.severity, it.index, it.raw])).toEqual([[code, 'error', 33, raw]]);
    expect(transactions.at(-1)).toMatchObject({ status: 'ok', address: '0x00001000', data: '01020304' });
  });

  test('an unreadable byte is ??, and an unreadable command is unknown', () => {
    const { transactions } = decodeNotation(`3f 00 10 00 00 01 0000000000 03 04 T I*30 0000000000 01 02 03 04 T`);
    expect(transactions.map(brief)).toEqual([
      ['write', '0x00001000', 4, '01??0304', 'damaged'],
      ['unknown', null, null, null, 'damaged'],
    ]);
  });

  test('packets cut by either end of the capture are no error', async () => {
    const { transactions, codes } = await run(tableOf(words(`02 03 04 T I*20 ${WRITE} 1f 08 00 00 00 00 aa bb`)));
    expect([transactions.map(brief), codes]).toEqual([
      [
        ['unknown', null, null, null, 'truncated'],
        ['write', '0x00001000', 4, '01020304', 'ok'],
        ['write', '0x00000000', 8, 'aabb', 'truncated'],
      ],
      [],
    ]);
  });
});

describe('reads', () => {
  test('responses answer in the order of the requests', () => {
    const { transactions } = decodeNotation('bf 00 10 00 00 T 91 02 04 T', 'I*20 f0 04 01 02 03 04 T f0 02 05 06 T');
    expect(transactions).toMatchObject([
      { address: '0x00001000', data: '01020304', latency: 1500, status: 'ok' },
      { address: '0x00001004', data: '0506', latency: 1800, status: 'ok' },
    ]);
  });

  test.each([
    [24, 'truncated', []],
    [500, 'unanswered', ['warning']],
    [1200, 'unanswered', ['error']],
  ])('a read with %i symbols after it is %s', (tail, status, severities) => {
    const { transactions, diagnostics } = decodeNotation('bf 00 10 00 00 T', 'I', { tail });
    expect([transactions.map(brief), diagnostics.map(({ severity }) => severity)]).toEqual([
      [['read', '0x00001000', 4, null, status]],
      severities,
    ]);
  });

  test('a read is not called unanswered when only its own direction is captured', async () => {
    const { transactions, codes } = await run(tableOf(words('I*24 bf 00 10 00 00 T I*2000')));
    expect([transactions[0].status, transactions[0].note, codes]).toEqual([
      'truncated',
      'no symbols of rx were decoded here',
      [],
    ]);
  });

  test('a response of the wrong length, and one with no request', () => {
    const rx = 'I*9 f0 04 01 02 03 04 T I*20 f0 02 05 06 T I*9 f0 01 07 T';
    const { transactions, diagnostics } = decodeNotation('bf 00 10 00 00 T I*20 b0 T', rx);
    expect(transactions.map(({ kind, status }) => `${kind} ${status}`)).toEqual([
      'read ok',
      'read damaged',
      'read-response ok',
    ]);
    expect(diagnostics.map(({ code, severity }) => `${code} ${severity}`)).toEqual([
      'response-length error',
      'response-unrequested error',
    ]);
  });

  test('a skipped read does not take the data of the next', () => {
    const { transactions, codes } = decodeNotation('bf 00 10 00 00 T I*2000 b1 04 T', 'I*2030 f0 04 01 02 03 04 T', {
      tail: 1100,
    });
    expect(transactions.map(({ status, data }) => [status, data])).toEqual([
      ['unanswered', null],
      ['uncertain', '01020304'],
    ]);
    expect(codes).toEqual(['read-unanswered']);
  });

  test('reads that are never answered do not pile up', () => {
    const { transactions } = decodeNotation(Array(1500).fill('b0 T').join(' '), 'I', { tail: 1100 });
    expect(transactions.map(({ status }) => status)).toEqual(Array(1500).fill('unanswered'));
  });
});

describe('the link', () => {
  const INIT = 'Z0 02 Z0 02 Z1 02 Z1 02 L';

  test('noise and /E/ before link-up are no fault', () => {
    const { events, codes, transactions } = decodeNotation(`E 1111110000*40 12 34 E I 1111111111 ${INIT} I ${WRITE}`);
    expect([codes, transactions.map(({ status }) => status)]).toEqual([[], ['ok']]);
    expect(events.slice(2)).toMatchObject([{ kind: 'link-init', byte: 2 }, { kind: 'link-up' }]);
  });

  test('a pulse that noise gives by chance does not make the first initialisation a second one', async () => {
    const words = table(`1111110000*9 I*9 ${INIT} ${WRITE}`).split('\n');
    const noise = ['0011111001', '1000010111', '1100000110'].map((word, at) => `${at},${word},`);
    expect((await run([words[0], ...noise, ...words.slice(25)].join('\n'))).codes).toEqual([]);
  });

  test('a second initialisation is a warning, and the address is forgotten', () => {
    const { codes, contents } = decodeNotation(`${INIT} ${WRITE} I ${INIT} 31 08 01 02 03 04 T`);
    expect([codes, contents[1].address]).toEqual([
      ['link-reinit', 'link-lost-after-write', 'address-not-set'],
      '0x??????08',
    ]);
  });

  test('an initialisation that never ends', () => {
    expect(decodeNotation('Z0 02 Z0 02', 'I', { tail: 1200 }).codes).toEqual(['link-not-up']);
  });

  test.each([
    [203, []],
    [330, ['link-pulse-late']],
    [600, ['link-pulse-missing']],
  ])('%i symbols between pulses on one pin', async (gap, expected) => {
    const pulses = `L I*${gap} L`;
    expect((await run(tableOf(words(`I*24 ${WRITE} ${pulses} I*24`)), { pins: 1 })).codes).toEqual(expected);
  });

  test('/E/ points at the damaged packet of the other direction', () => {
    const { diagnostics } = decodeNotation(`${WRITE} 30 01 0000000000 03 04 T 30 05 06 07 08 T`, 'I*30 E');
    expect(diagnostics.at(-1)).toMatchObject({ code: 'peer-error', dir: 'rx', cause: { dir: 'tx', index: 34 } });
  });

  test('flow control that is never released', () => {
    const { diagnostics, summary } = decodeNotation(WRITE, 'I*12 P 00', { tail: 1200 });
    expect(diagnostics).toMatchObject([{ code: 'flow-stuck', severity: 'error', dir: 'rx' }]);
    expect(summary.directions.tx).toMatchObject({ stalls: 1, stalledTime: 120100 });
  });
});
