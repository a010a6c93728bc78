/** The examples, and the help that fits one screen. */
import type { Command, Option } from 'commander';
import { wrap } from '../output/report/formats/terminal-text.js';

const [SCREEN_LINES, SCREEN_COLUMNS] = [24, 80];
/** Flags that few users need are under these headings. */
const RARELY_NEEDED = /^(Raw input|Signals|Sampling|Conventions|Addresses|Filters, for)/;

export const EXAMPLES = {
  decode: [
    ['capture.vcd', 'print the transactions; no flags needed'],
    ['capture.sal --errors --context 5', 'what went wrong, and what led up to it'],
    ['capture.vcd --touches 0x04000104', 'who touched this address?'],
    ['capture.vcd --fold', 'each poll and each transfer as one line'],
    ['capture.sr --errors --detail', 'each packet in trouble, field by field'],
    ['capture.csv --json | jq .address', 'JSON Lines'],
    ['capture.vcd -o report.html', 'a report to open in a browser'],
    ['capture.vcd --clock D2 --tx D3,D5', 'name the signals yourself'],
  ],
  stats: [['stats capture.vcd', 'throughput, latency and errors']],
  signals: [
    ['signals capture.vcd', "the capture's signals and their roles"],
    ['signals capture.vcd --explain', 'why a link is not found'],
  ],
  timing: [['timing capture.sr', 'is the capture good enough?']],
  extract: [['extract c.vcd --address 0..4095 -o out.bin', 'rebuild a memory image']],
  cut: [
    ['cut big.vcd --from 2ms --to 3ms -o a.vcd', 'keep the samples of a span'],
    ['cut - --on error -o fault.vcd', 'wait for a fault, and keep what surrounds it'],
    ['cut - --on match --data deadbeef -o a.vcd', 'or wait for a transaction'],
  ],
  check: [
    ['check bad.sr --against good.sr', 'compare two captures'],
    ['check captures --update', 'write a golden file for each capture'],
    ['check captures --junit out.xml', 'compare each with its golden file'],
  ],
  coverage: [['coverage sim/*.vcd --require all', 'what the captures never exercised']],
  synth: [['synth --random 100 -o test.vcd', 'make a capture']],
};

export function examples(rows: string[][]): string {
  return `Examples:\n${rows.map(([command, purpose]) => `  vlynq-decode ${command.padEnd(42)} ${purpose}\n`).join('')}`;
}

const OVERVIEW = `Usage: vlynq-decode [command] [options] FILE

Decodes a VLYNQ capture: VCD, FST, CSV, sigrok, Saleae or DSView.
No flags are needed. Errors in a capture exit 0, unless --fail-on is given.

  --errors              only findings, and transactions in trouble
  --kind write,read     only these kinds; --dir tx, only one direction
  --touches LO..HI      only what covers these addresses
  --data deadbeef       only what holds this word
  --min-latency 2us     only slow reads
  --from 1ms --to 2ms   only this span
  --fold                each poll and each transfer as one line
  --json                JSON Lines
  -o report.html        write a file: .html, .csv, .jsonl or .vcd
  --fail-on error       exit 1 on an error; or on a warning
  --tx D3,D5 --rx D1,D4 name the pins yourself, and the clock with --clock
  -v, --verbose         the conventions, and the full statistics

Commands: stats, signals, timing, extract, cut, check, coverage and synth.
"vlynq-decode COMMAND -h" describes one, and --help lists every flag.
`;

/** An option's lines, wrapped at the screen's edge. */
function optionLines({ flags, description }: Option, width: number): string[] {
  const lines = wrap(description, SCREEN_COLUMNS - 1 - `  ${''.padEnd(width)}  `.length);
  return lines.map((line, at) => `  ${(at === 0 ? flags : '').padEnd(width)}  ${line}`);
}

/** The first `count` options in full, and the others by name. */
function optionsPart(options: Option[], count: number): string[] {
  const [told, named] = [options.slice(0, count), options.slice(count).map(({ long }) => long)];
  const width = Math.max(...told.map(({ flags }) => flags.length));
  const rest = named.length > 0 ? wrap(`Also: ${named.join(', ')}`, SCREEN_COLUMNS - 3) : [];
  return [...told.flatMap((option) => optionLines(option, width)), ...rest.map((line) => `  ${line}`)];
}

export function shortHelp(program: Command, name: string | undefined): string {
  const command = program.commands.find((it) => it.name() === name);
  if (!command || name === 'decode') return OVERVIEW;
  const head = [
    `Usage: vlynq-decode ${name} ${command.usage()}`,
    `${command.description().replace(/^./, (letter) => letter.toUpperCase())}.`,
    '',
    ...EXAMPLES[name as keyof typeof EXAMPLES].map(([example]) => `  vlynq-decode ${example}`),
    '',
  ];
  const foot = ['', `"vlynq-decode ${name} --help" lists every flag.`];
  const options = command.options.filter(({ helpGroupHeading = '' }) => !RARELY_NEEDED.test(helpGroupHeading));
  const screenWith = (count: number): string[] => [...head, ...optionsPart(options, count), ...foot];
  let count = options.length;
  // The shell's prompt takes the last line.
  while (screenWith(count).length >= SCREEN_LINES) count--;
  return `${screenWith(count).join('\n')}\n`;
}
