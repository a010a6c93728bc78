/** The front half of the pipeline: bytes in, symbols out. It pauses often, so a slow consumer slows the reading. */
import { Acquisition } from '../detect/follow/link-follower.js';
import { InputError } from '../errors.js';
import type { ByteSource } from '../input/bytes.js';
import { CaptureStream, type Stop } from '../input/capture-stream.js';
import type { DecodeOptions } from '../options.js';
import { Lanes } from './lanes.js';
import type { Message } from './messages.js';

/** Symbols per message from a file. From a pipe they go on at once. */
const FILE_BATCH = 1 << 13;

/**
 * On a fault in the input, the capture ends there as usual, and then the fault is thrown.
 * `stop` ends the capture where it is. A yield is valid until the next, and may be empty, so that the
 * consumer gets a turn during idle.
 */
export async function* readSymbols(source: ByteSource, options: DecodeOptions, stop?: Stop): AsyncGenerator<Message[]> {
  const stream = new CaptureStream(source, options, stop);
  let lanes: Lanes | undefined;
  let acquisition: Acquisition | undefined;
  let fault: InputError | undefined;
  let inReader = true;
  try {
    for await (const chunk of stream.chunks()) {
      for (const batch of typeof chunk === 'string' ? [chunk] : chunk) {
        inReader = false;
        if (!lanes) yield [{ type: 'open', signals: stream.capture.signals.length }];
        lanes ??= new Lanes(stream.capture, source.file ? FILE_BATCH : 0);
        acquisition ??= new Acquisition(stream.capture, options, lanes);
        const work = typeof batch === 'string' ? acquisition.review(batch) : acquisition.accept(batch);
        while (!work.next().done) yield lanes.collect();
        const messages = lanes.collect();
        if (messages.length > 0) yield messages;
        inReader = true;
      }
      yield [];
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    fault = error;
  }
  try {
    if (acquisition && inReader)
      for (const work = acquisition.review('end'); !work.next().done;) yield lanes!.collect();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A fault that the lanes have reached lies earlier in the file than one that the reader has.
    fault = lanes?.begun ? error : (fault ?? error);
  }
  if (lanes?.begun) lanes.end(stream.remarks, fault !== undefined || stop?.requested === true);
  yield lanes?.collect() ?? [];
  if (fault) throw fault;
}
