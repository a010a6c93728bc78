/** A DSView session (.dsl): for each channel, blocks of eight samples to the byte, the earliest in bit 0. */
import { PLANE_BYTES } from '../../../kernel/layout.js';
import { InputError, quote } from '../../../model/errors.js';
import { parseRate } from '../../../model/units.js';
import { BitPlanes } from '../../capture/channels/bit-planes.js';
import { SigrokReader } from '../../capture/sigrok/reader.js';
import { iniEntries } from '../../capture/text.js';
import { refuseTooManyChannels } from '../analog-recorder.js';
import type { Archive } from '../archive.js';
import type { ByteReader } from '../byte-reader.js';
import type { Opened, Opening } from '../opened.js';

const EXPORT = 'in DSView, use File > Export and choose CSV or VCD';
const INFLATED_BYTES = 1 << 16;

/** The channels side by side, as sigrok stores them. One that ends early keeps its last level. */
async function* samplesOf(channels: ByteReader[], planes: BitPlanes): AsyncGenerator<Uint8Array> {
  for (;;) {
    const atHand: number[] = [];
    for (const channel of channels) atHand.push((await channel.peekSome()).length);
    if (!atHand.some(Boolean)) return;
    const length = Math.min(PLANE_BYTES, ...atHand.filter(Boolean));
    for (const [at, channel] of channels.entries()) planes.set(at, await channel.some(length));
    yield planes.toSamples(length);
  }
}

const numbersIn = (names: Iterable<string>, pattern: RegExp): number[] =>
  [...new Set([...names].flatMap((name) => pattern.exec(name)?.[1] ?? []))].map(Number).sort((a, b) => a - b);

export async function openDsViewSession(archive: Archive, opening: Opening): Promise<Opened> {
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
  const planes = new BitPlanes(folders.length);
  const { unitSize } = planes;
  const sampleRate = parseRate(header.get('samplerate') ?? '');
  const reader = new SigrokReader({ probes: names.map((name, bit) => ({ bit, name })), unitSize, sampleRate });
  reader.capture.format = 'dsview';
  const channels = folders.map((folder) => opening.readerOf(archive.readNumbered(`L-${folder}/`, 0, INFLATED_BYTES)));
  return { reader, pieces: samplesOf(channels, planes) };
}
