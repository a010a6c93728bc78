// A fault with all that it brings, and healthy links that look as if they had one. Each fact in a verdict is held against what was planted.
import { range } from '../../../src/model/arrays.js';
import { Random } from '../../../src/synth/random.js';
import { parseTime } from '../../../src/model/units.js';
import { mark, pinName, record } from '../../support/board.js';
import { run } from '../../support/captures.js';
import { leftOut, scaled } from '../../support/property.js';

const other = (dir) => (dir === 'tx' ? 'rx' : 'tx');
const lines = (...steps) => steps.flat().join('\n');
const times = (count, ...steps) => range(count).flatMap(() => steps);
const RAW_WRITE = '3f 00 10 00 00 01 02 03 04 /T/';
const REBOOT = ['tx probe-off', 'rx probe-off', 'idle 120', 'tx probe-on', 'rx probe-on', 'init', 'random 4'];
const CALLS = (dir, count) => `${dir} raw /0/ 02 times=${count}`;
const stick =
  (dir, pin, level) =>
  (samples, [from]) => {
    for (let at = from; at < samples[dir].length; at++)
      samples[dir][at] = (samples[dir][at] & ~(1 << pin)) | (level << pin);
  };

/**
 * Each gives its `steps`, which follow a mark, and what is true of them: the `cause`, the root `finding`, the `dir`, any
 * `pin` and the clock's `rates`. `symbols(clocks)` converts to the link's width.
 */
const CHAINS = {
  'a sender that ignores /P/, and the /E/ of the overflow': ({ dir, random }) => ({
    cause: 'protocol', finding: 'flow-ignored', dir,
    steps: [`${other(dir)} flow-on`, times(12 + random.below(70), `${dir} raw ${RAW_WRITE}`, 'idle 6'),
      times(1 + random.below(4), `${other(dir)} raw /E/`, `${dir} raw ${RAW_WRITE}`, 'idle 40'), `${other(dir)} flow-off`, 'random 4'],
  }),
  'a sender that ignores /P/, and the read that is dropped': ({ dir, random }) => ({
    cause: 'protocol', finding: 'flow-ignored', dir,
    steps: [`${other(dir)} flow-on`, times(12 + random.below(70), `${dir} raw ${RAW_WRITE}`, 'idle 6'),
      `${dir} raw bf 00 20 00 00 /T/`, `${other(dir)} flow-off`, 'idle 1300'],
  }),
  'a hung read, and the reboot': ({ dir, random }) => ({
    cause: 'bus', finding: 'read-unanswered', dir,
    steps: [`${dir} read 0x500 length=4 unanswered`, `idle ${1200 + random.below(2000)}`, REBOOT],
  }),
  'a stuck stop, and the reboot': ({ dir, random }) => ({
    cause: 'bus', finding: 'flow-stuck', dir,
    steps: [`${dir} flow-on`, `idle ${1200 + random.below(2000)}`, REBOOT.slice(0, -1), `${dir} flow-off`],
  }),
  'pulses that stop, and the restart': ({ dir, symbols, random }) => ({
    cause: 'link', finding: 'link-pulse-missing', dir, settings: { linkPulses: false }, opening: ['init'],
    steps: ['tx raw /L/', 'rx raw /L/', `idle ${symbols(2000)}`, `${other(dir)} raw /L/`, `idle ${symbols(2000) - 20}`,
      `${other(dir)} raw /L/`, `${dir} write 0x40 1`, `idle ${symbols(110 + random.below(200)) + 12}`, 'init'],
  }),
  'errors, the /E/ and the restart': ({ dir, random }) => ({
    cause: 'link', dir,
    steps: ['answer-errors', `${dir} noise 0.004`, 'random 10', `${dir} flip 5`, `idle ${100 + random.below(300)}`, `${dir} noise 0`, 'idle 60', REBOOT],
  }),
  'short packets, the /E/ and the restart': ({ dir }) => ({
    cause: 'protocol', finding: 'length-mismatch', dir,
    steps: [times(3, `${dir} raw 1f 08 00 10 00 00 01 02 03 04 /T/`, 'idle 9', `${other(dir)} raw /E/`, 'idle 90'), REBOOT],
  }),
  'a joint that opens, the /E/ and the calls': ({ dir, pins, random, pin = random.below(pins) }) => ({
    cause: 'link', dir, pin, isPossible: pins > 1, edit: stick(dir, pin, random.below(2)),
    steps: [times(12, `${other(dir)} raw /E/`, 'idle 50'), CALLS(other(dir), 1200)],
  }),
  'a clip that comes off one pin': ({ dir, pins, random, isSimulated, pin = random.below(pins) }) => ({
    cause: 'capture', dir, pin, isPossible: pins > 1 && !isSimulated, edit: stick(dir, pin, 0),
    steps: ['idle 300', `random 24 from=${other(dir)}`],
  }),
  'a write to CTRL that stops the clock': ({ random }) => ({
    cause: 'link', finding: 'link-lost-after-write', dir: 'tx',
    steps: ['tx config-write CTRL 00010000', 'idle 4', mark, 'idle 60'],
    edit: (_, marks) => ({ stopsAt: marks[1] + 40 + random.below(20) }),
  }),
  'a write to CTRL that makes the clock too fast': () => ({
    cause: 'link', finding: 'link-lost-after-write', dir: 'tx', rates: [100],
    steps: ['tx config-write CTRL 00008000', times(6, 'rx raw /E/', 'idle 60'), times(1200, 'tx raw /0/ 02', 'rx raw /0/ 02')],
    edit: (_, [from]) => ({ periods: [[from + 200, 10]] }),
  }),
  'an encoder bug, and its /E/': ({ dir }) => ({
    cause: 'protocol', finding: 'encoder-fault', dir,
    steps: [`${dir} encoder 100101=111101`, times(10, `${dir} write 0x40 09000000`, `${other(dir)} raw /E/`, 'idle 60')],
  }),
  'a receiver that rejects one word': ({ dir, random }) => ({
    cause: 'protocol', finding: 'word-rejected', dir: other(dir),
    steps: range(9).map(() => lines(`${dir} raw 3f 00 10 00 00 01 ${random.below(2) ? 'c7 03' : '03 c7'} 04 /T/`,
      `${other(dir)} raw /E/`, `${dir} write 0x1000 01030304 times=${2 + random.below(9)}`, 'idle 50')),
  }),
}; // prettier-ignore

const HEALTHY = {
  'software shuts the link down': ({ dir }) => ({
    steps: [`${dir} config-write CTRL 00000001`, 'idle 12', `${other(dir)} probe-off`, 'idle 90', `${dir} probe-off`, 'idle 3000'],
  }),
  'software resets the far end, and this end calls for ever': ({ dir }) => ({
    steps: [`${dir} config-write CTRL 00000001`, 'idle 12', `${other(dir)} probe-off`, 'idle 300', CALLS(dir, 1200)],
  }),
  'software resets the link, which comes up again': ({ dir }) => ({
    steps: [`${dir} config-write CTRL 00000001`, 'idle 12', REBOOT],
  }),
  'software resets the link while a read is in flight': ({ dir }) => ({
    steps: [`${other(dir)} read 0x500 length=4 unanswered`, `${dir} config-write CTRL 00000001`, 'idle 20', 'init', 'random 4'],
  }),
  'the clock rests on an idle link': () => ({ steps: ['idle 60', mark, 'idle 200'], edit: (_, marks) => ({ stopsAt: marks[1] + 150 }) }),
  'power management stops the clock': () => ({
    steps: ['tx config-write CTRL 80008000', 'idle 4', mark, 'idle 200'],
    edit: (_, marks) => ({ stopsAt: marks[1] + 150 }),
  }),
  'the clock steps in rate': ({ random }) => ({
    steps: ['tx config-write CTRL 00008000', 'idle 200', 'random 8'],
    edit: (_, [from]) => ({ periods: [[from + 200, random.below(2) ? 10 : 120]] }),
  }),
}; // prettier-ignore

async function planted(seed, table) {
  const random = new Random(seed + Number(process.env.PROPERTY_SEED ?? 0));
  const [name, plant] = Object.entries(table)[seed % Object.keys(table).length];
  const [pins, dir, isSimulated] = [1 + random.below(8), random.chance(0.5) ? 'tx' : 'rx', random.chance(0.3)];
  const truth = plant({ dir, pins, random, isSimulated, symbols: (clocks) => Math.floor((clocks * pins) / 10) });
  if (truth.isPossible === false) return [];
  const { opening = [random.chance(0.5) ? 'init' : '', 'random 10'], steps, settings, edit } = truth;
  const script = lines(opening, 'idle 40', mark, 'idle 30', steps.flat());
  const { text, markTimes } = record(script, { seed, pins: { tx: pins, rx: pins }, isSimulated, edit, ...settings });
  const result = await run(text);
  return [
    {
      ...result,
      seed,
      truth,
      isSimulated,
      from: markTimes[0],
      label: `${seed} ${name}, ${pins} pins: ${result.summary.verdict.cause}: ${result.summary.verdict.message}`,
    },
  ];
}

async function outcomesOf(count, table) {
  const outcomes = [];
  for (const seed of range(Math.max(Object.keys(table).length, scaled(count))))
    outcomes.push(...(await planted(seed, table)));
  return outcomes;
}

const labels = (outcomes) => outcomes.map(({ label }) => label);

/** The sentences of the verdict that what was planted shows to be untrue. */
function untruthsIn({ summary, records, truth, isSimulated, from }) {
  const [{ message, dir }] = summary.problems;
  const all = (pattern) => [...message.matchAll(pattern)].map((match) => match[1]);
  const isFound = (time) => time >= from - 1000 && records.some((it) => Math.round(it.time) === time);
  return [
    ...all(/(VLYNQ_[TR]XD\d)/g).filter((pin) => pin !== pinName(truth.dir, truth.pin)),
    ...all(/([\d.]+) MHz/g).filter((rate) => !(truth.rates ?? [25]).some((it) => Math.abs(it - rate) < 0.02 * it)),
    ...all(/(?:at|from) ([\d.]+ [num]?s)\b/g).filter((time) => !isFound(parseTime(time))),
    ...(isSimulated ? all(/(power|probe|traces|slower|slow the)/g) : []),
    ...(dir === truth.dir ? [] : [`on ${dir}`]),
  ];
}

describe('of a fault and its consequences', () => {
  let outcomes;
  const isRight = ({ summary: { verdict }, truth }) =>
    verdict.cause === truth.cause && verdict.finding === (truth.finding ?? verdict.finding);
  beforeAll(async () => void (outcomes = await outcomesOf(390, CHAINS)));

  test('the fault leads in at least 98 of 100', () => {
    const wrong = outcomes.filter((it) => !isRight(it));
    if (process.env.VLYNQ_DEBUG) console.log(labels(wrong).join('\n'), `${wrong.length} of ${outcomes.length}`);
    expect(labels(wrong).slice(Math.floor(0.02 * outcomes.length))).toEqual([]);
  });

  test('each pin, direction, rate and time in the verdict is one that was planted', () =>
    expect(outcomes.filter(isRight).flatMap((it) => untruthsIn(it).map((what) => `${what} in ${it.label}`))).toEqual(
      [],
    ));

  // PROPERTY_SEED plants other faults than those that are recorded.
  (process.env.PROPERTY_SEED ? leftOut : test)('the first of each kind is told in the recorded words', () =>
    expect(labels(outcomes.filter(({ seed }) => seed < Object.keys(CHAINS).length)).join('\n')).toMatchSnapshot(),
  );

  test('a stuck pin is no encoder fault', () =>
    expect(labels(outcomes.filter(({ truth, codes }) => 'pin' in truth && codes.includes('encoder-fault')))).toEqual(
      [],
    ));
});

test('a healthy link that is shut down, stopped or stepped in rate is never blamed, and has no error', async () => {
  const outcomes = await outcomesOf(140, HEALTHY);
  expect(labels(outcomes.filter(({ summary }) => summary.verdict.cause !== 'none' || summary.errors > 0))).toEqual([]);
});
