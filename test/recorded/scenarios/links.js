// Seeded links on which several things go wrong at once, for the tests that hold the decoder to its recorded results.
import { createHash } from 'node:crypto';
import { range } from '../../src/model/arrays.js';
import { Random } from '../../src/synth/random.js';
import { framed } from './captures.js';
import { decodeScript, decodeWords } from './symbols.js';

const other = (dir) => (dir === 'tx' ? 'rx' : 'tx');
const hex = (value, digits = 2) => (value >>> 0).toString(16).padStart(digits, '0');
const lines = (...steps) => steps.flat().join('\n');

/** Adds `pick`, and `wait`, whose lengths lie on both sides of the decoder's many thresholds. */
function diceOf(seed) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  const wait = () => pick([2, 8, 16, 32, 64, 128, 256, 1100]) + random.below(pick([4, 40, 200]));
  return Object.assign(random, { pick, wait });
}

const ALL_BITS = 2 ** 32;
const CTRL_BITS = [0, 1, 2, 7, 13, 14, 15, 16, 17, 21, 22, 24, 31];
const SETS = ['/T/', '/M/', '/E/', '/L/', '/I/', '/P/', '/C/', '/0/', '/1/', 'K27.7', '1111000010', '0000000000'];
const someBits = (dice, bits) =>
  hex(
    bits.reduce((word, bit) => word | (Number(dice.chance(0.2)) << bit), 0),
    8,
  );
const where = (dice) => (dice.chance(0.35) ? 'probe' : '');
const readOf = (dir, dice) =>
  `${dir} read ${0x1000 + 4 * dice.below(6)} ${range(1 + dice.below(2))
    .map(() => dice.below(3))
    .join(' ')}`;

/** Each gives the steps of a synth script for one direction. */
const EPISODES = {
  traffic: (dir, dice) => `random ${1 + dice.below(6)} ${dice.pick(['', `from=${dir}`])}`,
  'RAM traffic': (dir, dice) => `random ${2 + dice.below(6)} ram=0x1000..0x103f`,
  'RAM access': (dir, dice) => lines(`${dir} write ${0x1000 + 4 * dice.below(4)} ${dice.pick(['1', '1 2', 'bytes=--01'])}`, readOf(dir, dice)),
  idle: (dir, dice) => `idle ${dice.wait()}`,
  reads: (dir, dice) => range(2 + dice.below(5)).map(() => `${readOf(dir, dice)} ${dice.pick(['', 'nowait'])} latency=${dice.pick([4, 20, 90])}`),
  poll: (dir, dice) => lines(`${dir} read 0xf0 0 times=${2 + dice.below(12)} latency=${dice.pick([4, 60])}`, `${dir} read 0xf0 1`),
  upload: (dir, dice) => `${dir} write 0x2000 length=${dice.pick([4, 16, 64])} times=${2 + dice.below(14)}`,
  'slow read': (dir, dice) => `${readOf(dir, dice)} latency=${dice.wait()}`,
  'hung read': (dir, dice) => lines(`${readOf(dir, dice)} unanswered nowait`, `idle ${dice.wait()}`),
  'spare response': (dir, dice) => `${dir} raw f0 04 0${dice.below(3)} 00 00 00 /T/`,
  flip: (dir, dice) => lines(`${dir} flip ${dice.below(120)} ${where(dice)}`, `random 2 from=${dir}`),
  'flip in a response': (dir, dice) => lines(`${other(dir)} flip ${60 + dice.below(140)} ${where(dice)}`, `${readOf(dir, dice)} latency=1`),
  'flip in idle': (dir, dice) => lines(`${dir} flip ${dice.below(30)} ${where(dice)}`, `idle ${dice.wait()}`),
  slip: (dir, dice) => lines(`${dir} ${dice.pick(['drop', 'add'])} ${dice.below(80)} ${where(dice)}`, 'random 2', 'idle 40'),
  'slip of both': (dir, dice) => lines(['tx', 'rx'].map((it) => `${it} drop 5 ${dice.chance(0.2) ? '' : 'probe'}`), 'idle 60'),
  burst: (dir, dice, dirs = dice.pick([[dir], ['tx', 'rx']]), at = where(dice)) =>
    lines(dirs.map((it) => `${it} noise 0.2 ${at}`), dice.pick(['random 1', 'idle 6', 'idle 90']), dirs.map((it) => `${it} noise 0`), 'idle 30'),
  'weak pin': (dir, dice) => lines(`${dir} noise 0.01 0 ${where(dice)}`, 'random 4', 'idle 300', `${dir} noise 0`),
  'probes off': (dir, dice) => lines(`${dir} probe-off`, 'random 2', `idle ${dice.wait()}`, `${dir} probe-on`, 'idle 30'),
  complaint: (dir, dice) => lines(`${dir} raw /E/`, `idle ${dice.wait()}`),
  'rejected word': (dir, dice, byte = hex(dice.below(256))) =>
    range(2 + dice.below(5)).map(() => lines(`${dir} write 0x300 bytes=01${byte}0304`, 'idle 3', `${other(dir)} raw /E/`, 'random 1', 'idle 70')),
  'bad packet': (dir, dice, packet = dice.pick(['1f 08 00 10 00 00 01 02 03 04 /T/', '20 01 /T/', '73 01 00 00 00 /T/', '31 04 01 02 03 04 /T/', '3f 00 10 /T/', '3f 00 10 00 00 01 02 03 04 K27.7', '3f 00 10 /I/ 1f 00 00 01 02 03 04 /T/', '3f 00 10 00 00 01 /I/ 3f 02 03 /T/', '1f 03 00 10 00 00 01 02 03 04 /T/', '1f 01 00 10 00 00 01 02 03 04 /T/'])) =>
    range(dice.pick([1, 3, 9])).map(() => lines(`${dir} raw ${packet}`, 'idle 4', dice.chance(0.3) ? `${other(dir)} raw /E/` : '')),
  'any symbols': (dir, dice) => `${dir} raw ${range(1 + dice.below(8)).map(() => (dice.chance(0.5) ? dice.pick(SETS) : hex(dice.below(256)))).join(' ')}`,
  stop: (dir, dice, channel = dice.below(2)) => lines(`${dir} flow-on ${channel}`, `idle ${dice.wait()}`, `${dir} flow-off ${channel}`),
  'ignored stop': (dir, dice) => lines(`${dir} flow-on`, `idle ${dice.wait()}`, `${other(dir)} raw 70 01 00 00 00 /T/`, `${dir} flow-off`),
  'lone release': (dir, dice) => `${dir} flow-off ${dice.below(2)}`,
  reset: (dir, dice) => lines(`idle ${dice.wait()}`, 'init'),
  'write to CTRL': (dir, dice) => lines(`${dir} config-write CTRL ${someBits(dice, CTRL_BITS)}`, `idle ${dice.wait()}`, dice.pick(['', 'init', `${other(dir)} interrupt 3`, `${dir} raw /0/ 02 times=200`])),
  status: (dir, dice) => range(1 + dice.below(3)).map(() => `${dir} config-${dice.pick(['read', 'read', 'write'])} STAT ${someBits(dice, [0, 0, 7, 7, 8, 8, 22, 26])}`),
  identity: (dir, dice) => `${dir} config-read ${dice.pick(['REVID 00010206', 'REVID 06020100', 'REVID 00010105', 'AUTNGO 0', 'AUTNGO 10000', 'CHIPVER 9', `${4 * dice.below(32)} ${hex(dice.below(ALL_BITS))}`])}`,
  'address map': (dir, dice) => lines(`${dir} config-write RAMS1 ${dice.pick(['1010', '4000'])} f0000000 ${dice.pick(['', '100 c0000000'])}`, `${other(dir)} config-write XAM 04000000`, readOf(dir, dice)),
  calls: (dir, dice) => lines(`${dir} raw /0/ 02 times=${dice.wait()}`, dice.pick(['', 'init', `${dir} write 0 1`])),
  'bad encoder': (dir, dice) => lines(`${dir} encoder ${dice.pick(['stays-negative', 'toggles', 'one-late', '100101=111101'])}`, 'random 8'),
}; // prettier-ignore

const ENDINGS = [() => '', () => 'idle 24', () => 'idle 300', () => 'idle 1100', (dir) => `${dir} flow-on\n${other(dir)} write 0 1\nidle 1100`]; // prettier-ignore
const LABELS = [
  { name: 'RAM', address: 0x1000, size: 64 },
  { name: 'STATUS', address: 0xf0, size: 4, fields: [{ name: 'READY', high: 0, low: 0, values: { 1: 'yes' } }] },
  { name: 'TARGET', address: 0xf0001004, size: 8 },
];

function optionsOf(dice) {
  const sometimes = (share, option) => dice.chance(share) && option;
  return {
    longestPause: dice.pick([0, 6]),
    ...sometimes(0.5, { ram: [{ low: 0x1000, high: 0x103f }] }),
    ...sometimes(0.25, { detail: true }),
    ...sometimes(0.25, { withPackets: true }),
    ...sometimes(0.15, { readsInFlight: dice.pick([1, 4]) }),
    ...sometimes(0.15, { labels: LABELS, txWindow: 0x0c000000 }),
    ...sometimes(0.3, { isFromDesign: true }),
    ...sometimes(0.1, { patience: 200 }),
    ...sometimes(0.1, { endian: 'big' }),
    ...sometimes(0.1, { allow: ['peer-error', 'link-reinit'] }),
  };
}

/** A few episodes on pins of any width. */
export function linkScenario(seed, options = {}) {
  const dice = diceOf(seed);
  const kinds = Object.keys(EPISODES);
  const names = [kinds[seed % kinds.length], ...range(dice.below(4)).map(() => dice.pick(kinds))];
  const anyDir = () => dice.pick(['tx', 'rx']);
  const hasInit = dice.chance(0.5);
  const opening = [hasInit ? 'init' : 'idle 30', dice.chance(0.6) ? 'answer-errors' : '', `random ${dice.below(5)}`];
  const steps = names.map((name) => lines(EPISODES[name](anyDir(), dice)));
  const script = lines(opening, steps, dice.pick(ENDINGS)(anyDir()));
  const width = 1 + dice.below(8);
  const pins = { tx: width, rx: dice.chance(0.8) ? width : 1 + dice.below(8) };
  const settings = { seed, pins, linkPulses: dice.chance(0.9), skip: dice.chance(0.2) ? dice.below(200) : 0 };
  return { name: names.join(', '), ...decodeScript(script, { ...optionsOf(dice), ...options }, settings) };
}

/** Reads in flight, of which some are lost, doubled, cut off or hit by bad words, in a capture that opens anywhere. */
export function pairingScenario(seed) {
  const dice = diceOf(seed);
  const sent = { tx: [], rx: [] };
  const put = (dir, at, symbols) => sent[dir].push(...Array(Math.max(0, at - sent[dir].length)).fill('I'), ...symbols);
  const [inFlight, latency, pause] = [dice.pick([1, 1, 2, 4]), dice.pick([3, 12, 60]), dice.pick([1, 8, 40, 150])];
  const [lengths, values, faultShare] = [dice.pick([1, 1, 3]), dice.pick([2, 200]), dice.pick([0, 0.05, 0.15])];
  const faults = new Set();
  const ends = [];
  const init = () => {
    const at = Math.max(sent.tx.length, sent.rx.length);
    for (const dir of ['tx', 'rx']) put(dir, at, 'Z0 02 Z0 02 Z1 02 Z1 02 L I'.split(' '));
  };
  if (dice.chance(0.3)) init();
  for (const read of range(dice.pick([3, 6, 12, 24]))) {
    const fault = dice.chance(faultShare) && dice.pick(['lost', 'doubled', 'short', 'bad read', 'bad answer', 'noise', 'wait', 'reset']); // prettier-ignore
    const length = 4 * (1 + dice.below(lengths));
    const spoiled = (symbols, isHit) => (isHit ? symbols.with(dice.below(symbols.length), '1111000010') : symbols);
    const start = (ends[read - inFlight] ?? 0) + dice.below(pause) + (fault === 'wait' ? dice.wait() : 0);
    const due = put('tx', start, spoiled(['9f', hex(length), hex(read), '00', '00', '00', 'T'], fault === 'bad read')) + latency; // prettier-ignore
    const size = fault === 'short' ? 2 : length;
    const answer = ['f0', hex(size), ...Array(size).fill(hex(dice.below(values))), 'T'];
    ends[read] = fault === 'lost' ? due + dice.wait() : put('rx', due, spoiled(answer, fault === 'bad answer'));
    if (fault === 'doubled') put('rx', ends[read] + dice.below(20), answer);
    if (fault === 'noise') put(dice.pick(['tx', 'rx']), 0, range(4 + dice.below(40)).map(() => dice.below(1024).toString(2).padStart(10, '0'))); // prettier-ignore
    if (fault === 'reset') init();
    if (fault) faults.add(fault);
  }
  const words = framed(sent.tx.join(' '), sent.rx.join(' ') || 'I', dice.pick([24, 24, 300, 1100]));
  const [from, to] = [dice.pick([0, 0, 20, 24 + dice.below(60)]), words[0].length - dice.pick([0, 0, 20, 40])];
  const options = { readsInFlight: dice.chance(0.25) ? inFlight : undefined };
  const result = decodeWords(...words.map((side) => side.slice(from, Math.max(from + 8, to))), options);
  return { name: `${inFlight} in flight, ${[...faults].join(', ') || 'sound'}`, ...result };
}

function tally(words) {
  const counts = new Map();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts].map(([word, count]) => `${count} ${word}`).join(', ');
}

/** One line that a reviewer can judge, and a digest that changes with any field of any record. */
export function outline({ name, records, transactions, codes, summary }) {
  const digest = createHash('sha1').update(JSON.stringify(records)).digest('hex').slice(0, 6);
  const found = tally([...transactions.map(({ status }) => status), ...codes]);
  return `${name}: ${found || 'nothing'}; ${summary.verdict.cause}; ${digest}`;
}
