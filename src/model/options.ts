import type { TimeUnit } from './units.js';
import type { AddressRange } from './values.js';

/**
 * Each way in which a sender may differ, with the default first. A row gives its flag, its help, its library option and
 * its place in `to pin`. `shownBy` says how it is found:
 * - `symbols`, `packets`: by the code errors and the lengths that each choice gives.
 * - `addresses`: by a trial of each choice on the addresses.
 * - `mismatch`: likewise, but the other choices contradict TI's guide, so they are only named and never chosen.
 * - `flag`: only the user can say, though a finding or a note may suggest it.
 */
// prettier-ignore
export const CONVENTIONS = {
  edge: { flag: 'edge', choices: ['rising', 'falling'], shownBy: 'symbols',
    help: 'clock edge that samples the data' },
  bitOrder: { flag: 'bit-order', choices: ['a-first', 'j-first'], shownBy: 'symbols',
    help: 'bit of a code group that is sent first' },
  striping: { flag: 'striping', choices: ['bit', 'symbol', 'symbol-shared'], shownBy: 'symbols',
    help: 'unit that is dealt out to the pins; shared has one disparity for all' },
  nibbleOrder: { flag: 'nibble-order', choices: ['type-high', 'type-low'], shownBy: 'packets',
    help: 'place of PKTTYPE in a command' },
  countBias: { flag: 'count-bias', choices: [0, 1], shownBy: 'packets',
    help: 'data bytes minus BYTECNT' },
  addressBase: { flag: 'address-base', choices: ['start', 'end'], shownBy: 'addresses',
    help: 'end of the last packet that an address inherits from' },
  addressMemory: { flag: 'address-memory', choices: ['shared', 'read-write', 'config-memory'], shownBy: 'addresses',
    help: 'packets that keep a previous address apart' },
  addressOrder: { flag: 'address-order', choices: ['low-first', 'high-first'], shownBy: 'mismatch',
    help: 'address byte that is sent first' },
  maskOrder: { flag: 'mask-order', choices: ['low-first', 'high-first'], shownBy: 'mismatch',
    help: "address byte that ADRMASK's bit 0 stands for" },
  countUnit: { flag: 'count-unit', choices: ['bytes', 'words'], shownBy: 'flag',
    help: 'what BYTECNT counts' },
  endian: { flag: 'endian', choices: ['little', 'big'], shownBy: 'flag',
    help: 'how four bytes make a word in text, fields and vectors' },
} as const;

export type ConventionName = keyof typeof CONVENTIONS;
export type Conventions = { [Name in ConventionName]: (typeof CONVENTIONS)[Name]['choices'][number] };
export const CONVENTION_NAMES = Object.keys(CONVENTIONS) as ConventionName[];

export function conventionsShownBy(evidence: (typeof CONVENTIONS)[ConventionName]['shownBy']): ConventionName[] {
  return CONVENTION_NAMES.filter((name) => CONVENTIONS[name].shownBy === evidence);
}

/** The given choices, and the default for each of the rest. */
export function withDefaults(given: Partial<Conventions>): Conventions {
  const entries = CONVENTION_NAMES.map((name) => [name, given[name] ?? CONVENTIONS[name].choices[0]]);
  return Object.fromEntries(entries) as Conventions;
}

export const MOST_PINS = 8;

export const LAYERS = ['transactions', 'packets', 'symbols'] as const;
export type Layer = (typeof LAYERS)[number];

export const RADIXES = { bin: 2, oct: 8, dec: 10, hex: 16 } as const;
export type Radix = keyof typeof RADIXES;

/** One receive region: the values of RAMSn and RAMOn. */
export interface Region {
  size: number;
  offset: number;
}

export interface AddressLabel {
  name: string;
  address: number;
  size: number;
  /** The fields of the 32-bit word at its address. */
  fields?: LabelField[];
}

export interface LabelField {
  name: string;
  /** Its top and bottom bits. */
  high: number;
  low: number;
  /** Names, by value. */
  values?: Record<number, string>;
}

/** How the pins are sampled. Times are nanoseconds. */
export interface SamplingOptions {
  edge?: Conventions['edge'];
  /** Shorter pulses are ignored. */
  deglitch?: number | 'auto' | 'off';
  tracking?: 'on' | 'off';
  /** From the clock's edge to each pin's change, first-sent first, or one for all. `off` samples at the edge. */
  delay?: number[] | 'auto' | 'off';
}

/** `txDeglitch`, `rxDelay` and so on. */
type ByDirectionOptions = {
  [Name in keyof SamplingOptions as `${'tx' | 'rx'}${Capitalize<Name>}`]: SamplingOptions[Name];
};

/** Whatever is left out is worked out from the capture. */
export interface DecodeOptions extends Partial<Conventions>, SamplingOptions, ByDirectionOptions {
  /** Signals, or `tx`, `rx`, `all` or `none`. */
  invert?: string[];
  layer?: Layer;
  /** Adds each packet's symbols to its record. */
  detail?: boolean;
  /** Gives a loop or a transfer as one record. */
  fold?: boolean;
  /** Says that the input is raw samples, since nothing in those tells them from other bytes. */
  inputFormat?: 'binary';
  /** For raw samples: the rate in hertz, and the bytes in each sample. */
  sampleRate?: number;
  sampleBytes?: number;
  clock?: string;
  /** Pins, first-sent first, or one bus. An empty list leaves the direction out. */
  tx?: string[];
  rx?: string[];
  /** For decoded bytes: the port that flags an invalid code, and then the one that flags a wrong disparity. */
  txErrorFlags?: string[];
  rxErrorFlags?: string[];
  /** `none` for no strobe. */
  valid?: string;
  /** Which of several links, from 1. */
  link?: number;
  /** The most reads that a requester has outstanding. */
  readsInFlight?: number;
  /** Hertz. */
  clockRate?: number;
  /** The link's width, for a capture of whole symbols. */
  pins?: number;
  radix?: Radix;
  timeUnit?: TimeUnit;
  /** Volts, for every analog channel or by name. */
  threshold?: number | Record<string, number>;
  /** XAM of the module that sends tx. */
  txXam?: number;
  rxXam?: number;
  /** Where the 64 MB window of a DM644x or DM643x that sends tx begins on its bus. */
  txWindow?: number;
  rxWindow?: number;
  /** Regions of the module that receives tx. */
  txRegions?: Region[];
  rxRegions?: Region[];
  labels?: AddressLabel[];
  /** The codes of findings that are still shown, but fail nothing and set no verdict. */
  allow?: string[];
  /** Wire addresses that hold what is written to them. */
  ram?: AddressRange[];
}
