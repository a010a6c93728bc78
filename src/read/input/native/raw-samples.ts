/** Samples with no header, as `sigrok-cli -O binary` writes them. */
import { range } from '../../../model/arrays.js';
import { InputError } from '../../../model/errors.js';
import { type SamplePiece, SigrokReader } from '../../capture/sigrok/reader.js';
import type { ByteReader } from '../byte-reader.js';
import type { Opened, Opening } from '../opened.js';

/** Where it reads a file, sigrok-cli puts this line before the samples. */
const STRAY_LINE = /^(?:FRAME-BEGIN\r?\n)?META samplerate: (\d+)\r?\n/;
const LONGEST_STRAY_LINE = 48;

/** sigrok-cli prints each analog sample as a line of text, even among binary samples. It does so from the start. */
const ANALOG_LINE = /\w: -?\d+\.\d+ [m\xb5]?V\b.*\n\w+: -?\d/;
const SEARCHED_BYTES = 1 << 18;

/** Newer sigrok-cli writes these lines around each frame. Nothing is recorded between two frames. */
const FRAME_LINE = /^FRAME-(BEGIN|END)\r?\n/;
const FRAME_LINES = ['FRAME-BEGIN\r\n', 'FRAME-END\r\n'];
const FRAME_OPENING = 'FRAME-';
const LONGEST_FRAME_LINE = FRAME_LINES[0].length;

/** How many of the last bytes may be the start of a frame's line, whose rest is in the next chunk. */
function unfinishedLine(bytes: Buffer): number {
  const tail = bytes.toString('latin1', Math.max(0, bytes.length - LONGEST_FRAME_LINE));
  const start = tail.lastIndexOf('F');
  return start >= 0 && FRAME_LINES.some((line) => line.startsWith(tail.slice(start))) ? tail.length - start : 0;
}

async function* withoutFrameLines(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<SamplePiece> {
  let held = Buffer.alloc(0);
  let hasFrameEnded = false;
  for await (const chunk of chunks) {
    const bytes =
      held.length > 0 ? Buffer.concat([held, chunk]) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    let start = 0;
    for (let at = 0; (at = bytes.indexOf(FRAME_OPENING, at)) >= 0; at++) {
      const [line, kind] = FRAME_LINE.exec(bytes.toString('latin1', at, at + LONGEST_FRAME_LINE)) ?? [];
      if (!line) continue;
      if (at > start) yield bytes.subarray(start, at);
      if (kind === 'BEGIN' && hasFrameEnded) yield 'gap';
      hasFrameEnded = kind === 'END';
      start = at + line.length;
    }
    const end = bytes.length - unfinishedLine(bytes.subarray(start));
    held = Buffer.from(bytes.subarray(end));
    if (end > start) yield bytes.subarray(start, end);
  }
  if (held.length > 0) yield held;
}

async function* refusingAnalogText(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  let searched = 0;
  for await (const chunk of chunks) {
    const head = Buffer.from(chunk.subarray(0, Math.max(0, SEARCHED_BYTES - searched)));
    if (ANALOG_LINE.test(head.toString('latin1')))
      throw new InputError(
        "sigrok-cli has put its analog channels' text among the samples; give it -C with only the logic channels",
      );
    searched += head.length;
    yield chunk;
  }
}

export async function openRawSamples(input: ByteReader, { options }: Opening): Promise<Opened> {
  const [line = '', stated] = STRAY_LINE.exec((await input.peek(LONGEST_STRAY_LINE)).toString('latin1')) ?? [];
  await input.take(line.length);
  if ((await input.peekSome()).length === 0)
    throw new InputError('there are no samples; check the command that makes them');
  const { sampleRate = Number(stated), sampleBytes: unitSize = 1 } = options;
  if (!sampleRate) throw new InputError('raw samples do not say their rate; give --sample-rate, as in 50MHz');
  const probes = range(8 * unitSize).map((bit) => ({ bit, name: `D${bit}` }));
  const reader = new SigrokReader({ unitSize, sampleRate, probes });
  reader.capture.dialect = 'raw samples';
  return { reader, pieces: withoutFrameLines(refusingAnalogText(input.rest())) };
}
