/** Turns the words of a command line into captures. Some of that makes up for what Windows's shells do not do. */
import { existsSync } from 'node:fs';
import { inFile, InputError } from '../model/errors.js';
import { listSome } from '../model/units.js';
import { continuesDump } from '../read/input/native/vcd-parts.js';
import type { SplitDump } from '../read/input/opened.js';
import { capturesIn, type HasGolden, isFolder, isGoldenFile } from './files/capture-folders.js';
import { goldenPaths } from './files/golden-paths.js';

const inPath = (path: string) => (error: unknown) => Promise.reject(inFile(path, error) as Error);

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

/** The files that these names and patterns stand for. A golden file is left out, unless it alone is named. */
async function filesMatching(patterns: string[]): Promise<string[]> {
  const all = (await Promise.all(patterns.map(expanded))).flat();
  if (patterns.length === 1 && all[0] === patterns[0]) return all;
  const files: string[] = [];
  for (const file of all) if (!(await isGoldenFile(file))) files.push(file);
  if (files.length > 0) return files;
  throw new InputError(`${listSome(patterns)}: these are only golden files; name their captures`);
}

/** A later part of a split dump joins the file before it. */
function joinParts(files: string[]): NamedCapture[] {
  const captures: NamedCapture[] = [];
  for (const file of files) {
    const last = captures.at(-1);
    if (last && continuesDump(file, 1 + (last.laterParts?.length ?? 0))) (last.laterParts ??= []).push(file);
    else captures.push({ file });
  }
  return captures;
}

/** For a command that takes many captures. `searched` are the folders that stand for the captures in them. */
export async function capturesUnder(
  patterns: string[],
  goldenDir?: string,
): Promise<{ captures: NamedCapture[]; searched: string[] }> {
  const [files, searched]: string[][] = [[], []];
  const named = await filesMatching(patterns);
  const goldenOf = goldenPaths(
    named.filter((path) => !isFolder(path)),
    named.filter(isFolder),
    goldenDir,
  );
  const hasGolden: HasGolden = (path) => existsSync(goldenOf(path));
  for (const path of named) {
    const found = isFolder(path) ? await capturesIn(path, hasGolden, goldenDir).catch(inPath(path)) : [path];
    if (found[0] !== path) searched.push(path);
    files.push(...found);
  }
  if (files.length === 0) throw new InputError(`${listSome(named)}: there is no capture in there; check the path`);
  return { captures: joinParts(files), searched };
}

export async function oneCaptureMatching(patterns: string[]): Promise<NamedCapture> {
  const captures = joinParts(await filesMatching(patterns.length === 0 ? ['-'] : patterns));
  if (captures.length === 1) return captures[0];
  const files = captures.map(({ file }) => file);
  const cause = patterns.length === 1 ? `${patterns[0]} matches several files` : 'too many arguments';
  throw new InputError(`${cause}; name one: ${listSome(files)}`);
}
