/** Makes up for what Windows's shells do not do, and POSIX shells do. None of it changes a command line that worked. */
import { globSync } from 'glob';
import { existsSync } from 'node:fs';
import { InputError } from '../errors.js';
import { isLaterPart } from '../input/native/vcd-parts.js';
import { listSome } from '../units.js';

/** cmd.exe keeps single quotes, and cuts a quoted word at its spaces. */
export function withoutQuotes(args: string[]): string[] {
  const words: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const last = args.findIndex((word, place) => place >= at && word.endsWith("'"));
    const quoted = /^(--[a-z-]+=)?'([^']*)'$/.exec(args.slice(at, last + 1).join(' '));
    if (quoted && !existsSync(args[at])) {
      words.push((quoted[1] ?? '') + quoted[2]);
      at = last;
    } else words.push(args[at]);
  }
  return words;
}

/** The files that a name with `*` or `?` stands for. Neither cmd.exe nor PowerShell expands one. */
export function filesMatching(pattern: string): string[] {
  if (!/[*?]/.test(pattern) || existsSync(pattern)) return [pattern];
  // To Windows, brackets and braces are ordinary characters.
  const options = { nobrace: true, noext: true, windowsPathsNoEscape: process.platform === 'win32' };
  const files = globSync(pattern.replaceAll('[', '[[]'), options).sort();
  // With no match, opening it gives the usual message.
  return files.length > 0 ? files : [pattern];
}

/** One capture, or the parts of one. */
export function partsMatching(patterns: string[]): string[] {
  const files = patterns.length === 0 ? ['-'] : patterns.flatMap(filesMatching);
  if (files.length === 1 || files.slice(1).every(isLaterPart)) return files;
  const cause = patterns.length === 1 ? `${patterns[0]} matches several files` : 'too many arguments';
  throw new InputError(`${cause}; name one: ${listSome(files)}`);
}
