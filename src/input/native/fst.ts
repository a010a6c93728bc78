/** FST, through GTKWave's fst2vcd, since the format has no other description than that code. */
import { spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { resolve } from 'node:path';
import { errorCode, InputError, quote } from '../../errors.js';
import type { ByteReader } from '../byte-reader.js';
import type { Opening } from '../opened.js';
import { spool } from '../scratch-file.js';

const INSTALL =
  'this is an FST dump, which is read through fst2vcd; install GTKWave (apt install gtkwave, or brew install gtkwave), or dump VCD';
const KEPT_COMPLAINT = 200;

export async function asVcd(input: ByteReader, opening: Opening): Promise<ByteReader> {
  // fst2vcd seeks, so a pipe is copied first, and handed over as its fourth descriptor.
  const copy = opening.path === undefined ? await spool(input.rest()) : 'ignore';
  if (copy !== 'ignore') opening.onClose(() => closeSync(copy));
  const child = spawn('fst2vcd', ['-f', opening.path === undefined ? '/dev/fd/3' : resolve(opening.path)], {
    stdio: ['ignore', 'pipe', 'pipe', copy],
  });
  opening.onClose(() => [child.kill(), child.stdout!.destroy(), child.stderr!.destroy()]);
  let complaint = '';
  child.stderr!.on('data', (text) => (complaint = (complaint + String(text)).slice(0, KEPT_COMPLAINT)));
  const outcome = new Promise<Error | number | null>((settle) => child.once('error', settle).once('close', settle));
  async function* output(): AsyncGenerator<Uint8Array> {
    if (child.pid !== undefined) yield* child.stdout!;
    const status = await outcome;
    if (status instanceof Error)
      throw new InputError(
        errorCode(status) === 'ENOENT' ? INSTALL : `fst2vcd could not be run (${errorCode(status)}); dump VCD instead`,
      );
    if (status !== 0)
      throw new InputError(
        `fst2vcd could not read this FST dump, and said ${quote(complaint.trim(), KEPT_COMPLAINT)}; if the simulator was stopped early, dump it again`,
      );
  }
  return opening.readerOf(output());
}
