/** The `metadata` member of a sigrok session. */
import { InputError, quote } from '../../errors.js';
import { parseRate } from '../../units.js';
import { iniEntries } from '../text.js';

const WIDEST_UNIT = 128;

export interface SessionMetadata {
  /** The name of the member that holds the samples, or the stem of their names. */
  captureFile: string;
  unitSize: number;
  sampleRate: number | undefined;
  probes: { bit: number; name: string }[];
}

export function parseMetadata(text: string): SessionMetadata {
  const firstDevice = text.split(/^\[device \d+\]/m)[1] ?? '';
  const entries = iniEntries(firstDevice);
  const probes = [...entries].flatMap(([key, name]) => {
    const number = /^probe([1-9]\d*)$/.exec(key)?.[1];
    return number ? [{ bit: Number(number) - 1, name: name.replaceAll('\\s', ' ') }] : [];
  });
  const captureFile = entries.get('capturefile');
  if (!captureFile || probes.length === 0) {
    const held = entries.has('analog1') ? 'only analog channels (volts)' : 'no logic channels';
    throw new InputError(
      `the session holds ${held}; capture logic channels, or convert to logic in PulseView and export`,
    );
  }
  const unitSize = Number(entries.get('unitsize'));
  if (!Number.isInteger(unitSize) || unitSize < 1 || unitSize > WIDEST_UNIT) {
    const found = quote(entries.get('unitsize') ?? '');
    throw new InputError(`metadata: unitsize is ${found}, not 1 to ${WIDEST_UNIT}; save the session again`);
  }
  probes.sort((a, b) => a.bit - b.bit);
  // DSView packs the channels that are in use, yet keeps their numbers.
  const packed = probes.length <= unitSize * 8 && probes.at(-1)!.bit >= unitSize * 8;
  return {
    captureFile,
    unitSize,
    sampleRate: parseRate(entries.get('samplerate') ?? ''),
    probes: packed ? probes.map((probe, bit) => ({ ...probe, bit })) : probes.filter(({ bit }) => bit < unitSize * 8),
  };
}
