import { Cutter } from '../../src/cut/cutter.js';
import { recordingOf, segmentOf } from '../../src/cut/segments.js';
import { openSource } from '../../src/input/bytes.js';
import { decodingStage } from '../../src/pipeline/decoding-stage.js';
import { readSymbols } from '../../src/pipeline/reading-stage.js';
import { chunked } from './captures.js';

/** The text of the cut that a span or a trigger gives. */
export async function cutOf(text, request, options = {}) {
  const cutter = new Cutter(request, options);
  const take = decodingStage(cutter.decodingOptions, () => {});
  const onSamples = (capture, batch) => {
    const segment = segmentOf(batch);
    if (segment) cutter.takeSamples(recordingOf(capture), segment);
  };
  for await (const messages of readSymbols(openSource(chunked(text, [9000])), { ...options, onSamples })) {
    messages.forEach(take);
    if (cutter.isComplete) break;
  }
  return String(Buffer.concat(Array.from((await cutter.finish()).pieces, (piece) => Buffer.from(piece))));
}
