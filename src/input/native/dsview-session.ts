/** A DSView session (.dsl): for each channel, blocks of eight samples to the byte, the earliest in bit 0. */
import { wiresNamed } from '../../capture/capture.js';
import type { Edges } from '../../capture/channels/channel-merger.js';
import { iniEntries } from '../../capture/text.js';
import { InputError, quote } from '../../errors.js';
import { parseRate } from '../../units.js';
import { refuseTooManyChannels } from '../analog-recorder.js';
import type { Archive } from '../archive.js';
import { fromChannels, type Opened } from '../opened.js';

const EXPORT = 'in DSView, use File > Export and choose CSV or VCD';
const INFLATED_BYTES = 1 << 16;
const MOST_EDGES = 1 << 13;

async function* edgesOf(blocks: AsyncIterable<Uint8Array>): AsyncGenerator<Edges, void> {
  const times = new Float64Array(MOST_EDGES + 8);
  let level: number | undefined;
  let sample = 0;
  for await (const bytes of blocks) {
    for (let at = 0; at < bytes.length;) {
      const start = level === undefined ? { time: 0, level: (level = bytes[0] & 1) } : undefined;
      let count = 0;
      for (; at < bytes.length && count < MOST_EDGES; at++, sample += 8) {
        const byte: number = bytes[at];
        for (let turns = (byte ^ ((byte << 1) | level)) & 255; turns !== 0; turns &= turns - 1)
          times[count++] = sample + 31 - Math.clz32(turns & -turns);
        level = byte >> 7;
      }
      yield { times: times.subarray(0, count), until: sample, start };
    }
  }
}

const numbersIn = (names: Iterable<string>, pattern: RegExp): number[] =>
  [...new Set([...names].flatMap((name) => pattern.exec(name)?.[1] ?? []))].map(Number).sort((a, b) => a - b);

export async function openDsViewSession(archive: Archive): Promise<Opened> {
  const header = iniEntries(await archive.text('header'));
  const version = header.get('version') ?? '1';
  if (version !== '2' && version !== '3')
    throw new InputError(`this DSView session is of version ${quote(version)}, and only 2 and 3 are read; ${EXPORT}`);
  if (header.get('device mode') !== '0')
    throw new InputError(`this DSView session holds no logic channels, and only those are read; ${EXPORT}`);
  const folders = numbersIn(archive.names, /^L-(\d+)\/\d+$/);
  refuseTooManyChannels(folders.length);
  // Older files number the names from 0, whichever channels are in use.
  const probes = numbersIn(header.keys(), /^probe(\d+)$/);
  const names = folders.map(
    (folder, at) => header.get(`probe${probes.length === folders.length ? probes[at] : folder}`) || String(folder),
  );
  const rate = parseRate(header.get('samplerate') ?? '');
  const channels = folders.map((folder) => edgesOf(archive.readNumbered(`L-${folder}/`, 0, INFLATED_BYTES)));
  return fromChannels(
    {
      format: 'dsview',
      dialect: 'session',
      signals: wiresNamed(names),
      nsPerTick: rate ? 1e9 / rate : null,
      sampleTicks: 1,
    },
    channels,
  );
}
