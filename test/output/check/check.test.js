import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { synth } from '../../support/captures.js';
import { BIN, cli, longTestOnPosix, ROOT, NO_COMPILE_CACHE, scratch, testOnPosix } from '../../support/cli.js';
import { longTest, someOf } from '../../support/property.js';

const file = scratch();
const SCRIPT = 'tx write 0x100 deadbeef\ntx read 0x200 00000001 00000002\nrx interrupt 3\ntx write 0x300 cafef00d';
// Version 1, as users have it stored. It must pass in every later release.
const GOLDEN = `{"type":"golden","version":1}
{"type":"transaction","dir":"tx","kind":"write","address":"0x00000100","length":4,"data":"efbeadde","status":"ok"}
{"type":"transaction","dir":"tx","kind":"read","address":"0x00000200","length":8,"data":"0100000002000000","status":"ok"}
{"type":"transaction","dir":"tx","kind":"write","address":"0x00000300","length":4,"data":"0df0feca","status":"ok"}
{"type":"transaction","dir":"rx","kind":"interrupt","address":null,"length":4,"data":"08000000","status":"ok"}
`;
const WRITTEN = GOLDEN.replace('"version":1', '"version":3,"codes":2');

function check(script, flags = [], golden = GOLDEN, settings = {}) {
  const { status, stdout, stderr } = cli(['check', '-', '--golden', file('golden', golden), ...flags], {
    input: synth(script, settings).text,
  });
  return {
    status,
    stderr,
    lines: stdout
      .trimEnd()
      .split('\n')
      .slice(1)
      .map((line) => line.trim().replace(/ +/g, ' ')),
  };
}

test('--update writes the golden file beside the capture', () => {
  expect(cli(['check', '--update', file('good.vcd', synth(SCRIPT).text)]).status).toBe(0);
  expect(readFileSync(file('good.vcd.golden.jsonl'), 'utf8')).toBe(WRITTEN);
});

test.each(
  someOf([
    { format: 'csv', pins: { tx: 1, rx: 3 }, clockRate: 25e6 },
    { format: 'csv', symbols: true, compression: false, nibbleOrder: 'type-low' },
  ]),
)('the same traffic passes with other timing, width and format: %j', (settings) => {
  expect(check(`gap 9\ninit\n${SCRIPT}`, [], `\ufeff${GOLDEN.replaceAll('\n', '\r\n')}`, settings).status).toBe(0);
});

test.each(
  someOf([
    [
      'a changed byte',
      SCRIPT.replace('deadbeef', 'dead11ef'),
      [/^~ 0\.\d+ us tx write 0x00000100 deadbeef -> dead11ef$/],
    ],
    [
      'an inserted transaction',
      `tx write 0x50 1\n${SCRIPT}`,
      [/^\+ 0\.\d+ us tx write 0x00000050 extra: 4 B 00000001$/],
    ],
    [
      'a missing transaction',
      SCRIPT.replace('rx interrupt 3', ''),
      [/^- at the end rx interrupt - missing: 4 B 00000008 vectors 3$/],
    ],
    ['a changed address', SCRIPT.replace('0x300', '0x304'), [/address 0x00000300 -> 0x00000304$/]],
    [
      'a new error',
      `${SCRIPT}\nidle 9\nrx raw /T/`,
      [/^! rx stray-terminator: 1 error, expected 0$/, /^Verdict: Protocol fault/],
    ],
  ]),
)('%s fails with one line', (_, script, lines) => {
  expect(check(script)).toEqual({ status: 1, stderr: '', lines: lines.map((line) => expect.stringMatching(line)) });
});

longTest('one transaction inserted among thousands is still one line', () => {
  const script = (extra) => `tx write 0 1 times=2500\n${extra}tx write 0x10000 2 times=5000`;
  cli(['check', '--update', file('long.csv', synth(script(''), { format: 'csv', symbols: true }).text)]);
  const golden = readFileSync(file('long.csv.golden.jsonl'));
  expect(check(script('tx write 8 9\n'), [], golden, { format: 'csv', symbols: true }).lines).toEqual([
    expect.stringContaining('extra'),
  ]);
});

test.each(
  someOf([
    [['--ignore-data', '0x200'], SCRIPT.replace('00000002', '00000009'), 1],
    [['--ignore-data', '0x200'], SCRIPT.replace('00000001', '09090909'), 0],
    [['--ignore-data', '0x206'], SCRIPT.replace('00000002', '09000009'), 0],
    [['--ignore-data', '0x204..'], SCRIPT.replace('00000001', '00000009'), 1],
    [['--ignore-data', 'all'], SCRIPT.replace('interrupt 3', 'interrupt 30'), 0],
    [['--ignore-address', '0x40', '--max-latency', '1us'], `${SCRIPT}\ntx read 0x40 1 unanswered\nidle 60`, 1],
    [['--ignore-address', '0x40', '--max-latency', '1us'], `${SCRIPT}\nidle 200\ntx read 0x40 1 unanswered`, 0],
    [['--min-throughput', '20MBps'], SCRIPT, 1],
    [['--min-throughput', '2MB/s'], SCRIPT, 0],
    [['--ignore-data', '0x100'], SCRIPT.replace('00000002', '00000009'), 1],
    [['--ignore-address', '0x40..0x50'], `tx read 0x48 1 times=3\n${SCRIPT}`, 0],
    [['--ignore-kind', 'interrupt'], SCRIPT.replace('rx interrupt 3', ''), 0],
    [['--max-latency', '1us', '--min-throughput', '20Mbps'], SCRIPT, 0],
    [['--max-latency', '100ns'], SCRIPT, 1],
    [['--min-throughput', 'tx=200'], SCRIPT, 1],
  ]),
)('%j', (flags, script, status) => expect(check(script, flags).status).toBe(status));

test.each([
  ['', /golden file is empty/],
  ['{"type":"golden","version":4}\n', /line 1: golden format 4 .* upgrade/],
  ['{"type": "golden", "version": {"toString": 0}}', /line 1: the header is damaged/],
  [`${GOLDEN}<<<<<<< HEAD\n`, /line 6: this is no golden record/],
])('the golden file %j is refused', (golden, message) =>
  expect(check(SCRIPT, [], golden)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) }),
);

test.each([['#1x\n'], ['#1']])('--update leaves the golden file alone when the capture ends in %j', (ending) => {
  file('broken.vcd.golden.jsonl', GOLDEN);
  expect(cli(['check', '--update', file('broken.vcd', synth(SCRIPT).text + ending)]).status).toBe(2);
  expect([
    readFileSync(file('broken.vcd.golden.jsonl'), 'utf8'),
    readdirSync(file('.')).filter((name) => name.endsWith('.tmp')),
  ]).toEqual([GOLDEN, []]);
});

testOnPosix('many files run in one call, into one JUnit report', () => {
  const captures = [SCRIPT, `${SCRIPT}\ntx write 4 4`, SCRIPT].map((script, at) =>
    file(`<${at}&>.vcd`, synth(script).text),
  );
  for (const at of [0, 1]) file(`<${at}&>.vcd.golden.jsonl`, GOLDEN);
  const { status, stdout, stderr } = cli(['check', ...captures, '--junit', file('junit.xml')]);
  expect([status, stdout.match(/^[A-Z]+/gm), stderr]).toEqual([
    2,
    ['PASS', 'FAIL', 'ERROR'],
    expect.stringContaining('--update'),
  ]);
  expect(readFileSync(file('junit.xml'), 'utf8')).toMatch(
    /tests="3" failures="1" errors="1"[^]*&lt;1&amp;&gt;.vcd[^]*<failure [^]*extra/,
  );
  expect(existsSync(file('<2&>.vcd.golden.jsonl'))).toBe(false);
});

longTestOnPosix('Ctrl-C stops a check of many small captures', async () => {
  const captures = Array(5000).fill('samples/traffic.vcd');
  const child = spawn(process.execPath, [BIN, 'check', ...captures], { cwd: ROOT });
  let out = '';
  child.stdout.on('data', (text) => (out += text)).once('data', () => child.kill('SIGINT'));
  expect(await once(child, 'close')).toEqual([130, null]);
  expect(out.match(/^PASS/gm).length).toBeLessThan(captures.length);
});

test('a capture that is cut off is no PASS, and the XML alone says why', () => {
  const input = `${synth(SCRIPT).text}#1`;
  const { status, stdout, stderr } = cli(['check', '-', '--golden', file('golden', GOLDEN), '--junit', '-'], { input });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^FAIL[^]*file-truncated/)]);
  expect(stdout).toMatch(/^<\?xml[^]*<failure message="[^"]*cut off[^]*<\/testsuites>\n$/);
});

longTestOnPosix('a golden file from a pipe serves every capture', () => {
  const command = '"$0" "$1" check "$2" "$2" --golden <(cat "$3")';
  const args = [process.execPath, BIN, file('piped.vcd', synth(SCRIPT).text), file('golden', GOLDEN)];
  expect(spawnSync('bash', ['-c', command, ...args], { encoding: 'utf8' }).stdout).toMatch(/^PASS.*\nPASS/);
});

describe('nothing is lost', () => {
  const { text } = synth(SCRIPT);

  test.each([[['--junit']], [['--update', '--golden']]])('%j replaces only an empty file or its own kind', (flags) => {
    const run = (target) => cli(['check', file('a.vcd', text), ...flags, target]).status;
    file('a.vcd.golden.jsonl', GOLDEN);
    expect([run(file('b.vcd', text)), readFileSync(file('b.vcd'), 'utf8')]).toEqual([2, text]);
    expect([run(file('own', '')), run(file('own'))]).toEqual([0, 0]);
  });

  testOnPosix('--update writes through a symbolic link', () => {
    symlinkSync('linked.jsonl', file('link.jsonl'));
    cli(['check', file('a.vcd', text), '--update', '--golden', file('link.jsonl')]);
    expect([lstatSync(file('link.jsonl')).isSymbolicLink(), readFileSync(file('linked.jsonl'), 'utf8')]).toEqual([
      true,
      WRITTEN,
    ]);
  });

  longTestOnPosix.each(someOf(['SIGINT', 'SIGTERM', 'SIGHUP']))('%s leaves no temporary file', async (signal) => {
    mkdirSync(file(signal));
    const options = { cwd: file(signal), env: { ...process.env, TMPDIR: file(signal), ...NO_COMPILE_CACHE } };
    const child = spawn(process.execPath, [BIN, 'check', '-', '--update', '--golden', 'new.jsonl'], options);
    child.stdin.write(synth('random 1500').text, () => child.kill(signal));
    await once(child, 'close');
    expect(readdirSync(file(signal))).toEqual([]);
  });
});

longTest('a pipe that stalls in a slow read passes against the same bytes', async () => {
  const { text } = synth('tx write 0x10 1\ntx read 0x200 7 latency=3000\ntx read 0x300 9');
  const child = spawn(process.execPath, [BIN, 'check', '-', '--strict', '--against', file('slow.vcd', text)]);
  const middle = Math.floor(0.7 * text.length);
  child.stdin.write(text.slice(0, middle));
  setTimeout(() => child.stdin.end(text.slice(middle)), 2000);
  expect(await once(child, 'close')).toEqual([0, null]);
});
