/** Makes up for what Windows's shells do not do, and POSIX shells do. None of it changes a command line that worked. */
import { existsSync } from 'node:fs';
import { InputError } from '../errors.js';
import { isLaterPart } from '../input/native/vcd-parts.js';
import { listSome } from '../units.js';
import type { SplitDump } from '../input/opened.js';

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
async function expanded(pattern: string): Promise<string[]> {
  if (!/[*?]/.test(pattern) || existsSync(pattern)) return [pattern];
  // To Windows, brackets and braces are ordinary characters.
  const options = { nobrace: true, noext: true, windowsPathsNoEscape: process.platform === 'win32' };
  const { globSync } = await import('glob');
  const files = globSync(pattern.replaceAll('[', '[[]'), options).sort();
  // With no match, opening it gives the usual message.
  return files.length > 0 ? files : [pattern];
}

/** A capture's file, and the files that go on from it where a dump is split. */
export interface NamedCapture extends SplitDump {
  file: string;
}

/** The captures that these names and patterns stand for. A later part of a split dump joins the file before it. */
export async function capturesMatching(patterns: string[]): Promise<NamedCapture[]> {
  const captures: NamedCapture[] = [];
  for (const file of (await Promise.all(patterns.map(expanded))).flat()) {
    const last = captures.at(-1);
    if (last && isLaterPart(file)) (last.laterParts ??= []).push(file);
    else captures.push({ file });
  }
  return captures;
}

export async function oneCaptureMatching(patterns: string[]): Promise<NamedCapture> {
  const captures = await capturesMatching(patterns.length === 0 ? ['-'] : patterns);
  if (captures.length === 1) return captures[0];
  const files = captures.map(({ file }) => file);
  const cause = patterns.length === 1 ? `${patterns[0]} matches several files` : 'too many arguments';
  throw new InputError(`${cause}; name one: ${listSome(files)}`);
}
