/** FST, through GTKWave's fst2vcd, since the format has no other description than that code. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { errorCode, InputError, quote } from '../../../model/errors.js';
import { LIMITS } from '../../../model/limits.js';
import type { ByteReader } from '../byte-reader.js';
import { onExit } from '../on-exit.js';
import type { Opening } from '../opened.js';
import { namedCopy } from '../scratch-file.js';

const INSTALL =
  'this is an FST dump, which is read through fst2vcd; install GTKWave (apt install gtkwave, or brew install gtkwave), or dump VCD';
const AGAIN = 'if the simulator was stopped early, dump it again';
const KEPT_COMPLAINT = 200;
/** fst2vcd is silent while it unpacks a block, which can be most of the file. It unpacks far faster than this. */
const SLOWEST_BYTES_PER_MS = 2000;
/** Windows reports a crash as a status from here up, and not as a signal. */
const FIRST_CRASH_STATUS = 0xc0000000;

type Ending = { status: number | null; signal: NodeJS.Signals | null } | Error;

function faultOf(ending: Ending, complaint: string): string | undefined {
  if (ending instanceof Error)
    return errorCode(ending) === 'ENOENT'
      ? INSTALL
      : `fst2vcd could not be run (${errorCode(ending)}); dump VCD instead`;
  const { status, signal } = ending;
  if (status === null || status >= FIRST_CRASH_STATUS)
    return `fst2vcd crashed on this FST dump (${signal ?? `status 0x${status!.toString(16)}`}); ${AGAIN}`;
  const said = complaint.trim() && `, and said ${quote(complaint.trim(), KEPT_COMPLAINT)}`;
  return status === 0 ? undefined : `fst2vcd could not read this FST dump${said}; ${AGAIN}`;
}

export async function asVcd(input: ByteReader, opening: Opening): Promise<ByteReader> {
  // fst2vcd seeks, so a pipe is copied first.
  const path = opening.path ?? (await namedCopy(input.rest(), (remove) => opening.onClose(remove)));
  const patienceMs = LIMITS.converterSilenceMs + statSync(path).size / SLOWEST_BYTES_PER_MS;
  const { spawn } = await import('node:child_process');
  const child = spawn('fst2vcd', ['-f', resolve(path)], { stdio: ['ignore', 'pipe', 'pipe'], windowsHide: true });
  const end = onExit(() => {
    child.kill('SIGKILL');
    child.stdout.destroy();
    child.stderr.destroy();
  });
  opening.onClose(end);
  let complaint = '';
  child.stderr.on('data', (text) => (complaint = (complaint + String(text)).slice(0, KEPT_COMPLAINT)));
  const ending = new Promise<Ending>((settle) =>
    child.once('error', settle).once('close', (status, signal) => settle({ status, signal })),
  );

  /** Only the time for which we wait counts, so a slow reader of our own output does not end it. */
  function inTime<T>(promise: Promise<T>): Promise<T> {
    const silence = `fst2vcd gave nothing for ${Math.round(patienceMs / 1000)} s, as it does on a dump that is cut off`;
    return new Promise((settle, fail) => {
      const timer = setTimeout(() => (fail(new InputError(`${silence}; ${AGAIN}`)), end()), patienceMs);
      promise.then(settle, fail).finally(() => clearTimeout(timer));
    });
  }

  async function* output(): AsyncGenerator<Uint8Array> {
    const chunks: AsyncIterator<Uint8Array> = child.stdout[Symbol.asyncIterator]();
    for (let next; child.pid !== undefined && !(next = await inTime(chunks.next())).done;) yield next.value;
    const fault = faultOf(await inTime(ending), complaint);
    if (fault) throw new InputError(fault);
  }
  return opening.readerOf(output());
}
