// Makes captures, and decodes them in this process.
import { decode, InputError } from '../../src/index.js';
import { codeText, disparityAfter, encode } from '../../src/model/code-table.js';
import { withDefaults } from '../../src/model/options.js';
import { parseScript } from '../../src/synth/script.js';
import { synthesize } from '../../src/synth/writers.js';

export { decode, InputError };

export const DEFAULTS = {
  format: 'vcd',
  pins: { tx: 4, rx: 4 },
  clockRate: 100e6,
  symbols: false,
  bus: false,
  compression: true,
  linkPulses: true,
  seed: 1,
  ...withDefaults({}),
};

const hex = (byte) => (byte > 255 ? '--' : byte.toString(16).padStart(2, '0'));

export function sentLog() {
  const sent = [];
  const onSent = ({ dir, kind, address, data }, index) => {
    const spelled = address === undefined ? null : `0x${address.toString(16).padStart(8, '0')}`;
    sent.push({ kind, dir, index, address: spelled, length: data.length, data: data.map(hex).join('') });
  };
  return { sent, onSent };
}

/** The capture's text, and what was sent in it: tx's transactions, then rx's. */
export function synth(script, settings = {}) {
  const { sent, onSent } = sentLog();
  const text = [...synthesize(parseScript(script, settings.endian), { ...DEFAULTS, ...settings, onSent })].join('');
  return { text, sent: byDirection(sent) };
}

export const byDirection = (records) => ['tx', 'rx'].flatMap((dir) => records.filter((record) => record.dir === dir));
export const content = ({ kind, dir, address, length, data }) => ({ kind, dir, address, length, data });

export async function run(input, options) {
  const records = [];
  for await (const record of decode(typeof input === 'string' ? [Buffer.from(input)] : input, options))
    records.push(record);
  return sorted(records);
}

/** A decode's records, by their type. */
export function sorted(records) {
  const ofType = (type) => records.filter((record) => record.type === type);
  return {
    records,
    capture: records[0],
    summary: records.at(-1),
    transactions: ofType('transaction'),
    packets: ofType('packet'),
    symbols: ofType('symbol'),
    events: ofType('event'),
    diagnostics: ofType('diagnostic'),
    codes: ofType('diagnostic').map(({ code }) => code),
    contents: byDirection(ofType('transaction')).map(content),
  };
}

const SETS = {
  I: 0x1bc,
  T: 0x1fd,
  M: 0x1f7,
  P: 0x11c,
  C: 0x15c,
  E: 0x13c,
  L: 0x1fe,
  Z0: 0x19c,
  Z1: 0x1dc,
  K27: 0x1fb,
  K283: 0x17c,
};

const CODE_TEXTS = Array.from({ length: 1024 }, (_, code) => codeText(code));

/** Code groups from the guide's notation: `I*24 3f 00 T`. Ten bits go out as they are; `!` picks the wrong column. */
export function words(notation) {
  let disparity = 0;
  const all = [];
  for (const token of notation.trim().split(/\s+/)) {
    const [text, count = 1] = token.split('*');
    const name = text.replace('!', '');
    const [bits, value] = [text.length === 10 && parseInt(text, 2), SETS[name] ?? parseInt(name, 16)];
    for (let left = +count; left > 0; left--) {
      const code = bits === false ? encode(value, disparity ^ (name !== text)) : bits;
      disparity = disparityAfter(code, disparity);
      all.push(CODE_TEXTS[code]);
    }
  }
  return all;
}

/** Each direction's code groups, with 24 idles before and at least 24 after. */
export function framed(tx, rx = 'I', tail = 24) {
  const length = Math.max(words(tx).length, words(rx).length) + 24 + tail;
  return [tx, rx].map((notation) => words(`I*24 ${notation} I*${length}`).slice(0, length));
}

/** The same as a table, at 100 ns a word. */
export const table = (tx, rx, tail) => tableOf(...framed(tx, rx, tail));

export function tableOf(tx, rx) {
  return `time_ns,tx${rx ? ',rx' : ''}\n${tx.map((word, at) => `${at * 100},${word}${rx ? `,${rx[at]}` : ''}\n`).join('')}`;
}

export function* chunked(input, sizes) {
  const bytes = Buffer.from(input);
  for (let at = 0, turn = 0; at < bytes.length;) yield bytes.subarray(at, (at += sizes[turn++ % sizes.length]));
}

/** The levels of every pin at each rising edge, from synth's own CSV: `{ tx: [[pin 0, …], …], rx }`. */
export function pinSamples(script, settings) {
  const { text, sent } = synth(script, { ...settings, format: 'csv', edge: 'rising' });
  const rows = text
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',').slice(1).map(Number))
    .filter(([clock]) => clock === 0);
  const split = 1 + (settings.pins ?? DEFAULTS.pins).tx;
  return { tx: rows.map((row) => row.slice(1, split)), rx: rows.map((row) => row.slice(split)), sent };
}

export const okIn = ({ transactions }) => byDirection(transactions.filter(({ status }) => status === 'ok'));

/** The `ok` transactions that nothing sent can account for, in order. */
export function falseIn(result, sent) {
  let next = 0;
  return okIn(result).filter((seen) => {
    const address = new RegExp(seen.addressUncertain ? '' : `^${String(seen.address).replaceAll('?', '.')}$`);
    const same = (it) => ['dir', 'kind', 'length', 'data'].every((key) => it[key] === seen[key]);
    if (seen.kind === 'read-response') return !sent.some((it) => it.dir !== seen.dir && it.data === seen.data);
    const found = sent.findIndex((it, at) => at >= next && same(it) && address.test(it.address));
    if (found >= 0) next = found + 1;
    return found < 0;
  });
}
