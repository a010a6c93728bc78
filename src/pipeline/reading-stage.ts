/** The reading stage: bytes in, symbols out. It pauses often, so a slow consumer slows the reading. */
import { shortFlags } from '../detect/decide/short-flags.js';
import { LinkFollower } from '../detect/follow/link-follower.js';
import { optionsThatFit } from '../detect/search/given.js';
import { TimingSurvey } from '../detect/timing/timing-survey.js';
import { describePlan } from '../line/plan/describe.js';
import type { Message } from '../line/plan/messages.js';
import { InputError } from '../model/errors.js';
import type { DecodeOptions } from '../model/options.js';
import type { Capture, Reader } from '../read/capture/capture.js';
import { Changes } from '../read/capture/changes.js';
import type { RawSamples } from '../read/capture/raw-samples.js';
import { type ByteSource, isPipe } from '../read/input/bytes.js';
import { CaptureStream, type Lull, type Stop } from '../read/input/capture-stream.js';
import { withCarriedFlags } from './carried/flags.js';
import { Replay } from './replay.js';

/** A quick pipe has short waits too. Only one that gives nothing to show through this many lulls is previewed. */
const SLOW_TRICKLES = 3;

export interface ReadingOptions extends DecodeOptions {
  /** Someone is watching, so a stall of the input is told. */
  isWatched?: boolean;
  /** Also measure the clock and the pins, over this many of the link's first steps. */
  timedSteps?: number;
  /** Also work out the shortest names that the flags accept. */
  withShortFlags?: boolean;
  /** Called when a flag names a signal that the capture lacks. Unless it throws, the flag is ignored. */
  onMisfit?: (name: string, error: InputError) => void;
  /** Is shown every batch of samples, before it is decoded. */
  onSamples?: (capture: Capture, batch: Changes | RawSamples) => void;
  /** Raw samples take the general path too. It is there to hold the two paths against each other. */
  withoutDirectPath?: boolean;
}

function optionsFor(capture: Capture, options: ReadingOptions): ReadingOptions {
  const own = options.onMisfit ? optionsThatFit(capture, options, options.onMisfit) : options;
  return withCarriedFlags(own, capture.cut);
}

/**
 * On a fault in the input, the capture ends there as usual, and then the fault is thrown.
 * `stop` ends the capture where it is. A yield may be empty, so that the consumer gets a turn during idle.
 */
export async function* readSymbols(
  source: ByteSource,
  options: ReadingOptions,
  stop?: Stop,
): AsyncGenerator<Message[]> {
  const stream = new CaptureStream(source, options, stop);
  let follower: LinkFollower | undefined;
  let fault: InputError | undefined;
  let timing: TimingSurvey | undefined;
  let inReader = true;
  /** The short waits since symbols last went out by themselves. */
  let trickles = 0;
  const replay = options.isWatched && isPipe(source) ? new Replay() : undefined;
  const collect = (): Message[] =>
    (follower?.readers.collect() ?? []).map((message) => {
      if (message.type === 'symbols') trickles = 0;
      if (message.type !== 'begin' || !options.withShortFlags) return message;
      return { ...message, shortFlags: shortFlags(stream.capture, describePlan(message.capture, message.plan).flags) };
    });
  const push = (reader: Reader<unknown>, piece: unknown): Iterable<Changes | RawSamples> =>
    reader.pushRaw && !options.withoutDirectPath ? reader.pushRaw(piece) : reader.push(piece);
  function* wait(waiting: LinkFollower, lull: Lull): Generator<Message[]> {
    if (lull === 'trickling' && replay?.isKept && ++trickles < SLOW_TRICKLES) return;
    const again = replay?.messages(stream.capture, optionsFor(stream.capture, options));
    if (!again) for (const work = waiting.wait(lull); !work.next().done;) yield collect();
    if (again || lull !== 'trickling') waiting.readers.post({ type: 'stall', lull, replay: again });
  }
  try {
    for await (const chunk of stream.chunks(push)) {
      for (const batch of typeof chunk === 'string' ? [chunk] : chunk) {
        inReader = false;
        if (!follower) yield [{ type: 'open', signals: stream.capture.signals.length }];
        if (options.timedSteps) timing ??= new TimingSurvey(stream.capture, options, options.timedSteps);
        follower ??= new LinkFollower(stream.capture, optionsFor(stream.capture, options), timing);
        if (typeof batch === 'string') yield* wait(follower, batch);
        else {
          options.onSamples?.(stream.capture, batch);
          replay?.take(batch);
          const work = batch instanceof Changes ? follower.accept(batch) : follower.acceptRaw(batch);
          while (!work.next().done) yield collect();
        }
        const messages = collect();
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
    if (follower && inReader) for (const work = follower.review('end'); !work.next().done;) yield collect();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A fault that the link's readers have reached comes earlier in the file than one that the file's reader has, so it
    // is the one to report.
    fault = follower?.plan ? error : (fault ?? error);
  }
  if (follower?.plan) follower.end(stream.findings, fault !== undefined || stop?.requested === true);
  else if (timing) follower?.readers.post({ type: 'no-link', timing: timing.finish() });
  yield collect();
  if (fault) throw fault;
}
