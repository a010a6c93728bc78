/** A sigrok session (.sr): logic channels packed together, and each analog one as floats of its own. */
import { LIMITS } from '../../../model/limits.js';
import { wiresNamed } from '../../capture/capture.js';
import { WithChannels } from '../../capture/channels/with-channels.js';
import { parseMetadata, type SessionMetadata } from '../../capture/sigrok/metadata.js';
import { SigrokReader } from '../../capture/sigrok/reader.js';
import { refuseTooManyChannels, refuseUnknownChannels, StoredTrace } from '../analog-recorder.js';
import type { Archive } from '../archive.js';
import { fromChannels, type Opened, type Opening } from '../opened.js';

const FLOAT_BYTES = 4;
const PIECE_BYTES = 1 << 16;
/** A stored sample, with its time, takes this many times the bytes of its float. */
const STORED_GROWTH = 4;

const memberOf = (number: number): string => `analog-1-${number}`;
const readSamples = (archive: Archive, stem: string): AsyncGenerator<Uint8Array> =>
  archive.has(stem) ? archive.read(stem) : archive.readNumbered(`${stem}-`, 1);

/** `step`: the ticks between samples. */
async function readTraces(
  archive: Archive,
  analog: SessionMetadata['analog'],
  step: number,
  opening: Opening,
): Promise<StoredTrace[]> {
  const traces = analog.map(() => new StoredTrace());
  opening.onClose(() => traces.forEach((trace) => trace.close()));
  for (const [at, { number }] of analog.entries()) {
    const input = opening.readerOf(readSamples(archive, memberOf(number)));
    for (let sample = 0, bytes; (bytes = await input.take(PIECE_BYTES)).length >= FLOAT_BYTES;)
      for (let place = 0; place + FLOAT_BYTES <= bytes.length; place += FLOAT_BYTES, sample++) {
        const volts = bytes.readFloatLE(place);
        if (!Number.isNaN(volts)) traces[at].add(sample * step, volts);
      }
  }
  return traces;
}

async function openAnalog(
  archive: Archive,
  { analog, sampleRate }: SessionMetadata,
  opening: Opening,
): Promise<Opened> {
  const { threshold } = opening.options;
  refuseTooManyChannels(analog.length);
  const signals = wiresNamed(analog.map(({ name }) => name));
  refuseUnknownChannels(signals, threshold);
  // Ticks are picoseconds, or with no rate, thousandths of a sample.
  const sampleTicks = sampleRate ? 1e12 / sampleRate : 1000;
  const traces = await readTraces(archive, analog, sampleTicks, opening);
  return fromChannels(
    { format: 'sigrok', dialect: 'session', signals, nsPerTick: sampleRate ? 1e-3 : null, sampleTicks },
    traces.map((trace, at) => trace.toLogic(signals, at, threshold)),
  );
}

export async function openSigrokSession(archive: Archive, opening: Opening): Promise<Opened> {
  const metadata = parseMetadata(await archive.text('metadata'));
  const { captureFile, probes } = metadata;
  if (probes.length === 0) return openAnalog(archive, metadata, opening);
  const [logic, pieces] = [new SigrokReader(metadata), readSamples(archive, captureFile)];
  // The logic channels can be read without these, so one that is missing or too long is no reason to refuse.
  const analog = metadata.analog.slice(0, LIMITS.channels).filter(({ number }) => {
    const bytes = archive.sizeOfParts(memberOf(number));
    return bytes > 0 && STORED_GROWTH * bytes <= LIMITS.spooledBytes;
  });
  if (analog.length === 0) return { reader: logic, pieces };
  const { threshold } = opening.options;
  const signals = wiresNamed([...probes, ...analog].map(({ name }) => name));
  refuseUnknownChannels(signals, threshold);
  const traces = await readTraces(archive, analog, 1, opening);
  const channels = traces.map((trace, at) => trace.toLogic(signals, probes.length + at, threshold));
  return { reader: new WithChannels(logic, signals, channels), pieces };
}
