/** Every option that affects decoding. The flags, their help and the library's checks all derive from this table. */
import editDistance from 'damerau-levenshtein';
import { InputError, quote } from './errors.js';
import { LIMITS } from './limits.js';
import {
  CONVENTION_NAMES,
  type ConventionName,
  CONVENTIONS,
  type DecodeOptions,
  LAYERS,
  MOST_PINS,
  RADIXES,
} from './options.js';
import { TIME_UNITS } from './units.js';
import * as value from './values.js';

/** The highest value of `--link`. It is more than detection tells apart. */
const MOST_LINKS = 16;
/** That is enough for 64 channels. */
const MOST_SAMPLE_BYTES = 8;

export interface OptionRow {
  /** Its heading in the help. A row without one has a flag of another shape, which its command declares. */
  group?: 'output' | 'input' | 'signals' | 'sampling' | 'conventions' | 'addresses' | 'rules';
  /** What the help calls its value. */
  argument: string;
  help: string;
  kind: value.ValueKind;
}

const row = (group: OptionRow['group'], argument: string, help: string, kind: value.ValueKind): OptionRow => ({
  group,
  argument,
  help,
  kind,
});

const choice = (
  group: OptionRow['group'],
  argument: string,
  help: string,
  choices: readonly (string | number)[],
): OptionRow => row(group, argument, `${help}: ${choices.join(', ')}`, value.oneOf(choices));

const conventions = Object.fromEntries(
  CONVENTION_NAMES.map((name) => [
    name,
    choice('conventions', 'value', CONVENTIONS[name].help, CONVENTIONS[name].choices),
  ]),
) as Record<ConventionName, OptionRow>;

const deglitch = row(
  'sampling',
  'time',
  'ignore shorter pulses: 2ns, auto or off',
  value.orWord(value.duration, ['auto', 'off'], 'a number of nanoseconds'),
);
const tracking = choice('sampling', 'state', 'smooth the clock, and bridge missed pulses', ['on', 'off']);
const delay = row(
  'sampling',
  'times',
  "from the clock's edge to each pin's change, or auto; off samples at the edge",
  value.orWord(value.listOf(value.time), ['auto', 'off'], 'an array of nanoseconds'),
);
const oneWay = (both: OptionRow, name: string, dir: string): OptionRow => ({
  ...both,
  group: 'sampling',
  help: `--${name}, for ${dir} alone`,
});

export const OPTIONS: Record<keyof DecodeOptions, OptionRow> = {
  layer: choice('output', 'layer', 'what to list', LAYERS),
  detail: row(undefined, '', "each transaction's packets, field by field", value.flag),
  fold: row(undefined, '', 'show a repeating loop, or bursts at rising addresses, as one record', value.flag),
  inputFormat: choice('input', 'format', 'for samples with no header, as sigrok-cli -O binary writes', ['binary']),
  sampleRate: row('input', 'rate', 'of those samples: 50MHz', value.rate),
  sampleBytes: row(
    'input',
    'count',
    'in each, with channel D0 in the lowest bit (default: 1)',
    value.whole(1, MOST_SAMPLE_BYTES),
  ),
  clock: row('signals', 'name', 'the clock; none recovers it from the pins', value.signalName),
  tx: row('signals', 'names', 'pins by comma, first-sent first; or one bus; or none', value.signalNames),
  rx: row('signals', 'names', 'likewise', value.signalNames),
  valid: row('signals', 'name', 'a strobe that is high for each sample; or none', value.signalName),
  txErrorFlags: row('signals', 'names', "for decoded bytes: the receiver's error ports; or none", value.signalNames),
  rxErrorFlags: row('signals', 'names', 'likewise', value.signalNames),
  link: row('signals', 'number', 'which of several links, from 1', value.whole(1, MOST_LINKS)),
  clockRate: row('signals', 'rate', 'the link clock, for a capture with no times: 99MHz', value.rate),
  pins: row('signals', 'count', "the link's width, for a capture of whole symbols", value.whole(1, MOST_PINS)),
  radix: choice('signals', 'radix', "of a CSV's bus columns", Object.keys(RADIXES)),
  timeUnit: choice('signals', 'unit', 'where the file gives none', TIME_UNITS),
  threshold: row('signals', 'volts', 'for analog channels: 1.65, or CH1=1.65,CH2=0.9', value.volts),
  invert: row('sampling', 'names', 'signals by comma, or tx, rx, all, none', value.signalNames),
  deglitch,
  tracking,
  delay,
  txDeglitch: oneWay(deglitch, 'deglitch', 'tx'),
  rxDeglitch: oneWay(deglitch, 'deglitch', 'rx'),
  txTracking: oneWay(tracking, 'tracking', 'tx'),
  rxTracking: oneWay(tracking, 'tracking', 'rx'),
  txDelay: oneWay(delay, 'delay', 'tx'),
  rxDelay: oneWay(delay, 'delay', 'rx'),
  txEdge: oneWay(conventions.edge, 'edge', 'tx'),
  rxEdge: oneWay(conventions.edge, 'edge', 'rx'),
  ...conventions,
  readsInFlight: row(
    'signals',
    'count',
    'the most reads that a requester has outstanding',
    value.whole(1, LIMITS.outstandingReads),
  ),
  txXam: row('addresses', 'address', 'XAM of the module that sends tx', value.address),
  txRegions: row('addresses', 'list', 'regions of the module that receives tx: SIZE@OFFSET,...', value.regions),
  rxXam: row('addresses', 'address', 'XAM of the module that sends rx', value.address),
  rxRegions: row('addresses', 'list', 'regions of the module that receives rx: SIZE@OFFSET,...', value.regions),
  txWindow: row('addresses', 'address', 'base of the 64 MB window of a DM644x or DM643x that sends tx', value.address),
  rxWindow: row('addresses', 'address', 'likewise, for rx', value.address),
  labels: row(undefined, 'file', 'names for addresses', value.labels),
  allow: row(undefined, 'codes', 'show these findings, but let them fail nothing and set no verdict', value.names),
  ram: row(
    'rules',
    'lo..hi',
    'these wire addresses hold what is written to them; check each read',
    value.addressRanges,
  ),
};

/** An option's name of at least this length is still recognised with two typing errors in it. */
const LONG_NAME = 8;

/** The option that this key is, or misspells. */
function optionNear(key: string): keyof DecodeOptions | undefined {
  if (key === 'map') return 'labels';
  const plain = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');
  const slipsFrom = (name: string): number => editDistance(plain(key), plain(name)).steps;
  // One typing error turns `tx` into `to`, so a key must have `tx` or `rx` exactly.
  const isNear = (name: string): boolean =>
    slipsFrom(name) <= (name.length >= LONG_NAME ? 2 : 1) && (name.length > 2 || plain(key).startsWith(name));
  const names = Object.keys(OPTIONS) as (keyof DecodeOptions)[];
  return names.filter(isNear).sort((a, b) => slipsFrom(a) - slipsFrom(b))[0];
}

/** The library's options, checked. A key that is like no option is passed over. */
export function checkedOptions(options: unknown): DecodeOptions {
  if (typeof options !== 'object' || Array.isArray(options)) throw new InputError('the options must be an object');
  const checked: Record<string, unknown> = {};
  for (const [key, given] of Object.entries(options ?? {}) as [string, unknown][]) {
    const name = optionNear(key);
    if (name === undefined || given == null) continue;
    if (name !== key) throw new InputError(`there is no option ${quote(key)}; use ${name}`);
    checked[name] = checkedValue(name, OPTIONS[name].kind, given);
  }
  return checked;
}

export function checkedValue(name: string, kind: value.ValueKind, given: unknown): unknown {
  if (kind.accepts(given)) return given;
  const found =
    typeof given === 'string' ? `the text ${quote(given)}` : typeof given === 'number' ? given : `this ${typeof given}`;
  throw new InputError(`the option ${name} takes ${kind.shape}, not ${found}`);
}
