// Two traces that differ in a few ways, compared under any flags, against any kind of standard.
import { range } from '../../../src/model/arrays.js';
import { junitReport } from '../../../src/output/check/junit.js';
import { compared } from '../../support/comparing.js';
import { digestOf, hex, tally } from './dice.js';

const value = (dice) => dice.pick(['0', '1', '3', '4000', '12345678', '78563412']);
const times = (count, lines) => range(count).flatMap(() => lines);
const finding = (code, facts) => ({
  type: 'diagnostic',
  code,
  severity: 'error',
  dir: 'tx',
  message: 'it is so',
  ...facts,
});
const CODES = ['invalid-code', 'corrupt-run', 'encoder-fault', 'read-unanswered', 'peer-error', 'flow-ignored', 'error-not-reported', 'word-rejected', 'undecoded-span', 'link-lost-after-write']; // prettier-ignore

const PARTS = [
  (dice) => [`${dice.pick(['', 'rx '])}write ${hex(0x100 + 4 * dice.below(8))} ${value(dice)}`],
  (dice) => [`${dice.pick(['write', 'read'])} 100 ${range(1 + dice.below(6)).map(() => value(dice)).join(' ')}`],
  (dice, words = dice.pick([4, 10])) => range(3).map((at) => ({ is: `write ${hex(0x20 + 4 * words * at)} ${times(words, ['7']).join(' ')}`, target: `0x${hex(0xf0000020 + 4 * words * at, 8)}` })),
  (dice) => [...times(dice.below(4), ['read f0 0']), `read f0 ${value(dice)}`],
  (dice) => [...times(dice.below(4), ['read 10 7', 'read f0 0']), ...dice.pick([['read 10 7', 'read f0 1'], ['read 10 8']])],
  (dice) => range(3).map(() => `read 30 ${value(dice)}`),
  (dice) => [`config-${dice.pick(['read', 'write'])} ${dice.pick(['4', '4', '1c', '40'])} ${value(dice)} ${dice.pick(['', value(dice)])}`.trim()],
  (dice) => [{ is: `rx interrupt 0 ${value(dice)}`, address: null }],
  (dice) => [{ is: `read 50 ${value(dice)}`, ...dice.pick([{ status: 'uncertain' }, { status: 'damaged', data: '??000000' }, { addressUncertain: true }, { address: '0x????0050' }, { status: 'unanswered', data: null, waited: 900 }, { status: 'truncated', data: null, raw: 'bf' }, { latency: dice.pick([400, 500, 600]) }]) }],
  (dice) => times(1 + dice.below(2), [finding(dice.pick(CODES), { dir: dice.pick(['tx', 'rx', null]), ...dice.sometimes(0.2, { requestedAt: {}, severity: 'warning' }) })]),
  (dice) => [finding('link-reinit', { severity: 'warning' }), { type: 'event', kind: 'link-init', dir: 'tx' }, ...times(dice.below(2), [{ type: 'event', kind: 'link-up', dir: 'tx' }])],
  (dice) => [dice.pick([{ type: 'event', kind: 'capture-gap', dir: 'tx', message: 'it resumes' }, finding('other-link', { severity: 'warning', index: null })])],
]; // prettier-ignore

const FLAGS = [
  { fold: true }, { fold: true }, { fold: true }, { context: 1 }, { context: 3 }, { maxDifferences: 1 }, { endian: 'big' },
  { stored: 'whole' }, { stored: 'folded' }, { header: { version: 1, codes: undefined } }, { header: { version: 2, codes: undefined } }, { header: { codes: undefined } },
  { header: { unverified: { gap: 2, noise: -1 } } }, { allow: ['link-reinit', 'peer-error'] }, { maxLatency: 500 }, { ignoreKind: ['interrupt', 'write'] },
  { minThroughput: [{ rate: 30 }, { dir: 'rx', rate: 10 }, { dir: 'tx', rate: 21 }] }, { ignoreAddress: [{ low: 0x100, high: 0x107 }] }, { ignoreAddress: [{ low: 0x50, high: 0x50 }] },
  { ignoreAddress: [{ name: 'CTRL' }] }, { ignoreData: [{ low: 0x106, high: 0x109 }] }, { ignoreData: [{ low: 0, high: 2 ** 32 - 1 }] }, { ignoreData: [{ name: 'STAT' }] },
  { ignoreData: [{ low: 0xf0, high: 0xf3, name: '' }] }, { txXam: 0x4000000, ignoreAddress: [{ low: 0x4000100, high: 0x40001ff, name: '' }] },
  { labels: [{ name: 'STATUS', address: 0xf0, size: 4, fields: [{ name: 'READY', high: 0, low: 0, values: { 1: 'yes' } }] }, { name: 'A', address: 0x100, size: 4 }, { name: 'B', address: 0x104, size: 8 }, { name: 'FAR', address: 0xf0000000, size: 256 }] },
]; // prettier-ignore

/** Each spoils one field of a line of the golden file. */
const DAMAGE = [[/"dir":"tx"/, '"dir":"up"'], [/"kind":"\w+"/, '"kind":1'], [/"status":"\w+"/, '"status":1'], [/"address":"0x/, '"address":"x0x'], [/(?<="address":"\w+)"/, '0"'], [/"data":"/, '"data":"0'], [/(?<="data":"\w+)"/, 'zz"'], [/"length":4/, '"length":"4"'], [/"count":\d/, '"count":"1"'], [/"code":"[^"]+"/, '"code":1'], [/"status"/, '"polled":[1],"status"'], [/"status"/, '"polled":"00","status"'], [/"version":3/, '"version":0'], [/"version":3/, '"version":3,"resets":-1'], [/"golden"/, '"gold"'], [/"transaction"/, '"other"'], [/\n/g, '\r\n\n']]; // prettier-ignore

const turned = (line) => (typeof line !== 'string' ? line : line.startsWith('rx ') ? line.slice(3) : `rx ${line}`);

export function checkScenario(dice) {
  const kinds = range(2 + dice.below(6)).map(() => dice.pick(PARTS));
  const good = kinds.map((part) => part(dice));
  const bad = good.slice();
  for (let edits = dice.below(4); edits > 0 && bad.length > 0; edits--) {
    const at = dice.below(Math.min(bad.length, kinds.length));
    const edit = dice.pick(['again', 'again', 'again', 'drop', 'add', 'move']);
    if (edit === 'again') bad[at] = kinds[at](dice);
    else if (edit === 'add') bad.splice(at, 0, dice.pick(PARTS)(dice));
    else bad.splice(dice.below(bad.length), 0, ...bad.splice(at, 1).slice(0, Number(edit === 'move')));
  }
  const flags = Object.assign({}, ...range(dice.below(4)).map(() => dice.pick(FLAGS)));
  const directions = { tx: { symbols: 9, payloadMbps: dice.pick([20, 21, null]) }, rx: { symbols: dice.pick([0, 9]), payloadMbps: 10 } }; // prettier-ignore
  const settings = { ...flags, summary: { directions }, damage: dice.sometimes(0.12, dice.pick(DAMAGE)) };
  const name = Object.keys(flags).join(', ') || 'no flags';
  try {
    const result = compared(dice.chance(0.05) ? bad.flat().map(turned) : bad.flat(), good.flat(), settings);
    const { lines, notes } = result;
    const diagnosis = dice.sometimes(0.5, { cause: 'link', message: 'It is <so>.' });
    const verdict = lines.length > 0 ? dice.pick(['fail', 'error']) : 'pass';
    const xml = junitReport([
      { file: 'a.vcd', verdict, summary: 'why', lines, unverified: notes, diagnosis, seconds: 1 },
    ]);
    const found = tally([...result.records.map(({ change }) => change), ...notes.map(({ reason }) => reason)]);
    return { line: `${name}: ${found}; ${lines.length} lines; ${digestOf([result, xml])}`, details: result };
  } catch (error) {
    if (error.name !== 'InputError') throw error;
    return { line: `${name}: ${error.message}` };
  }
}
