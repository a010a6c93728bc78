import { gzipSync } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';
import { chunked, run, table, words } from '../../support/captures.js';
import { EXPECTED, FIXTURES, session } from '../../support/dialects.js';
import { longTest } from '../../support/property.js';

const bytes = (file) => [Buffer.from(file)];

describe.each(Object.entries(FIXTURES))('%s', (_, [dialect, time, file]) => {
  longTest('decodes with no flags, in any chunking', async () => {
    const { contents, capture, transactions, codes, records } = await run(bytes(file));
    expect([contents, codes, capture.dialect, transactions[0].time]).toEqual([EXPECTED, [], dialect, time]);
    expect((await run(chunked(file, [1, 7, 300]))).records).toEqual(records);
  });
});

describe('files as people save them', () => {
  const csv = FIXTURES['Saleae 2'][2];
  const vcd = FIXTURES['VCD, sigrok'][2];
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const eachCell = (text, change) => text.replace(/[^,\n]+/g, change);
  const SAVES = {
    'byte-order mark': (text) => `\ufeff${text}`,
    'UTF-16': utf16,
    'UTF-16, big-endian': (text) => utf16(text).swap16(),
    'UTF-16 with no mark': (text) => utf16(text).subarray(2),
    'a legacy code page': (text) => Buffer.from(`Prüfung\n${text}`, 'latin1'),
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'no last line end': (text) => text.trimEnd(),
    'empty lines': (text) => `\n\n${text.replaceAll('\n', '\n\n')}`,
    gzip: (text) => gzipSync(text),
  };
  const CSV_SAVES = {
    tabs: (text) => text.replaceAll(',', '\t'),
    'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
    'quoted decimal commas': (text) => eachCell(text, '"$&"').replaceAll('.', ','),
    'lower case': (text) => text.toLowerCase(),
    'stray spaces': (text) => eachCell(text, ' $& '),
    'a title': (text) => `Board 7, rev B,,\n2026-12-01,,,\n,,,\n${text}`,
    'a column of notes': (text) =>
      text
        .replaceAll('\n', ',\n')
        .replace(',\n', ',Notes\n')
        .replace(/(?<=000009000.*,)\n/, '"see, ""this""\nrow"\n'),
    'a row of units': (text) => text.replace('\n', '\ns,level,level,level\n'),
    'scientific times': (text) => text.replace(/^-?0\.\d+/gm, (time) => Number(time).toExponential(5).toUpperCase()),
  };
  const cases = [
    ...Object.entries(SAVES).map(([name, save]) => [`VCD: ${name}`, vcd, save]),
    ...Object.entries({ ...SAVES, ...CSV_SAVES }).map(([name, save]) => [`CSV: ${name}`, csv, save]),
  ];
  test.each(cases)('%s', async (_, clean, save) => {
    const [saved, original] = [await run(chunked(save(clean), [3, 1000])), await run(clean)];
    expect([saved.transactions, saved.codes]).toEqual([original.transactions, []]);
  });

  test('binary words stripped of their leading zeros', async () => {
    expect((await run(FIXTURES['plain table, binary'][2].replace(/,0+/g, ','))).contents).toEqual(EXPECTED);
  });

  describe('hex that a spreadsheet took for numbers', () => {
    // At negative disparity D30.2 is 1e5, and D30.4 is 1e2.
    const ruined = (data, spell) =>
      `tx\n${words(`I*24 3f 00 00 00 00 ${data} T I*24`)
        .map((word) =>
          parseInt(word, 2)
            .toString(16)
            .replace(/^\de\d$/, spell),
        )
        .join('\n')}\n`;

    test.each([(cell) => Number(cell), (cell) => Number(cell).toExponential(2).toUpperCase().replace('+', '+0')])(
      'is recovered where that is certain',
      async (spell) => {
        const text = ruined('5e 5e 5e 5e', spell);
        expect(text).toMatch(/^(100000|1\.00E\+05)$/m);
        const { contents, codes } = await run(text);
        expect([contents[0].data, codes]).toEqual(['5e5e5e5e', []]);
      },
    );

    test('is named where it is not', async () => {
      const { diagnostics } = await run(ruined('5e 9e 9e 9e', Number));
      expect(diagnostics.at(-1)).toMatchObject({
        code: 'spreadsheet-damage',
        message: expect.stringMatching(/line \d+: "100" in column "tx"/),
      });
    });
  });

  test('times rounded until they collide keep their order', async () => {
    const { contents, codes } = await run(csv.replace(/^-?0\.\d+/gm, (time) => Number(time).toFixed(6)));
    expect([contents, codes]).toEqual([EXPECTED, ['time-collision']]);
  });

  test.each([
    ['CSV', csv.slice(0, -4)],
    ['table of words', FIXTURES['plain table, binary'][2].slice(0, -4)],
    ['VCD', `${vcd}#31`],
    ['gzip', gzipSync(`${csv}${' '.repeat(99)}`).subarray(0, -9)],
  ])('a %s that is cut off decodes up to the cut', async (_, file) => {
    const { contents, codes } = await run(bytes(file));
    expect([contents, codes]).toEqual([EXPECTED, ['file-truncated']]);
  });

  test('times with no unit are left out until --time-unit gives one', async () => {
    const text = FIXTURES['plain table, binary'][2].replace('time_ns', 'time');
    const { transactions, codes } = await run(text);
    expect([transactions[0].time, codes]).toEqual([null, ['time-unit-unknown']]);
    expect((await run(text, { timeUnit: 'ps' })).transactions[0].time).toBe(9.6);
  });
});

describe('gaps in the recording', () => {
  const [first, second] = [
    words('I*24 3f 00 10 00 00 01 02 03 04 T 30 01'),
    words('03 04 T I*24 31 08 05 06 07 08 T I*9'),
  ];
  const ILA = 'Sample in Buffer,Sample in Window,TRIGGER,tx[9:0]';
  const clocked = (list, start) =>
    list.map((word, at) => `#${start + 2 * at} 0! b${word} t\n#${start + 2 * at + 1} 1!\n`).join('');

  test.each([
    [
      'an ILA window',
      `${ILA}\n${[...first.entries(), ...second.entries()].map(([at, word], row) => `${row},${at},0,${word}\n`).join('')}`,
    ],
    [
      'an ILA window in a VCD',
      `$version Vivado v2020.2 $end $scope module dut $end $var reg 10 t tx $end $var reg 1 w _WINDOW $end $enddefinitions $end\n${[...first, ...second].map((word, at) => `#${at} b${word} t ${Number(at >= first.length)}w\n`).join('')}`,
    ],
    [
      '$dumpoff',
      `$timescale 1ns $end $var reg 1 ! clk $end $var reg 10 t tx $end $enddefinitions $end\n${clocked(first, 0)}#99 $dumpoff x! bx t $end #900 $dumpon $end\n${clocked(second, 900)}`,
    ],
  ])('%s cuts packets and the inherited address, with no error', async (_, file) => {
    const { transactions, codes, events } = await run(file);
    expect(transactions.map(({ status, address }) => `${status} ${address}`)).toEqual([
      'ok 0x00001000',
      'truncated 0x00001000',
      'truncated null',
      'ok 0x??????08',
    ]);
    expect([codes, events.at(-1).kind]).toEqual([[], 'capture-gap']);
  });

  test("an ILA dump's unchanged samples are filled in", async () => {
    const steps = words('I*24 3f 00 10 00 00 b5 b5 b5 b5 T I*9').map((word, at, all) =>
      word === all[at - 1] ? '' : `#${at}\nb${word} !\n`,
    );
    const { contents } = await run(
      `$version Vivado v2020.2 $end $var reg 10 ! tx $end $enddefinitions $end\n${steps.join('')}`,
    );
    expect(contents[0].data).toBe('b5b5b5b5');
  });
});

describe('refusals', () => {
  const VARS = '$timescale 1ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n';
  test.each([
    ['an empty file', ' \n', /empty/],
    ['prose', 'Dear diary,\nthe link is down.\n', /begins "Dear diary,", is in no format that we know/],

    [
      'a decoded table',
      'name,type,start_time,duration,"data"\n"SPI","result",0.1,0.2,0x01\n',
      /decoded protocol.*Export Raw Data/,
    ],
    ['a binary file', '\x7fELF\x02\x01\x01\0\0\0\0', /binary file/],
    ['a cut header', '$scope module a $end\n$var wire 1', /line 2: the file ends before \$enddefinitions/],
    ['a bad $var', '$date x $end\n$var wire ! a $end\n', /ends before \$enddefinitions/],

    ['time going back', `${VARS}#5\n1!\n#4\n`, /line 6: time goes back/],
    [
      'a short row',
      'time_ns,a,b\n0,0,0\n1,1,1\n2,0\n3,1,1\n4,0,0\n',
      /line 4: the row has 2 cells where the header has 3/,
    ],
    ['a damaged first row', 'time_ns,a,b\nNaN,0,0\n1,1,1\n2,0,0\n3,1,1\n', /line 2: "NaN" is not a time/],
    ['an endless line', 'a'.repeat(2e6), /line 1: .*limit of 1 MiB/],
    ['an endless token', `${VARS}b${'0'.repeat(2e6)}`, /line 4: .*limit of 1 MiB/],
    ['endless scopes', '$scope module a $end\n'.repeat(300), /line 257: .*limit of 256/],
    ['endless signals', '$var wire 1 ! a $end\n'.repeat(100_001), /limit of 100000/],
    ['a Saleae session of another layout', zipSync({ 'meta.json': strToU8('{}') }), /meta.json.*Export Raw Data/],
    ['a cut session', FIXTURES['session, version 1'][2].subarray(0, 200), /zip archive is damaged/],
    [
      'a session with a chunk missing',
      session((samples) => ({ 'logic-1-1': samples, 'logic-1-3': samples })),
      /lacks its samples logic-1-2/,
    ],
  ])('%s', (_, file, message) => expect(run(bytes(file))).rejects.toThrow(message));

  test('an archive that declares a huge expansion', async () => {
    const zip = Buffer.from(session((samples) => ({ 'logic-1': samples })));
    zip.writeUInt32LE(3e9, zip.indexOf('PK\x01\x02', 0, 'latin1') + 24);
    await expect(run([zip])).rejects.toThrow('limit of 1032:1');
  });

  test('a bad cell stops the decode only in a column that the link uses', async () => {
    const text = table('3f 00 10 00 00 01 02 03 04 T').replaceAll('\n', ',1\n').replace(',1\n', ',led\n');
    expect((await run(text.replace(/^(5000,.*),1$/m, '$1,oops'))).codes).toEqual([]);
    await expect(run(text.replace(/^5000,\d+/m, '5000,oops'))).rejects.toThrow(
      'line 52: "oops" in column "tx" is not 10 bits of binary',
    );
  });
});
