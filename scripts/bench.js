// Times the command against other tools. docs/performance.md gives the method and the figures.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import Table from 'cli-table3';
import { buryInSimulation, saveAsDsView, saveAsGzip, saveAsRaw, saveAsSaleae, saveAsScope } from './bench-inputs.js';

const TRANSACTIONS = Number(process.env.BENCH_TRANSACTIONS ?? 50_000);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);
const RESETS = 150;
const NOISE = 'tx noise 0.5\nrx noise 0.5\nidle 800\ntx noise 0\nrx noise 0';
/** A 10 MHz link, as an analyzer records it at 100 MS/s. */
const ANALYZER = ['--clock-rate', '10.03MHz', '--sample-rate', '100MHz', '--delay', '20ns'];
/** The same link at five samples per clock. */
const RAW_RATE = 50e6;
/** The raw samples hold this many times the traffic, which makes over 100 MB. */
const RAW_TIMES = 4.4;
/** The Saleae files are converted in memory. */
const MOST_CONVERTED = 50_000;
/** The cases that are compared with another. Each runs just before its rival. */
const RIVALS = {
  'analyzer, ringing': 'analyzer',
  'resets with noise': 'resets',
  vcd2fst: 'VCD',
  'VCD through a pipe': 'VCD',
  'VCD to HTML': 'VCD',
  'VCD, cut whole': 'VCD',
  'VCD, check': 'VCD',
  'VCD, --layer symbols': 'VCD',
  'sigrok-cli, SPI': 'sigrok session',
};
const GNU_TIME = '/usr/bin/time';

const folder = mkdtempSync(join(tmpdir(), 'vlynq-bench-'));
const path = (name) => join(folder, name);
const BIN = 'bin/vlynq-decode.js';
/** Other checkouts, each of which runs every case in a pair with this one. */
const CHECKOUTS = process.env.BENCH_AGAINST?.split(delimiter) ?? [];
/** The files that the cases write. */
const OUTPUTS = ['out', 'view', 'whole.vcd', 'out.fst'];
const ours = (...args) => [process.execPath, BIN, ...args];
const installed = (tool) => !spawnSync(tool, ['--help']).error;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
// With this set, every start of Node first parses a certificate file.
delete process.env.NODE_EXTRA_CA_CERTS;

function run(command) {
  const [program, ...args] = existsSync(GNU_TIME) ? [GNU_TIME, '-f', '%M', '-o', path('peak'), ...command] : command;
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return {
    ms: performance.now() - start,
    megabytes: existsSync(GNU_TIME) ? readFileSync(path('peak'), 'utf8') / 1024 : NaN,
  };
}

/** Each run writes a new file, since replacing one would time the disk. */
function timed(command) {
  for (const name of OUTPUTS) rmSync(path(name), { force: true });
  return run(command);
}

/** An older checkout may lack a command, or refuse a newer file. */
function timedIn(checkout, command) {
  if (!command.includes(BIN)) return NaN;
  try {
    return timed(command.map((word) => (word === BIN ? join(checkout, BIN) : word))).ms;
  } catch {
    return NaN;
  }
}

/** Runs a case once here and once in each other checkout. Which goes first changes from one turn to the next. */
function takeTurn({ command, check, runs }) {
  const others = () => CHECKOUTS.map((checkout) => timedIn(checkout, command));
  const before = runs.length % 2 === 1 ? others() : undefined;
  const own = timed(command);
  check?.();
  runs.push({ ...own, ratios: (before ?? others()).map((ms) => own.ms / ms) });
}

function synth(name, count, ...flags) {
  run(ours('synth', '--random', String(count), '-o', path(name), ...flags));
  return path(name);
}

function resets(name, between) {
  writeFileSync(path('resets.txt'), `${between}\ninit\nrandom 20\n`.repeat(RESETS));
  run(ours('synth', path('resets.txt'), '-o', path(name)));
  return { input: path(name), command: ours(path(name), '--json', '-o', path('out')) };
}

function sizeOf(input) {
  if (!statSync(input).isDirectory()) return statSync(input).size;
  return readdirSync(input).reduce((total, name) => total + sizeOf(join(input, name)), 0);
}

function decoding(name, input, count, format = 'jsonl') {
  const check = () => {
    const pattern = format === 'jsonl' ? /"status":"ok"/g : / {2}ok {2}/g;
    const found = readFileSync(path('out'), 'latin1').match(pattern)?.length;
    if (found !== count) throw new Error(`${name}: ${found} transactions are ok, not ${count}`);
  };
  return { name, input, command: ours(input, '--format', format, '-o', path('out')), check };
}

/** The same case with its input on a pipe. It needs a POSIX shell. */
function piped({ name, input, command: [node, bin, , ...flags], check }, ...more) {
  return { name, input, check, command: ['sh', '-c', 'cat "$0" | "$@"', input, node, bin, ...flags, ...more] };
}

function pipeCases(vcd) {
  const count = Math.round(RAW_TIMES * Math.min(TRANSACTIONS, MOST_CONVERTED));
  const table = synth('raw.csv', count, '--pins', '2', '--clock-rate', '10.03MHz', '--sample-rate', `${RAW_RATE}Hz`);
  const raw = saveAsRaw(table, path('raw.bin'), RAW_RATE);
  const format = ['--input-format', 'binary', '--sample-rate', `${RAW_RATE}Hz`];
  const cut = ours('cut', '--on', 'error', '-o', path('cut.vcd'), ...format);
  return [
    piped(decoding('VCD through a pipe', vcd, TRANSACTIONS)),
    piped(decoding('raw binary through a pipe', raw, count), ...format),
    // No error comes, so all is read.
    {
      name: 'raw binary, cut --on',
      input: raw,
      command: ['sh', '-c', `cat "$0" | "$@" 2>&1 | grep -q 'no error came'`, raw, ...cut],
    },
  ];
}

function makeCases() {
  const [fewer, few] = [5, 100].map((part) => Math.round(TRANSACTIONS / part));
  const vcd = synth('link.vcd', TRANSACTIONS);
  const [csv, gzip] = [synth('link.csv', TRANSACTIONS), saveAsGzip(vcd)];
  run(ours('check', vcd, '--update'));
  const dump = buryInSimulation(synth('few.vcd', few), path('dump.vcd'));
  const converted = Math.min(TRANSACTIONS, MOST_CONVERTED);
  const saleae = synth('saleae.csv', converted, ...ANALYZER);
  saveAsSaleae(saleae, path('link.sal'), path('export'));
  const clean = [
    decoding('VCD', vcd, TRANSACTIONS),
    decoding('VCD to text', vcd, TRANSACTIONS, 'text'),
    decoding('CSV', csv, TRANSACTIONS),
    decoding('gzip', gzip, TRANSACTIONS),
    decoding('Saleae CSV', saleae, converted),
    decoding('simulator dump', dump, few),
    decoding('analyzer', synth('twin.vcd', TRANSACTIONS, ...ANALYZER), TRANSACTIONS),
  ];
  const view = (input, name, ...flags) => ({ name, input, command: ours(input, ...flags, '-o', path('view')) });
  const viewing = (...args) => view(vcd, ...args);
  const others = [
    ...(installed('sh') ? pipeCases(vcd) : []),
    viewing('VCD to HTML', '--format', 'html'),
    view(gzip, 'gzip to HTML', '--format', 'html'),
    view(csv, 'CSV, --fold', '--fold'),
    { name: 'VCD, cut whole', input: vcd, command: ours('cut', vcd, '--from', '0s', '-o', path('whole.vcd')) },
    { name: 'VCD, check', input: vcd, command: ours('check', vcd) },
    viewing('VCD, --layer symbols', '--json', '--layer', 'symbols'),
    viewing('VCD, --context 10000 --detail', '--errors', '--context', '10000', '--detail'),
    decoding('analyzer, ringing', synth('ringing.vcd', TRANSACTIONS, ...ANALYZER, '--ringing', '0.01'), TRANSACTIONS),
    decoding(
      'oscilloscope CSV',
      saveAsScope(synth('pins.csv', few * 2, '--pins', '1', ...ANALYZER), path('scope.csv'), 1e-8),
      few * 2,
    ),
    decoding('Saleae session', path('link.sal'), converted),
    decoding('Saleae export', path('export'), converted),
    decoding('DSView session', saveAsDsView(synth('fewer.csv', fewer, ...ANALYZER), path('link.dsl')), fewer),
    { name: 'resets', ...resets('calm.vcd', 'idle 800') },
    { name: 'resets with noise', ...resets('resets.vcd', NOISE) },
    { name: 'small sample', command: ours('samples/traffic.vcd'), repeats: 4 },
    { name: 'node -e 0', command: [process.execPath, '-e', '0'], repeats: 4 },
  ];
  if (installed('vcd2fst')) others.push({ name: 'vcd2fst', input: vcd, command: ['vcd2fst', vcd, path('out.fst')] });
  if (installed('sigrok-cli')) {
    const session = path('link.sr');
    run(['sigrok-cli', '-I', 'vcd:downsample=1000', '-i', synth('fewer.vcd', fewer), '-o', session]);
    const spi = ['-P', 'spi:clk=vlynq_clk:mosi=vlynq_txd0:miso=vlynq_rxd0:wordsize=10', '-A', 'spi=mosi-data'];
    clean.push(decoding('sigrok session', session, fewer));
    others.push({ name: 'sigrok-cli, SPI', input: session, command: ['sigrok-cli', '-i', session, ...spi] });
  }
  const paired = clean.flatMap((it) => [...others.filter(({ name }) => RIVALS[name] === it.name), it]);
  return [...new Set([...paired, ...others])].map((it) => ({
    ...it,
    runs: [],
    bytes: it.input ? sizeOf(it.input) : NaN,
  }));
}

function report(cases) {
  const figure = (value, digits) => (Number.isNaN(value) ? '-' : value.toFixed(digits));
  const named = (name) => cases.find((it) => it.name === name);
  const ms = (name) => median(named(name)?.runs.map((it) => it.ms) ?? [NaN]);

  const head = ['', 'input MB', 'median ms', 'peak MB', ...CHECKOUTS.map((checkout) => `of ${basename(checkout)}`)];
  const table = new Table({
    head,
    colAligns: head.map((_, column) => (column === 0 ? 'left' : 'right')),
    style: { head: [], border: [], compact: true },
  });
  for (const { name, bytes, runs } of cases)
    table.push([
      name,
      figure(bytes / 1e6, 1),
      figure(ms(name), 0),
      figure(Math.max(...runs.map((it) => it.megabytes)), 0),
      ...CHECKOUTS.map((_, at) => figure(median(runs.map((it) => it.ratios[at])), 2)),
    ]);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${ROUNDS} rounds\n${table}`);
  // Ours comes first.
  const comparisons = Object.entries(RIVALS).map((pair) =>
    named(pair[0])?.command.includes(process.execPath) ? pair : pair.toReversed(),
  );
  for (const [a, b] of comparisons.filter((names) => names.every(named))) {
    // Round by round, since the machine's speed drifts more between rounds than within one.
    const ratios = named(a).runs.map((it, round) => it.ms / named(b).runs[round].ms);
    console.log(`${a} / ${b}`.padEnd(44) + figure(median(ratios), 2));
  }
  for (const { name, bytes } of cases.filter((it) => it.name.startsWith('raw binary')))
    console.log(`${name}, MS/s`.padEnd(44) + figure(bytes / 1e3 / ms(name), 0));
  console.log('small sample - node, ms'.padEnd(44) + figure(ms('small sample') - ms('node -e 0'), 0));
}

try {
  const cases = makeCases();
  // Taking turns spreads any drift of the machine over all cases.
  for (let round = 0; round < ROUNDS; round++) {
    for (const it of cases) for (let repeat = 0; repeat < (it.repeats ?? 1); repeat++) takeTurn(it);
  }
  report(cases);
} finally {
  rmSync(folder, { recursive: true });
}
