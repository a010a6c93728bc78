/** The synth script: one step per line. docs/formats.md is its reference. */
import { RIGHT_RULE, WRONG_RULES } from '../line/linecode/disparity-rules.js';
import { CONTROL, controlValue, NOT_A_CODE, VALUE_OF } from '../model/code-table.js';
import { InputError, quote } from '../model/errors.js';
import type { Conventions } from '../model/options.js';
import type { Direction } from '../model/places.js';
import { parseUnsigned } from '../model/units.js';
import { type AddressRange, addressRange } from '../model/values.js';
import { registerNamed } from '../protocol/bus/meaning/registers.js';
import { MASK, ORDERED_SETS } from '../protocol/link/ordered-sets.js';
import { MOST_DATA_BYTES, WORD_BYTES } from '../protocol/link/packets/packet-types.js';
import { type EncoderBug, type Fault, LITERAL } from './serialiser.js';

const VERSION = 1;
const USUAL_LATENCY = 16;
const VERBS =
  'write, read, config-write, config-read, interrupt, flow-on, flow-off, raw, flip, drop, add, noise, probe-off, probe-on, encoder';

export interface TransferStep {
  do: 'transfer';
  dir: Direction;
  kind: 'write' | 'read' | 'config-write' | 'config-read' | 'interrupt';
  address: number | undefined;
  /** What is written, or what the read returns. */
  data: number[];
  latency: number;
  answered: boolean;
  /** The next step waits for the response. */
  blocking: boolean;
  times: number;
}

export interface RandomStep {
  do: 'random';
  count: number;
  /** Only this end sends requests. */
  from?: Direction;
  /** Memory accesses stay in this range, and each read gives what was last written there. */
  ram?: AddressRange;
}

export type Step =
  | TransferStep
  | RandomStep
  | { do: 'idle' | 'gap'; count: number }
  | { do: 'init' | 'answer-errors' }
  | { do: 'encoder'; dir: Direction; bug: EncoderBug }
  | { do: 'probe'; dir: Direction; off: boolean }
  | { do: 'flow'; dir: Direction; on: boolean; channel: number }
  | { do: 'raw'; dir: Direction; values: number[]; times: number }
  | { do: 'fault'; dir: Direction; fault: Fault }
  | { do: 'noise'; dir: Direction; pin: number | undefined; rate: number; atProbe: boolean };

type Endian = Conventions['endian'];

/** `endian`: the order in which the bytes of the script's words are sent. */
export function parseScript(text: string, endian: Endian = 'little'): Step[] {
  return text.split(/\r\n?|\n/).flatMap((line, at) => {
    const words = line.replace(/#.*/, '').toLowerCase().split(/\s+/).filter(Boolean);
    try {
      return words.length > 0 ? (parseStep(words, endian) ?? []) : [];
    } catch (error) {
      throw error instanceof InputError ? new InputError(error.message, at + 1) : error;
    }
  });
}

function number(word: string | undefined, what: string, most = 2 ** 32 - 1): number {
  const value = parseUnsigned(word ?? '');
  if (value !== undefined && value <= most) return value;
  throw new InputError(
    `expected ${what}, found ${word ? quote(word) : 'nothing'}; write a number up to ${most}, as 16 or 0x10`,
  );
}

function parseStep([first, ...rest]: string[], endian: Endian): Step | undefined {
  if (first === 'tx' || first === 'rx') return parseDirected(first, rest, endian);
  if (first === 'random') return parseRandom(rest);
  const standsAlone = first === 'init' || first === 'answer-errors';
  if (rest.length > (standsAlone ? 0 : /^(idle|gap|version)$/.test(first) ? 1 : Infinity)) {
    throw new InputError(`too many words after ${first}; put each step on its own line`);
  }
  if (standsAlone) return { do: first };
  if (first === 'idle' || first === 'gap') return { do: first, count: number(rest[0], 'a count') };
  if (first !== 'version')
    throw new InputError(`unknown step ${quote(first)}; start with tx, rx, idle, gap, init, random or answer-errors`);
  if (number(rest[0], 'a version') !== VERSION)
    throw new InputError(`this release reads scripts of version ${VERSION}; upgrade vlynq-decode`);
  return undefined;
}

function parseRandom([count, ...words]: string[]): RandomStep {
  const step: RandomStep = { do: 'random', count: number(count, 'a count') };
  for (const word of words) {
    const [key, value = ''] = word.split('=');
    const ram = addressRange.read(value) as AddressRange;
    const holdsWord =
      addressRange.accepts(ram) && ram.high + 1 - Math.ceil(ram.low / WORD_BYTES) * WORD_BYTES >= WORD_BYTES;
    if (key === 'from' && (value === 'tx' || value === 'rx')) step.from = value;
    else if (key === 'ram' && holdsWord) step.ram = { low: ram.low, high: Math.min(ram.high, 2 ** 32 - 1) };
    else
      throw new InputError(
        `cannot read ${quote(word)} after random; write from=tx or from=rx, or ram=LO..HI with room for a whole word`,
      );
  }
  return step;
}

function parseDirected(dir: Direction, [verb = '', ...all]: string[], endian: Endian): Step {
  const atProbe = all.at(-1) === 'probe' && /^(flip|drop|add|noise)$/.test(verb);
  const words = atProbe ? all.slice(0, -1) : all;
  switch (verb) {
    case 'write':
    case 'read':
    case 'config-write':
    case 'config-read':
    case 'interrupt':
      return parseTransfer(dir, verb, words, endian);
    case 'flow-on':
    case 'flow-off':
      return { do: 'flow', dir, on: verb === 'flow-on', channel: number(words[0] ?? '0', 'a channel', 1) };
    case 'raw': {
      const times = words.at(-1)?.startsWith('times=') ? number(words.pop()!.slice(6), 'a number after times=') : 1;
      return { do: 'raw', dir, values: words.map(parseSymbol), times };
    }
    case 'flip':
    case 'drop':
    case 'add':
      return { do: 'fault', dir, fault: { kind: verb, bit: number(words[0] ?? '0', 'a bit offset'), atProbe } };
    case 'encoder':
      return { do: 'encoder', dir, bug: parseEncoderBug(words[0] ?? '') };
    case 'probe-off':
    case 'probe-on':
      return { do: 'probe', dir, off: verb === 'probe-off' };
    case 'noise': {
      const rate = Number(words[0]);
      if (!(rate >= 0 && rate <= 1))
        throw new InputError('noise needs a rate of flips per bit from 0 to 1, as in "tx noise 0.001"');
      return {
        do: 'noise',
        dir,
        rate,
        atProbe,
        pin: words[1] ? number(words[1].replace(/^pin=/, ''), 'a pin', 7) : undefined,
      };
    }
    default:
      throw new InputError(`unknown step ${quote(verb)} after ${dir}; use one of: ${VERBS}`);
  }
}

function parseEncoderBug(word: string): EncoderBug {
  const [, right, wrong] = /^([01]{6})=([01]{6})$/.exec(word) ?? [];
  if (right) return { rule: RIGHT_RULE, block: [parseInt(right, 2), parseInt(wrong, 2)] };
  if (Object.hasOwn(WRONG_RULES, word)) return { rule: WRONG_RULES[word].next };
  const rules = Object.keys(WRONG_RULES).join(', ');
  throw new InputError(
    `${quote(word)} is no bug of an encoder; write a 6-bit block and its stand-in, as in 100101=111101, or one of: ${rules}`,
  );
}

function parseTransfer(dir: Direction, kind: TransferStep['kind'], words: string[], endian: Endian): TransferStep {
  const asSent = (highFirst: number[]): number[] => (endian === 'big' ? highFirst : highFirst.reverse());
  const step: TransferStep = {
    do: 'transfer',
    dir,
    kind,
    address: undefined,
    data: [],
    latency: USUAL_LATENCY,
    answered: true,
    blocking: true,
    times: 1,
  };
  let vectors = 0;
  if (kind !== 'interrupt') {
    const place = words.shift();
    step.address =
      (kind.startsWith('config') ? registerNamed(place ?? '')?.offset : undefined) ?? number(place, 'an address');
  }
  for (const word of words) {
    const [key, value] = word.split('=');
    if (key === 'unanswered') step.answered = false;
    else if (key === 'nowait') step.blocking = false;
    else if (key === 'latency' || key === 'times') step[key] = number(value, `a number after ${key}=`);
    else if (key === 'length') step.data.push(...Array<number>(number(value, 'a length', MOST_DATA_BYTES)).fill(0));
    else if (key === 'bytes') step.data = step.data.concat(parseBytes(value ?? ''));
    else if (kind === 'interrupt') vectors |= 1 << number(word, 'a vector', 31);
    else step.data.push(...asSent(parseBytes(word.replace(/^0x/, '').padStart(8, '0'), word)));
  }
  if (kind === 'interrupt') step.data = asSent([24, 16, 8, 0].map((shift) => (vectors >>> shift) & 255));
  if (step.data.length === 0 || step.data.length > MOST_DATA_BYTES) {
    throw new InputError(
      `a ${kind} has 1 to ${MOST_DATA_BYTES} bytes, not ${step.data.length}; give words, bytes= or length=`,
    );
  }
  if (kind.endsWith('read') && step.data.includes(MASK))
    throw new InputError('only a write can mask bytes; replace the --');
  return step;
}

function parseBytes(hex: string, word?: string): number[] {
  if (hex === '' || hex.replace(/[\da-f]{2}|--/gy, '') !== '' || (word && hex.length > 8)) {
    throw new InputError(
      `cannot read ${quote(word ?? hex)}; write a 32-bit word as deadbeef, or bytes in wire order as bytes=--01ff`,
    );
  }
  return hex.match(/../g)!.map((pair) => (pair === '--' ? MASK : parseInt(pair, 16)));
}

function parseSymbol(word: string): number {
  const set = ORDERED_SETS.find(({ name }) => name.toLowerCase() === word);
  const named = /^([dk])(\d+)\.([0-7])$/.exec(word);
  let value = set?.value ?? NOT_A_CODE;
  if (/^[\da-f]{2}$/.test(word)) value = parseInt(word, 16);
  else if (/^[01]{10}$/.test(word)) return LITERAL | parseInt(word, 2);
  else if (named && Number(named[2]) < 32)
    value = controlValue(Number(named[2]), Number(named[3])) & (named[1] === 'k' ? 511 : CONTROL - 1);
  if (value !== NOT_A_CODE && VALUE_OF.includes(value)) return value;
  throw new InputError(
    `${quote(word)} is no symbol; write a byte (3f), an ordered set (/T/), a name (K28.7) or ten bits`,
  );
}
