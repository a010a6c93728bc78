// Times the command against the other tools that are installed. docs/performance.md gives the method and the figures.
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import Table from 'cli-table3';

const TRANSACTIONS = Number(process.env.BENCH_TRANSACTIONS ?? 50_000);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);
const OTHER_SIGNALS = 2000;
const GNU_TIME = '/usr/bin/time';

const folder = mkdtempSync(join(tmpdir(), 'vlynq-bench-'));
const path = (name) => join(folder, name);
const ours = (...args) => [process.execPath, 'bin/vlynq-decode.js', ...args];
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

function synth(name, count) {
  run(ours('synth', '--random', String(count), '-o', path(name)));
  return path(name);
}

/** Adds 99 changes of other signals, wires and buses, for each change of the link. */
function buryInSimulation(source, target) {
  const id = (signal) => String.fromCharCode(48 + (signal % 70), 48 + Math.floor(signal / 70));
  const width = (signal) => [1, 1, 1, 8, 1, 32, 1, 4][signal % 8];
  const declarations = Array.from(
    { length: OTHER_SIGNALS },
    (_, at) => `$var reg ${width(at)} ${id(at)} r${at}_q $end\n`,
  );
  const [header, body] = readFileSync(source, 'latin1').split('$enddefinitions $end\n');
  const file = openSync(target, 'w');
  writeFileSync(
    file,
    `${header}$scope module core $end\n${declarations.join('')}$upscope $end\n$enddefinitions $end\n`,
  );
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647);
  for (const line of body.trimEnd().split('\n')) {
    const others = Array.from({ length: line.startsWith('#') ? 0 : 99 }, () => {
      const signal = random() % OTHER_SIGNALS;
      const value = random() % 2 ** width(signal);
      return width(signal) === 1 ? `${value}${id(signal)}\n` : `b${value.toString(2)} ${id(signal)}\n`;
    });
    writeFileSync(file, `${line}\n${others.join('')}`);
  }
  closeSync(file);
  return target;
}

function decoding(name, input, count, format = 'jsonl') {
  const check = () => {
    const pattern = format === 'jsonl' ? /"status":"ok"/g : / {2}ok {2}/g;
    const found = readFileSync(path('out'), 'latin1').match(pattern)?.length;
    if (found !== count) throw new Error(`${name}: ${found} transactions are ok, not ${count}`);
  };
  return { name, input, command: ours(input, '--format', format, '-o', path('out')), check };
}

function makeCases() {
  const [tenth, fewer, few] = [10, 5, 100].map((part) => Math.round(TRANSACTIONS / part));
  const vcd = synth('link.vcd', TRANSACTIONS);
  const dump = buryInSimulation(synth('few.vcd', few), path('dump.vcd'));
  const cases = [
    decoding('VCD', vcd, TRANSACTIONS),
    decoding('VCD to text', vcd, TRANSACTIONS, 'text'),
    decoding('VCD, a tenth', synth('tenth.vcd', tenth), tenth),
    decoding('CSV', synth('link.csv', TRANSACTIONS), TRANSACTIONS),
    decoding('simulator dump', dump, few),
    { name: 'small sample', command: ours('samples/traffic.vcd'), repeats: 4 },
    { name: 'node -e 0', command: [process.execPath, '-e', '0'], repeats: 4 },
  ];
  if (installed('vcd2fst'))
    cases.splice(1, 0, { name: 'vcd2fst', input: vcd, command: ['vcd2fst', vcd, path('out.fst')] });
  if (installed('sigrok-cli')) {
    const session = path('link.sr');
    run(['sigrok-cli', '-I', 'vcd:downsample=1000', '-i', synth('fewer.vcd', fewer), '-o', session]);
    const sigrok = (name, ...args) => ({ name, input: session, command: ['sigrok-cli', '-i', session, ...args] });
    cases.push(
      decoding('session', session, fewer),
      sigrok('sigrok-cli -O null', '-O', 'null'),
      sigrok(
        'sigrok-cli, SPI',
        '-P',
        'spi:clk=vlynq_clk:mosi=vlynq_txd0:miso=vlynq_rxd0:wordsize=10',
        '-A',
        'spi=mosi-data',
      ),
    );
  }
  return cases.map((it) => ({ ...it, runs: [], bytes: it.input ? statSync(it.input).size : NaN }));
}

function report(cases) {
  const figure = (value, digits) => (Number.isNaN(value) ? '-' : value.toFixed(digits));
  const named = (name) => cases.find((it) => it.name === name);
  const ms = (name) => median(named(name)?.runs.map((it) => it.ms) ?? [NaN]);
  const perByte = (name) => ms(name) / named(name).bytes;
  const table = new Table({
    head: ['', 'input MB', 'median ms', 'peak MB'],
    colAligns: ['left', 'right', 'right', 'right'],
    style: { head: [], border: [], compact: true },
  });
  for (const { name, bytes, runs } of cases)
    table.push([
      name,
      figure(bytes / 1e6, 1),
      figure(ms(name), 0),
      figure(Math.max(...runs.map((it) => it.megabytes)), 0),
    ]);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${ROUNDS} rounds\n${table}`);
  const ratios = {
    'VCD / vcd2fst': ms('VCD') / ms('vcd2fst'),
    'text / JSON Lines': ms('VCD to text') / ms('VCD'),
    'CSV / VCD, per byte': perByte('CSV') / perByte('VCD'),
    'simulator dump / VCD, per byte': perByte('simulator dump') / perByte('VCD'),
    'VCD / a tenth of it': ms('VCD') / ms('VCD, a tenth'),
    'session / sigrok-cli -O null': ms('session') / ms('sigrok-cli -O null'),
    'session / sigrok-cli, SPI': ms('session') / ms('sigrok-cli, SPI'),
    'small sample - node, ms': ms('small sample') - ms('node -e 0'),
  };
  for (const [name, ratio] of Object.entries(ratios)) console.log(`${name.padEnd(32)}${figure(ratio, 2)}`);
}

try {
  const cases = makeCases();
  // Taking turns spreads any drift of the machine over all cases.
  for (let round = 0; round < ROUNDS; round++) {
    for (const { command, check, runs, repeats = 1 } of cases) {
      for (let repeat = 0; repeat < repeats; repeat++) runs.push(run(command));
      check?.();
    }
  }
  report(cases);
} finally {
  rmSync(folder, { recursive: true });
}
