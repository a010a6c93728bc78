/** The refusals that keep an output from replacing a file that the user needs. They come before any work. */
import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { fromSystem, inFile, InputError } from '../../model/errors.js';
import { type FileKind, kindOf } from './file-kinds.js';
import { isStream } from './output-file.js';

export interface OutputFlags {
  output?: string;
  force?: boolean;
}

/** What users wrote or recorded, and could not get back by running a command again. */
const STORED_KINDS: FileKind[] = ['capture', 'cut', 'golden file', 'script', 'map'];

/** As bigints, since Windows's file numbers have more digits than a float holds. */
function statsOf(path: string): BigIntStats | undefined {
  try {
    return path === '-' ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Some network shares number every file 0. */
const isSameFile = (a: BigIntStats | undefined, b: BigIntStats | undefined): boolean =>
  a !== undefined && a.ino !== 0n && a.dev === b?.dev && a.ino === b.ino;

/** Undefined where there is no file to replace. */
async function existingKind(path: string): Promise<FileKind | undefined> {
  try {
    return path !== '-' && !isStream(path) && statsOf(path)?.isFile() ? await kindOf(path) : undefined;
  } catch (error) {
    throw inFile(path, fromSystem(error));
  }
}

/** An input may be a folder, whose captures are then inputs too. */
export async function refuseInputs(path: string, inputs: (string | undefined)[]): Promise<void> {
  const isInput = (place: string): boolean =>
    inputs.some((input) => input !== undefined && isSameFile(statsOf(place), statsOf(input)));
  if (path === '-' || !statsOf(path)?.isFile()) return;
  if (isInput(path) || (isInput(dirname(path)) && (await existingKind(path)) === 'capture'))
    throw new InputError(`${path}: this is an input, and would be overwritten; choose another name`);
}

/** Guards the file that `-o` names. `ownKinds` are the stored kinds that the command itself writes, and so may replace. */
export async function guardOutput(
  { output, force }: OutputFlags,
  inputs: (string | undefined)[],
  ownKinds: FileKind[] = [],
): Promise<void> {
  if (output === undefined) return;
  await refuseInputs(output, inputs);
  const kind = force ? undefined : await existingKind(output);
  if (kind && STORED_KINDS.includes(kind) && !ownKinds.includes(kind))
    throw new InputError(`${output}: this is a ${kind}, and -o would replace it; choose another name, or give --force`);
}

/** Refuses to replace any file but an empty one, or one of the wanted kind. */
export async function refuseOtherKinds(path: string, wanted: FileKind): Promise<void> {
  const kind = await existingKind(path);
  if (kind && kind !== wanted && kind !== 'empty file')
    throw new InputError(
      `${path}: this is no ${wanted}, and would be overwritten; choose another name, or remove it first`,
    );
}
