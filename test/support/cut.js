import { Cutter } from '../../src/cut/cutter.js';
import { openSource } from '../../src/input/bytes.js';
import { decodingStage } from '../../src/pipeline/decoding-stage.js';
import { readSymbols } from '../../src/pipeline/reading-stage.js';
import { chunked } from './captures.js';

/** The text of the cut that a span or a trigger gives. */
export async function cutOf(text, request, options = {}) {
  const cutter = new Cutter(request, options);
  const take = decodingStage(cutter.decodingOptions, () => {});
  const onSamples = cutter.takeSamples;
  for await (const messages of readSymbols(openSource(chunked(text, [9000])), { ...options, onSamples })) {
    messages.forEach(take);
    if (cutter.isComplete) break;
  }
  return String(Buffer.concat([...(await cutter.finish()).pieces]));
}
