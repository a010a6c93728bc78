/** Replaces a stored file without ever losing one: only its own kind, all at once, and through any symbolic link. */
import {
  closeSync,
  fchmodSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { decodeText, TextNormaliser } from '../capture/text.js';
import { fromSystem, inFile, InputError } from '../errors.js';
import { readFile } from '../input/bytes.js';
import { letSignalsIn } from './long-run.js';

const MOST_LINKS = 40;
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface FileKind {
  name: string;
  /** How such a file starts. */
  opening: RegExp;
}

/** Where a write to this path lands, whether or not the file is there yet. */
export function destinationOf(path: string): string {
  try {
    let place = path;
    for (let links = 0; links < MOST_LINKS; links++) {
      place = join(realpathSync.native(dirname(place)), basename(place));
      if (!lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()) break;
      place = resolve(dirname(place), readlinkSync(place));
    }
    return place;
  } catch (error) {
    throw inFile(path, fromSystem(error));
  }
}

export function refuseOtherKinds(path: string, { name, opening }: FileKind): void {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return;
    if (!stats.isFile()) throw new InputError(`a ${name} cannot replace a folder, a pipe or a device; name a file`);
    const [head = new Uint8Array()] = readFile(path);
    const text = decodeText(new TextNormaliser().convert(head)).trimStart();
    if ((text === '' && stats.size === head.length) || opening.test(text)) return;
    throw new InputError(`this is no ${name}, and would be overwritten; choose another name, or remove it first`);
  } catch (error) {
    throw inFile(path, fromSystem(error));
  }
}

/** A signal that would end the process waits until the temporary file is gone. */
export async function replaceFile(path: string, content: Iterable<string | Uint8Array>): Promise<void> {
  const destination = destinationOf(path);
  const temporary = join(dirname(destination), `.vlynq-decode.${process.pid}.tmp`);
  let held: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals): unknown => (held = signal);
  const unheard = ENDING_SIGNALS.filter((signal) => process.listenerCount(signal) === 0);
  for (const signal of unheard) process.on(signal, hold);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(temporary, 'wx');
    const old = statSync(destination, { throwIfNoEntry: false });
    if (old) fchmodSync(descriptor, old.mode);
    for (const piece of content) writeFileSync(descriptor, piece);
    fsyncSync(descriptor);
    renameSync(temporary, destination);
  } catch (error) {
    throw inFile(path, fromSystem(error));
  } finally {
    if (descriptor !== undefined) {
      closeSync(descriptor);
      rmSync(temporary, { force: true });
    }
    await letSignalsIn();
    for (const signal of unheard) process.off(signal, hold);
    if (held) process.kill(process.pid, held);
  }
}
