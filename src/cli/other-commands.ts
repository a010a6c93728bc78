/** Every command but `decode`, with its flags. */
import type { Command } from 'commander';
import { filtersAbout } from '../analysis/filter/filter-table.js';
import { FINDINGS } from '../analysis/rules/index.js';
import { LIMITS } from '../model/limits.js';
import { OPTIONS } from '../model/option-table.js';
import { TRANSACTION_KINDS } from '../model/records.js';
import * as value from '../model/values.js';
import { SHOWN_DIFFERENCES } from '../output/check/comparison.js';
import { ADDRESS_SPACES } from '../output/extract/memory-image.js';
import { capturesUnder } from './arguments.js';
import type { CheckFlags } from './check/checker.js';
import { checkCommand } from './commands/check.js';
import { coverageCommand, type CoverageFlags, REQUIREMENTS } from './commands/coverage.js';
import { AROUND_TRIGGER, cutCommand } from './commands/cut.js';
import { statsCommand } from './commands/decode.js';
import { extractCommand } from './commands/extract.js';
import { signalsCommand } from './commands/signals.js';
import { synthCommand, type SynthFlags } from './commands/synth.js';
import { timingCommand } from './commands/timing.js';
import {
  choice,
  type CommandRow,
  type Finish,
  force,
  parser,
  readsCapture,
  VERBOSE,
  withAddressMaps,
  withFilters,
  withLabels,
  withOptions,
  withOutput,
  withRules,
  withSignals,
} from './flags.js';

function defineStats(stats: Command, finish: Finish): void {
  readsCapture(stats, finish, statsCommand);
  withLabels(
    withAddressMaps(
      withSignals(
        withFilters(withRules(withOutput(stats, ['text', 'jsonl']).option(...VERBOSE)), 'Span:', filtersAbout('span')),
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
  withFilters(cut, 'Span:', filtersAbout('span'))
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

export const OTHER_COMMANDS: CommandRow[] = [
  ['stats', 'print only the statistics', defineStats],
  ['signals', "list the capture's signals and their roles", defineSignals],
  ['timing', "measure the clock, and each pin's margin", defineTiming],
  ['extract', 'rebuild a memory image from the writes and reads', defineExtract],
  ['cut', "write a span of the link's samples as a VCD", defineCut],
  ['check', 'compare captures with golden results', defineCheck],
  ['coverage', 'count what the captures exercise, and list what none of them does', defineCoverage],
  ['synth', 'turn a list of transactions into a capture', defineSynth],
];
