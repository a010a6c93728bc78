/** The commands and their flags. */
import { isatty } from 'node:tty';
import { Command, InvalidArgumentError, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { FILTER_NAMES, FILTERS, filtersAbout } from '../analysis/filter/filter-table.js';
import { FINDINGS } from '../analysis/rules/index.js';
import { LIMITS } from '../model/limits.js';
import { OPTIONS } from '../model/option-table.js';
import { TRANSACTION_KINDS } from '../model/records.js';
import * as value from '../model/values.js';
import { SHOWN_DIFFERENCES } from '../output/check/comparison.js';
import { ADDRESS_SPACES } from '../output/extract/memory-image.js';
import { FORMATS } from '../output/report/format-table.js';
import type { SplitDump } from '../read/input/opened.js';
import { capturesUnder, oneCaptureMatching } from './arguments.js';
import type { CheckFlags } from './check/checker.js';
import { checkCommand } from './commands/check.js';
import { coverageCommand, type CoverageFlags, REQUIREMENTS } from './commands/coverage.js';
import { AROUND_TRIGGER, cutCommand } from './commands/cut.js';
import { decodeCommand, type DecodeFlags, statsCommand } from './commands/decode.js';
import { extractCommand } from './commands/extract.js';
import { signalsCommand } from './commands/signals.js';
import { synthCommand, type SynthFlags } from './commands/synth.js';
import { timingCommand } from './commands/timing.js';
import { decimalAddresses, decodingWords } from './given-words.js';
import { examples, EXAMPLES, shortHelp } from './help.js';
import { safeLines, stderr, stdout } from './terminal.js';

function parser(kind: value.ValueKind): (text: string, before: unknown) => unknown {
  return (text, before) => {
    // PowerShell hands `a,b` to an npm command as `a b`.
    const readings = [text, text.trim().replace(/ +/g, ',')].map((it) => kind.read(it, before));
    const parsed = readings.find((it) => kind.accepts(it));
    if (parsed === undefined) throw new InvalidArgumentError(`${kind.advice}.`);
    return parsed;
  };
}

function choice(flags: string, help: string, choices: readonly (string | number)[]): Option {
  return new Option(flags, `${help}: ${choices.join(', ')}`).argParser(parser(value.oneOf(choices)));
}

const HEADINGS = {
  output: 'Output:',
  input: 'Raw input:',
  signals: 'Signals (each is found from the capture unless given):',
  sampling: 'Sampling (each is set from the capture unless given):',
  conventions: 'Conventions:',
  addresses: 'Addresses:',
  rules: 'Rules:',
};

/** Adds the flags of these groups of the option table. */
function withOptions(command: Command, ...groups: (keyof typeof HEADINGS)[]): Command {
  for (const [name, { group, argument, help, kind }] of Object.entries(OPTIONS)) {
    if (group && groups.includes(group))
      command.optionsGroup(HEADINGS[group]).option(`${value.flagOf(name)} <${argument}>`, help, parser(kind));
  }
  return command;
}

const withSignals = (command: Command): Command => withOptions(command, 'input', 'signals', 'sampling', 'conventions');
const withAddressMaps = (command: Command): Command => withOptions(command, 'addresses');

const withRules = (command: Command): Command =>
  withOptions(command, 'rules')
    .option('--allow <codes>', OPTIONS.allow.help, parser(value.listOf(value.oneOf(Object.keys(FINDINGS)))))
    .addOption(choice('--fail-on <severity>', 'exit 1 on a finding this severe', ['error', 'warning']));

function withOutput(command: Command, formats: string[]): Command {
  return command
    .optionsGroup('Output:')
    .addOption(choice('--format <format>', 'output format', formats))
    .option('--json', 'the same as --format jsonl')
    .option('-o, --output <file>', 'write to a file')
    .addOption(force());
}

const withLabels = (command: Command): Command =>
  command.option('--map <file>', 'names for addresses: lines of name, address, size');

function withFilters(command: Command, heading: string, names = FILTER_NAMES): Command {
  command.optionsGroup(heading);
  for (const name of names) {
    const { argument, help, kind } = FILTERS[name];
    if (argument) command.option(`${value.flagOf(name)} <${argument}>`, help, parser(kind));
    else command.option(value.flagOf(name), help);
  }
  return command;
}

const VERBOSE = [
  '-v, --verbose',
  'also the conventions, the flags that would pin them, and the full statistics',
] as const;
const force = (): Option => new Option('--force', 'let -o replace a capture, a golden file, a script or a map');

/** It is given the exit status. */
type Finish = (status: number) => void;

function readsCapture(
  command: Command,
  finish: Finish,
  run: (file: string, flags: DecodeFlags) => Promise<number>,
): void {
  command
    .argument('[file...]', 'a capture, or the parts of a split VCD; - or a pipe for standard input')
    .action(async (files: string[], flags: DecodeFlags & SplitDump) => {
      if (files.length === 0 && isatty(0)) {
        stderr.write(shortHelp(command.parent!, command.name()));
        return finish(2);
      }
      const { file, laterParts } = await oneCaptureMatching(files);
      const { args } = command.parent!;
      const captureWords = [file, ...(laterParts ?? []), ...decodingWords(command, args)];
      const typed = { laterParts, captureWords, decimalAddresses: decimalAddresses(args) };
      finish(await run(file, Object.assign(flags, typed)));
    });
}

function defineDecode(decode: Command, finish: Finish): void {
  readsCapture(decode, finish, decodeCommand);
  withOptions(withOutput(decode, Object.keys(FORMATS)), 'output')
    .option('--detail', OPTIONS.detail.help)
    .option('--fold', OPTIONS.fold.help)
    .option(...VERBOSE);
  withFilters(decode, 'Filters:').option(
    '--context <count>',
    'also this many transactions before and after each match',
    parser(value.whole(0, LIMITS.contextRecords)),
  );
  withLabels(withAddressMaps(withSignals(withRules(decode))));
}

function defineStats(stats: Command, finish: Finish): void {
  readsCapture(stats, finish, statsCommand);
  withLabels(
    withAddressMaps(
      withSignals(
        withFilters(withRules(withOutput(stats, ['text', 'jsonl']).option(...VERBOSE)), 'Span:', ['from', 'to']),
      ),
    ),
  );
}

function defineSignals(signals: Command, finish: Finish): void {
  readsCapture(signals, finish, signalsCommand);
  withSignals(
    withOutput(signals, ['text', 'jsonl']).option('--explain', 'what detection tried, and how each candidate scored'),
  );
}

function defineTiming(timing: Command, finish: Finish): void {
  readsCapture(timing, finish, timingCommand);
  withSignals(withOutput(timing, ['text', 'jsonl']));
}

function defineExtract(extract: Command, finish: Finish): void {
  readsCapture(extract, finish, extractCommand);
  extract
    .requiredOption(
      '--address <lo..hi>',
      'the range, on the wire or at the target; or a name from the map',
      parser(value.listOf(value.addressRangeOrName)),
    )
    .option('-o, --output <file>', 'write the image to a file')
    .addOption(force())
    .addOption(choice('--space <space>', 'which addresses the range is in (default: either)', ADDRESS_SPACES))
    .option('--fill <byte>', 'in place of bytes that are not known (default: 0)', parser(value.whole(0, 255)))
    .option('--json', 'list those bytes as JSON Lines');
  withLabels(withAddressMaps(withSignals(withFilters(extract, 'Filters:', ['kind', 'dir', 'from', 'to']))));
}

function defineCut(cut: Command, finish: Finish): void {
  readsCapture(cut, finish, cutCommand);
  cut
    .optionsGroup('Output:')
    .option('-o, --output <file>', 'write to a .vcd or .vcd.gz file')
    .option('--annotate', 'also write the decode, as tracks for GTKWave')
    .option('--keep <signals>', 'also keep these signals, or all', parser(value.names))
    .addOption(force());
  const triggers = value.oneOf(['error', 'warning', 'match', ...Object.keys(FINDINGS)]);
  const around = `(default: ${AROUND_TRIGGER / 1000}us)`;
  withFilters(cut, 'Span:', ['from', 'to'])
    .option(
      '--on <finding>',
      'around the first error, warning, finding of this code, or match of the filters',
      parser(triggers),
    )
    .option('--before <time>', `from this long before it ${around}`, parser(value.duration))
    .option('--after <time>', `to this long after it ${around}`, parser(value.duration));
  withFilters(cut, 'Filters, for --on match:', filtersAbout('record', 'content'));
  withLabels(withAddressMaps(withSignals(withOptions(cut, 'rules'))));
}

function defineCheck(check: Command, finish: Finish): void {
  const ranges = parser(value.listOf(value.addressRangeOrName));
  check
    .argument('<files...>', 'captures, or folders of them')
    .option('--against <capture>', 'compare with another capture')
    .option('--update', 'write the golden files instead')
    .option('--golden <file>', 'the golden file (default: FILE.golden.jsonl)')
    .option('--golden-dir <folder>', 'keep the golden files in this folder')
    .option('--fold', 'accept any number of polls, and any bursts')
    .option('--strict', 'fail on anything that is unverified')
    .option(
      '--context <count>',
      'show equal transactions around each one',
      parser(value.whole(0, LIMITS.contextRecords)),
    )
    .option(
      '--max-differences <count>',
      `how many to show, or all (default: ${SHOWN_DIFFERENCES})`,
      parser(value.countOrAll),
    )
    .option('-q, --quiet', 'print only the failures and the totals')
    .option('--json', 'print JSON Lines')
    .option('--junit <file>', 'also write a JUnit report')
    .option('--ignore-kind <kinds>', 'leave these kinds out', parser(value.listOf(value.oneOf(TRANSACTION_KINDS))))
    .option('--ignore-address <lo..hi>', 'leave out what starts at these wire addresses, or at this name', ranges)
    .option('--ignore-data <lo..hi>', 'compare all but the data at these wire addresses, this name, or "all"', ranges)
    .option('--max-latency <time>', 'fail if any read takes longer: 2us', parser(value.time))
    .option(
      '--min-throughput <rate>',
      'fail if the payload rate is lower: 40Mbps, or tx=40Mbps',
      parser(value.listOf(value.throughput)),
    )
    .action(async (files: string[], flags: CheckFlags) => finish(await checkCommand(files, flags)));
  withAddressMaps(withSignals(withRules(withLabels(check))));
}

function defineCoverage(coverage: Command, finish: Finish): void {
  const requirement = {
    ...value.oneOf(REQUIREMENTS),
    advice: 'Give all, or points that "coverage" lists, as in interrupt or tx:interrupt',
  };
  coverage
    .argument('<files...>', 'captures, or folders of them')
    .option(
      '--require <points>',
      'exit 1 unless each was hit: all, POINT or tx:POINT',
      parser(value.listOf(requirement)),
    )
    .option('--json', 'a record for each direction and point')
    .action(async (files: string[], flags: CoverageFlags) =>
      finish(await coverageCommand((await capturesUnder(files)).captures, flags)),
    );
  withSignals(coverage);
}

function defineSynth(synth: Command, finish: Finish): void {
  synth
    .argument('[script]', 'a script; - for standard input')
    .option('--random <count>', 'add this many random transactions', parser(value.whole(0, 2 ** 32)))
    .option('--seed <number>', 'for random traffic and noise', parser(value.whole(0, 2 ** 31)), 1)
    .addOption(choice('--format <format>', 'capture format', ['vcd', 'csv', 'memh']))
    .option('-o, --output <file>', 'write to a file')
    .addOption(force())
    .option('--pins <count>', 'the width, or two as TX,RX (default: 4)', parser(value.listOf(OPTIONS.pins.kind)))
    .option('--clock-rate <rate>', 'the link clock (default: 100MHz)', parser(value.rate))
    .option('--symbols', 'write 10-bit words, not pins')
    .option('--bus', "in a VCD, write each direction's pins as one vector")
    .option('--no-compression', 'always send all four address bytes')
    .option('--no-link-pulses', 'never send /L/')
    .action(async (script: string | undefined, flags: SynthFlags) => finish(await synthCommand(script, flags)));
  synth
    .optionsGroup('As a logic analyzer would record it:')
    .option('--sample-rate <rate>', 'round each edge up to a sample: 500MHz', parser(value.rate))
    .option('--duty <share>', 'for which the clock is high (default: 50%)', parser(value.share))
    .option('--jitter <time>', 'each edge strays by up to this much', parser(value.duration))
    .option('--delay <time>', "from the clock's edge to the earliest pin's change", parser(value.duration))
    .option('--skew <time>', "from the earliest pin's change to the latest's", parser(value.duration))
    .option('--ringing <share>', 'of the sampling edges, which bounce for one sample', parser(value.share))
    .option('--spikes <share>', 'of the clocks, in which some line spikes for one sample', parser(value.share));
  withOptions(synth, 'conventions');
}

const COMMANDS: [name: keyof typeof EXAMPLES, description: string, define: typeof defineDecode][] = [
  ['decode', 'print the transactions (the default)', defineDecode],
  ['stats', 'print only the statistics', defineStats],
  ['signals', "list the capture's signals and their roles", defineSignals],
  ['timing', "measure the clock, and each pin's margin", defineTiming],
  ['extract', 'rebuild a memory image from the writes and reads', defineExtract],
  ['cut', "write a span of the link's samples as a VCD", defineCut],
  ['check', 'compare captures with golden results', defineCheck],
  ['coverage', 'count what the captures exercise, and list what none of them does', defineCoverage],
  ['synth', 'turn a list of transactions into a capture', defineSynth],
];

/** The hundreds of flags take milliseconds to define, so a command gets its own only if these arguments may need them. */
export function buildProgram(args: string[], finish: Finish): Command {
  const program: Command = new Command('vlynq-decode')
    .description(
      "Protocol analyzer for TI's VLYNQ 2.x serial bus. Reads the files of logic analyzers, oscilloscopes and simulators.",
    )
    .usage('[command] [options] FILE')
    .version(manifest.version)
    .helpOption('-h, --help', '-h for one screen, --help for everything')
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: (text, write) =>
        write(
          `vlynq-decode: ${safeLines(
            text
              .trim()
              .replace(/^error: /, '')
              .replace('\n(', ' ('),
          ).join('\n')}\n`,
        ),
    })
    .showHelpAfterError('See vlynq-decode -h.')
    .addHelpText('before', examples(Object.values(EXAMPLES).flat()))
    .addHelpText(
      'after',
      () => `\nOptions of decode:\n${program.commands[0].helpInformation().replace(/^[^]*?\n(?=Output:)/, '')}`,
    );
  const asksForHelp = args.some((word) => word === 'help' || word === '--help' || /^-[^-]*h/.test(word));
  for (const [name, description, define] of COMMANDS) {
    const isDefault = name === 'decode';
    const command = program.command(name, { isDefault }).description(description);
    command.addHelpText('before', examples(EXAMPLES[name]));
    if (isDefault || asksForHelp || args.includes(name)) define(command, finish);
  }
  return program;
}
