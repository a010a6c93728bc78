/** The `metadata` member of a sigrok session. */
import { InputError, quote } from '../../../model/errors.js';
import { parseRate } from '../../../model/units.js';
import { iniEntries } from '../text.js';

const WIDEST_UNIT = 128;

export interface SessionMetadata {
  /** The name of the member that holds the samples, or the stem of their names. */
  captureFile: string;
  unitSize: number;
  sampleRate: number | undefined;
  probes: { bit: number; name: string }[];
  analog: { number: number; name: string }[];
}

export function parseMetadata(text: string): SessionMetadata {
  const firstDevice = text.split(/^\[device \d+\]/m)[1] ?? '';
  const entries = iniEntries(firstDevice);
  const named = (pattern: RegExp): SessionMetadata['analog'] =>
    [...entries].flatMap(([key, name]) => {
      const number = pattern.exec(key)?.[1];
      return number ? [{ number: Number(number), name: name.replaceAll('\\s', ' ') }] : [];
    });
  const probes = named(/^probe([1-9]\d*)$/).map(({ number, name }) => ({ bit: number - 1, name }));
  const analog = named(/^analog([1-9]\d*)$/);
  const sampleRate = parseRate(entries.get('samplerate') ?? '');
  const captureFile = entries.get('capturefile');
  if (!captureFile || probes.length === 0) {
    if (analog.length > 0) return { captureFile: '', unitSize: 0, sampleRate, probes: [], analog };
    throw new InputError('the session holds no channels; capture some, and save it again');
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
    sampleRate,
    analog,
    probes: packed ? probes.map((probe, bit) => ({ ...probe, bit })) : probes.filter(({ bit }) => bit < unitSize * 8),
  };
}
