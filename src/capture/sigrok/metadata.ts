/** The `metadata` member of a sigrok session. */
import { InputError, quote } from '../../errors.js';
import { parseRate } from '../../units.js';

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
  const entries = new Map<string, string>();
  for (const line of firstDevice.split('\n')) {
    const equals = line.indexOf('=');
    if (equals > 0) entries.set(line.slice(0, equals).trim(), line.slice(equals + 1).trim());
  }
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
  return {
    captureFile,
    unitSize,
    sampleRate: parseRate(entries.get('samplerate') ?? ''),
    probes: probes.filter(({ bit }) => bit < unitSize * 8).sort((a, b) => a.bit - b.bit),
  };
}
