/** Samples with no header, as `sigrok-cli -O binary` writes them. */
import { range } from '../../arrays.js';
import { SigrokReader } from '../../capture/sigrok/reader.js';
import { InputError } from '../../errors.js';
import type { ByteReader } from '../byte-reader.js';
import type { Opened, Opening } from '../opened.js';

/** Where it reads a file, sigrok-cli puts this line before the samples. */
const STRAY_LINE = /^META samplerate: (\d+)\r?\n/;
const LONGEST_STRAY_LINE = 32;

export async function openRawSamples(input: ByteReader, { options }: Opening): Promise<Opened> {
  const [line = '', stated] = STRAY_LINE.exec((await input.peek(LONGEST_STRAY_LINE)).toString('latin1')) ?? [];
  await input.take(line.length);
  if ((await input.peekSome()).length === 0)
    throw new InputError('there are no samples; check the command that makes them');
  const { sampleRate = Number(stated), sampleBytes: unitSize = 1 } = options;
  if (!sampleRate) throw new InputError('raw samples do not say their rate; give --sample-rate, as in 50MHz');
  const probes = range(8 * unitSize).map((bit) => ({ bit, name: `D${bit}` }));
  const reader = new SigrokReader({ captureFile: '', unitSize, sampleRate, probes, analog: [] });
  reader.capture.dialect = 'raw samples';
  return { reader, pieces: input.rest() };
}
