/** The program, and its default command. */
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { LIMITS } from '../model/limits.js';
import { OPTIONS } from '../model/option-table.js';
import * as value from '../model/values.js';
import { FORMATS } from '../output/report/format-table.js';
import { decodeCommand } from './commands/decode.js';
import {
  type CommandRow,
  type Finish,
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
import { examples, EXAMPLES } from './help.js';
import { safeLines, stderr, stdout } from './terminal.js';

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

const DECODE: CommandRow = ['decode', 'print the transactions (the default)', defineDecode];

/** The hundreds of flags take milliseconds to define, so a command gets its own only if these arguments may need them. */
export function buildProgram(args: string[], others: CommandRow[], finish: Finish): Command {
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
  for (const [name, description, define] of [DECODE, ...others]) {
    const isDefault = name === 'decode';
    const command = program.command(name, { isDefault }).description(description);
    command.addHelpText('before', examples(EXAMPLES[name]));
    if (isDefault || asksForHelp || args.includes(name)) define(command, finish);
  }
  return program;
}
