/** Samples with no header, as `sigrok-cli -O binary` writes them. */
import { range } from '../../arrays.js';
import { SigrokReader } from '../../capture/sigrok/reader.js';
import { InputError } from '../../errors.js';
import type { ByteReader } from '../byte-reader.js';
import type { Opened, Opening } from '../opened.js';

/** Where it reads a file, sigrok-cli puts this line before the samples. */
const STRAY_LINE = /^META samplerate: (\d+)\r?\n/;
const LONGEST_STRAY_LINE = 32;

/** sigrok-cli prints each analog sample as a line of text, even among binary samples. It does so from the start. */
const ANALOG_LINE = /\w: -?\d+\.\d+ [m\xb5]?V\b.*\n\w+: -?\d/;
const SEARCHED_BYTES = 1 << 18;

async function* withoutText(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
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
  return { reader, pieces: withoutText(input.rest()) };
}
