/** The groups of flags that several commands share. */
import { isatty } from 'node:tty';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { FILTER_NAMES, FILTERS } from '../analysis/filter/filter-table.js';
import { FINDINGS } from '../analysis/rules/index.js';
import { OPTIONS } from '../model/option-table.js';
import * as value from '../model/values.js';
import type { SplitDump } from '../read/input/opened.js';
import { oneCaptureMatching } from './arguments.js';
import type { DecodeFlags } from './commands/decode.js';
import { decimalAddresses, decodingWords } from './given-words.js';
import { type EXAMPLES, shortHelp } from './help.js';
import { stderr } from './terminal.js';

export function parser(kind: value.ValueKind): (text: string, before: unknown) => unknown {
  return (text, before) => {
    // PowerShell hands `a,b` to an npm command as `a b`.
    const readings = [text, text.trim().replace(/ +/g, ',')].map((it) => kind.read(it, before));
    const parsed = readings.find((it) => kind.accepts(it));
    if (parsed === undefined) throw new InvalidArgumentError(`${kind.advice}.`);
    return parsed;
  };
}

export function choice(flags: string, help: string, choices: readonly (string | number)[]): Option {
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
export function withOptions(command: Command, ...groups: (keyof typeof HEADINGS)[]): Command {
  for (const [name, { group, argument, help, kind }] of Object.entries(OPTIONS)) {
    if (group && groups.includes(group))
      command.optionsGroup(HEADINGS[group]).option(`${value.flagOf(name)} <${argument}>`, help, parser(kind));
  }
  return command;
}

export const withSignals = (command: Command): Command =>
  withOptions(command, 'input', 'signals', 'sampling', 'conventions');
export const withAddressMaps = (command: Command): Command => withOptions(command, 'addresses');

export const withRules = (command: Command): Command =>
  withOptions(command, 'rules')
    .option('--allow <codes>', OPTIONS.allow.help, parser(value.listOf(value.oneOf(Object.keys(FINDINGS)))))
    .addOption(choice('--fail-on <severity>', 'exit 1 on a finding this severe', ['error', 'warning']));

export function withOutput(command: Command, formats: string[]): Command {
  return command
    .optionsGroup('Output:')
    .addOption(choice('--format <format>', 'output format', formats))
    .option('--json', 'the same as --format jsonl')
    .option('-o, --output <file>', 'write to a file')
    .addOption(force());
}

export const withLabels = (command: Command): Command =>
  command.option('--map <file>', 'names for addresses: lines of name, address, size');

export function withFilters(command: Command, heading: string, names = FILTER_NAMES): Command {
  command.optionsGroup(heading);
  for (const name of names) {
    const { argument, help, kind } = FILTERS[name];
    if (argument) command.option(`${value.flagOf(name)} <${argument}>`, help, parser(kind));
    else command.option(value.flagOf(name), help);
  }
  return command;
}

export const VERBOSE = [
  '-v, --verbose',
  'also the conventions, the flags that would pin them, and the full statistics',
] as const;
export const force = (): Option => new Option('--force', 'let -o replace a capture, a golden file, a script or a map');

/** A command calls this with its exit status. */
export type Finish = (status: number) => void;

export function readsCapture(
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

export type CommandRow = [
  name: keyof typeof EXAMPLES,
  description: string,
  define: (command: Command, finish: Finish) => void,
];
