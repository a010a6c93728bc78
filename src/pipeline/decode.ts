/** A source of bytes in, batches of records out. It pauses between batches, so a slow consumer slows the decode. */
import { Acquisition } from '../detect/acquisition.js';
import { InputError } from '../errors.js';
import type { ByteSource } from '../input/bytes.js';
import { CaptureStream } from '../input/open-capture.js';
import type { DecodedRecord } from '../records.js';
import { Pipeline, type PipelineOptions } from './pipeline.js';

/**
 * On a fault in the input, all before it is still decoded and summarised, and then the fault is thrown.
 * Aborting `stop` ends the capture where it is.
 */
export async function* decodeSource(
  source: ByteSource,
  options: PipelineOptions,
  stop?: AbortSignal,
): AsyncGenerator<DecodedRecord[]> {
  const stream = new CaptureStream(source, options, stop);
  let records: DecodedRecord[] = [];
  let acquisition: Acquisition | undefined;
  let pipeline: Pipeline | undefined;
  const acquire = (): Acquisition =>
    (acquisition ??= new Acquisition(stream.capture, options, {
      begin(plan, start) {
        pipeline = new Pipeline(stream.capture, plan, start, options, (record) => records.push(record));
        pipeline.remark(plan.remarks);
      },
      run: (changes, from, to) => pipeline!.run(changes, from, to),
      revise: (plan, window, delivered) => pipeline!.revise(plan, window, delivered),
    }));
  function* drained(work: Iterable<void>): Generator<DecodedRecord[]> {
    for (const iterator = work[Symbol.iterator](); ;) {
      const { done } = iterator.next();
      // Also when empty, so that the consumer gets a turn during a long idle.
      yield records;
      records = [];
      if (done) return;
    }
  }

  let fault: InputError | undefined;
  let decoding = false;
  try {
    for await (const batch of stream.batches()) {
      decoding = true;
      yield* drained(typeof batch === 'string' ? acquire().review(batch) : acquire().accept(batch));
      decoding = false;
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    fault = error;
  }
  try {
    if (acquisition && !decoding) yield* drained(acquisition.review('end'));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A fault that the decode has reached lies earlier in the file than one that the reader has.
    fault = pipeline ? error : (fault ?? error);
  }
  pipeline?.finish(stream.remarks, fault !== undefined || stop?.aborted === true);
  yield records;
  if (fault) throw fault;
}
