/** The one way in which a file is written: beside the old one, which it replaces only when it is whole. */
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { cannotWrite, errorCode, OutputError } from '../../model/errors.js';
import { printable } from '../../output/report/escape.js';
import { onExit } from '../../read/input/on-exit.js';
import { Output, sleep, stderr, stdout } from '../terminal.js';

/** Linux gives up after this many, too. */
const MOST_LINKS = 40;
/** Two seconds in all. */
const RENAME_PAUSES_MS = [10, 40, 150, 300, 500, 1000];
/** Names of descriptors that are already open, and Windows's names for devices and pipes. */
const STREAM_NAME = /^(\/dev\/(stdout|stderr|fd\/\d+)$|\/proc\/[^/]+\/fd\/\d+$|\\\\\.\\)/;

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
    throw cannotWrite(path, error);
  }
}

/** Node would make a real file named NUL. */
const deviceName = (path: string): string =>
  process.platform === 'win32' && /^(nul|con)$/i.test(path) ? `\\\\.\\${path}` : path;

/** A device or a pipe, which cannot be replaced. */
export function isStream(path: string): boolean {
  try {
    const stats = STREAM_NAME.test(deviceName(path)) ? undefined : statSync(path);
    return !stats || !(stats.isFile() || stats.isDirectory());
  } catch {
    return false;
  }
}

export class OutputFile extends Output {
  private constructor(
    descriptor: number,
    name: string,
    /** Removes the temporary file, if that is still there. */
    readonly discard: () => void,
    /** Gives the file its name. If the output is only a part, it gets another name beside that one, which is returned. */
    private readonly putInPlace: (isPart: boolean) => string | void,
    /** What is written can be read at once, and not only when the file is whole. */
    readonly isDirect = true,
  ) {
    super(descriptor, name);
  }

  /** Standard output for `-` or no path. */
  static open(path: string | undefined): OutputFile {
    if (path === undefined || path === '-' || path === '/dev/stdout')
      return new OutputFile(stdout.descriptor, stdout.name, nothing, nothing);
    try {
      return isStream(path) ? OutputFile.direct(path) : OutputFile.atomic(path);
    } catch (error) {
      throw error instanceof OutputError ? error : cannotWrite(path, error);
    }
  }

  private static direct(path: string): OutputFile {
    const descriptor = openSync(deviceName(path), 'w');
    const close = onExit(() => closeSync(descriptor));
    return new OutputFile(descriptor, path, close, close);
  }

  private static atomic(path: string): OutputFile {
    const destination = destinationOf(path);
    const old = statSync(destination, { throwIfNoEntry: false });
    if (old?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    // A rename would get round the file's own protection.
    if (old) accessSync(destination, constants.W_OK);
    const temporary = join(dirname(destination), `.vlynq-decode.${process.pid}.${Date.now()}.tmp`);
    const descriptor = openSync(temporary, 'wx');
    const close = onExit(() => closeSync(descriptor));
    let isKept = false;
    const discard = onExit(() => {
      close();
      if (!isKept) rmSync(temporary, { force: true });
    });
    if (old) keepMode(descriptor, old.mode);
    const putInPlace = (isPart: boolean): string | undefined => {
      const place = isPart ? freePartName(destination) : destination;
      // Without this, a power cut after the rename could lose both the old file and the new.
      if (old) fsyncSync(descriptor);
      close();
      try {
        renamePatiently(temporary, place);
        return isPart ? place : undefined;
      } catch (error) {
        isKept = existsSync(temporary);
        const { message } = cannotWrite(path, error);
        throw new OutputError(isKept ? `${message}. The output is whole, and is kept as ${temporary}` : message);
      }
    };
    return new OutputFile(descriptor, path, discard, putInPlace, false);
  }

  /** `isPart` says that Ctrl-C has cut the output short, so it must not replace a whole file. */
  commit(isPart = false): void {
    try {
      const part = this.putInPlace(isPart);
      if (part)
        stderr.write(`note     ${printable(`${this.name} is left as it was; the part that was read is in ${part}`)}\n`);
    } catch (error) {
      throw error instanceof OutputError ? error : cannotWrite(this.name, error);
    } finally {
      this.discard();
    }
  }
}

/** It keeps the extension, so that the part opens as the whole would. */
function freePartName(path: string): string {
  const extension = /(\.\w+)?(\.gz)?$/.exec(basename(path))![0];
  for (let number = 1; ; number++) {
    const name = `${path.slice(0, path.length - extension.length)}.part${number > 1 ? number : ''}${extension}`;
    if (!existsSync(name)) return name;
  }
}

/** On Windows a virus scanner or an indexer holds a new file open for a moment, and a rename fails meanwhile. */
function renamePatiently(from: string, to: string): void {
  for (const pause of RENAME_PAUSES_MS) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '')) throw error;
      sleep(pause);
    }
  }
  renameSync(from, to);
}

function nothing(): void {}

function keepMode(descriptor: number, mode: number): void {
  try {
    fchmodSync(descriptor, mode);
  } catch (error) {
    // FAT and some network shares have no modes.
    if (errorCode(error) === undefined) throw error;
  }
}

/** Runs `write`, and keeps the file only if that succeeds. */
export async function writeTo<T>(
  path: string | undefined,
  write: (output: Output) => T | Promise<T>,
  isPart = false,
): Promise<T> {
  const file = OutputFile.open(path);
  try {
    const result = await write(file);
    file.commit(isPart);
    return result;
  } finally {
    file.discard();
  }
}
