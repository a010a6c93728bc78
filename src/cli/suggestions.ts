/** Guesses what the user meant, where a command line names no command or a filter keeps nothing. */
import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import editDistance from 'damerau-levenshtein';
import { InputError, quote } from '../model/errors.js';
import { formatAddress } from '../model/units.js';
import { shellWord } from '../output/report/escape.js';
import { SHELL } from './terminal.js';

/** What other tools call our commands. */
const SYNONYMS: Record<string, string> = {
  diff: 'check',
  compare: 'check',
  cmp: 'check',
  verify: 'check',
  test: 'check',
  summary: 'stats',
  statistics: 'stats',
  info: 'signals',
  trim: 'cut',
  slice: 'cut',
  dump: 'decode',
  show: 'decode',
  generate: 'synth',
};
/** A word is taken for a command's name if at least this share of it is right. */
const LEAST_SIMILARITY = 0.6;

function commandMeant(word: string, names: string[]): string | undefined {
  if (Object.hasOwn(SYNONYMS, word)) return SYNONYMS[word];
  const similarity = (name: string): number => editDistance(word, name).similarity;
  return names.filter((name) => similarity(name) >= LEAST_SIMILARITY).sort((a, b) => similarity(b) - similarity(a))[0];
}

/** `decode` is the default, so a mistyped command would otherwise be taken for a file. */
export function refuseUnknownCommand([word, ...rest]: string[], program: Command): void {
  const names = program.commands.map((command) => command.name());
  if (!/^[a-z]+$/i.test(word ?? '') || word === 'help' || names.includes(word) || existsSync(word)) return;
  const name = commandMeant(word.toLowerCase(), names);
  if (!name) return;
  const [first, second, ...others] = rest;
  const comparesTwo = /^(diff|compare|cmp)$/i.test(word) && second && !first.startsWith('-') && !second.startsWith('-');
  const words = comparesTwo ? [first, '--against', second, ...others] : rest;
  const line = ['vlynq-decode', name, ...words.map((it) => shellWord(it, SHELL))].join(' ');
  throw new InputError(`${quote(word)} is neither a command nor a file; did you mean: ${line}`);
}

/** `filterFlags` are the filters as they were read, and `decimals` the addresses that were typed without 0x. */
export function nothingKept(filterFlags: string[], decimals: string[]): string {
  const hints = decimals.map(
    (text) => `; ${text} was read as decimal, which is ${formatAddress(Number(text))}; for hex, write 0x${text}`,
  );
  return `note     nothing matches ${filterFlags.join(' ')}${hints.join('')}\n`;
}
