// Links on which several things go wrong at once, from the pins' samples on.
import { range } from '../../../src/model/arrays.js';
import { decodeScript } from '../../support/symbols.js';
import { circumstancesOf, outline } from './circumstances.js';
import { hex } from './dice.js';

const other = (dir) => (dir === 'tx' ? 'rx' : 'tx');
const lines = (...steps) => steps.flat().join('\n');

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
  driver: (dir, dice) => range(8 + dice.below(20)).map(() => `${dir} ${dice.pick(['write', 'read', 'config-write', 'config-read'])} ${dice.pick([0x40, 0x44, 0x1040, 0x4000040, 0x4000144])} ${dice.pick(['1', 'bytes=0102', '1 2'])}`),
  'requested reset': (dir, dice) => lines(dice.pick(['', `${dir} read 0 1 unanswered nowait`]), `${dir} config-write CTRL 00000001`, dice.pick(['', `${dir} probe-off`, `${other(dir)} noise 0.3`]), `idle ${dice.wait()}`, `${dir} probe-on`, `${other(dir)} noise 0`, dice.pick(['init', 'init', `${dir} config-write CTRL 0`, ''])),
  negotiation: (dir, dice) => lines(`${dir} noise 0.3`, `idle ${dice.pick([9, 60, 300])}`, `${dir} noise 0`, 'idle 12', 'init'),
  'packet in an initialisation': (dir) => `${dir} raw /0/ 02 /0/ 02 70 01 00 00 00 /T/ /1/ 02 /L/`,
  'late pulse': (dir, dice) => lines(`${dir} raw /L/`, `idle ${dice.wait()}`, `${dir} raw /L/`),
  'paused packets': (dir, dice) => `${dir} raw 1f 08 00 10 00 00 01 02 ${dice.pick(['/I/', '/I/ f0 04 01 02 03 04 /T/', '/L/', '/P/ 00 /C/ 00', '/I/ 1111000010 /I/', '/E/'])} ${dice.pick(['1f', '1f', '3f', ''])} 03 04 05 06 07 08 ${dice.pick(['/T/', '/T/', '/I/ 1f /T/', '09 /T/', ''])}`,
  'long packet': (dir, dice) => lines(`${dir} raw 1f ${dice.pick(['40', '00', '50'])} 00 10 00 00`, `${dir} raw ${'5a '.repeat(dice.pick([64, 65, 80, 300]))}/T/`),
  calls: (dir, dice) => lines(`${dir} raw /0/ 02 times=${dice.wait()}`, dice.pick(['', 'init', `${dir} write 0 1`])),
  'bad encoder': (dir, dice) => lines(`${dir} encoder ${dice.pick(['stays-negative', 'toggles', 'one-late', '100101=111101'])}`, 'random 8'),
}; // prettier-ignore

const ENDINGS = [() => '', () => 'idle 24', () => 'idle 300', () => 'idle 1100', (dir) => `${dir} flow-on\n${other(dir)} write 0 1\nidle 1100`]; // prettier-ignore
const LABELS = [
  { name: 'RAM', address: 0x1000, size: 64 },
  { name: 'STATUS', address: 0xf0, size: 4, fields: [{ name: 'READY', high: 0, low: 0, values: { 1: 'yes' } }] },
  { name: 'TARGET', address: 0xf0001004, size: 8 },
];

/** The ways in which a sender may read TI's guide otherwise. */
const HABITS = [{ countBias: 1 }, { nibbleOrder: 'type-low' }, { addressBase: 'end' }, { addressMemory: 'read-write' }, { addressMemory: 'config-memory' }, { addressOrder: 'high-first' }, { maskOrder: 'high-first' }, { countUnit: 'words' }, { compression: false }, { endian: 'big' }]; // prettier-ignore

export function linkScenario(dice) {
  const isOtherSender = dice.chance(0.15);
  const habit = isOtherSender ? dice.pick(HABITS) : {};
  const kinds = isOtherSender
    ? ['traffic', 'upload', 'poll', 'RAM traffic', 'driver', 'bad packet']
    : Object.keys(EPISODES);
  const names = range(1 + dice.below(isOtherSender ? 7 : 4)).map(() => dice.pick(kinds));
  const anyDir = () => dice.pick(['tx', 'rx']);
  const opening = [
    dice.pick(['init', 'idle 30']),
    dice.sometimes(0.6, 'answer-errors') ?? '',
    `random ${dice.below(5)}`,
  ];
  const steps = names.map((name) => lines(EPISODES[name](anyDir(), dice)));
  const script = lines(opening, steps, dice.pick(ENDINGS)(anyDir()));
  const width = dice.pick([1, 2, 3, 4, 4, 5, 6, 7, 8, 8, 8]);
  const settings = {
    seed: dice.below(1000),
    pins: { tx: width, rx: dice.sometimes(0.2, 2 + dice.below(7)) ?? width },
    linkPulses: dice.chance(0.9),
    skip: dice.sometimes(0.2, dice.below(200)),
    ...dice.sometimes(0.05, { striping: dice.pick(['symbol', 'symbol-shared']) }),
    ...dice.sometimes(names.includes('bad encoder') ? 0.7 : 0, { anyDisparity: true }),
    ...habit,
  };
  const circumstances = circumstancesOf(dice);
  const options = {
    ...dice.sometimes(0.3, habit),
    ...dice.sometimes(0.4, { ram: [{ low: 0x1000, high: 0x103f }] }),
    ...dice.sometimes(0.15, { labels: LABELS, txWindow: 0x0c000000 }),
    ...dice.sometimes(0.1, { txXam: 0x04000000, txRegions: [{ size: 0x1008, offset: 0xf0000000 }] }),
    ...circumstances.options,
  };
  const name = [...names, ...Object.keys(habit), ...circumstances.names].join(', ');
  return outline(name, decodeScript(script, options, settings), circumstances);
}
