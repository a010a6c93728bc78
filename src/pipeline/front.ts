/** The front half of the pipeline: bytes in, symbols out. It pauses often, so a slow consumer slows the reading. */
import { LinkFollower } from '../detect/follow/link-follower.js';
import type { Message } from '../detect/follow/messages.js';
import { TimingSurvey } from '../detect/timing/timing-survey.js';
import { InputError } from '../errors.js';
import type { ByteSource } from '../input/bytes.js';
import { CaptureStream, type Stop } from '../input/capture-stream.js';
import type { DecodeOptions } from '../options.js';

export interface FrontOptions extends DecodeOptions {
  /** Also measure the clock and the pins. */
  withTiming?: boolean;
}

/**
 * On a fault in the input, the capture ends there as usual, and then the fault is thrown.
 * `stop` ends the capture where it is. A yield is valid until the next, and may be empty, so that the
 * consumer gets a turn during idle.
 */
export async function* readSymbols(source: ByteSource, options: FrontOptions, stop?: Stop): AsyncGenerator<Message[]> {
  const stream = new CaptureStream(source, options, stop);
  let follower: LinkFollower | undefined;
  let fault: InputError | undefined;
  let timing: TimingSurvey | undefined;
  let inReader = true;
  try {
    for await (const chunk of stream.chunks()) {
      for (const batch of typeof chunk === 'string' ? [chunk] : chunk) {
        inReader = false;
        if (!follower) yield [{ type: 'open', signals: stream.capture.signals.length, packed: stream.packed }];
        if (options.withTiming) timing ??= new TimingSurvey(stream.capture, options);
        follower ??= new LinkFollower(stream.capture, options, true, timing);
        const work = typeof batch === 'string' ? follower.review(batch) : follower.accept(batch);
        while (!work.next().done) yield follower.lanes.collect();
        const messages = follower.lanes.collect();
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
    if (follower && inReader)
      for (const work = follower.review('end'); !work.next().done;) yield follower.lanes.collect();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A fault that the lanes have reached lies earlier in the file than one that the reader has.
    fault = follower?.plan ? error : (fault ?? error);
  }
  if (follower?.plan) follower.end(stream.remarks, fault !== undefined || stop?.requested === true);
  else if (timing) follower!.lanes.post({ type: 'no-link', timing: timing.finish() });
  yield follower?.lanes.collect() ?? [];
  if (fault) throw fault;
}
