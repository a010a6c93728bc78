// How often the verdict is wrong, on links of any shape with one or two faults of any kind.
import { range } from '../../../src/model/arrays.js';
import { Random } from '../../../src/synth/random.js';
import { scaled } from '../../support/property.js';
import { decodeScript } from '../../support/symbols.js';

const other = (dir) => (dir === 'tx' ? 'rx' : 'tx');
const lines = (...steps) => steps.join('\n');
const traffic = (random) => `random ${3 + random.below(10)}`;
const some = (step) => (dir, random) =>
  lines(...range(1 + random.below(4)).flatMap(() => [step(dir, random), traffic(random)]));
const burst = (dirs, where) =>
  lines(
    ...dirs.map((dir) => `${dir} noise 0.1 ${where}`),
    'idle 14',
    ...dirs.map((dir) => `${dir} noise 0`),
    'idle 30',
  );
const noisyPin = (where) => (dir, random) =>
  lines(`${dir} noise 0.003 0 ${where}`, traffic(random), 'idle 1500', `${dir} noise 0`);
const SHORT_BURST = '1f 08 00 10 00 00 01 02 03 04 /T/';

/** The right cause, and the steps that plant it in a direction. A fault that is `last` leaves no more traffic. One that is `first` comes
 * before the random traffic, whose values in STAT would make it a test pattern. */
const FAULTS = {
  'flips on the link': ['link', some((dir, random) => `${dir} flip ${random.below(200)}`)],
  'a noisy pin': ['link', noisyPin('')],
  'a lost bit': ['link', (dir, random) => `${dir} drop ${random.below(50)}\nidle 60`],
  'bursts on the link': ['link', some((dir) => burst([dir], ''))],
  'bursts on all pins': ['link', some(() => burst(['tx', 'rx'], ''))],
  'damage beyond the probe': ['link', some((dir) => `${other(dir)} raw /E/`)],
  'an unasked reset': ['link', () => 'idle 30\ninit\nidle 8'],
  'an error bit that returns': [
    'link',
    (dir) => lines(`${dir} config-read STAT 00000001`, `${dir} config-read STAT 00000081`),
    'first',
  ],
  'flips at the probe': ['capture', some((dir, random) => `${dir} flip ${random.below(200)} probe`)],
  'a noisy probe': ['capture', noisyPin('probe')],
  'a bit that the analyzer lost': ['capture', (dir, random) => `${dir} drop ${random.below(50)} probe\nidle 60`],
  'bursts at the probes': ['capture', some(() => burst(['tx', 'rx'], 'probe'))],
  'probes that fall off': [
    'capture',
    (dir, random) => lines(`${dir} probe-off`, traffic(random), 'idle 100', `${dir} probe-on`, 'idle 30'),
  ],
  'short packets': ['protocol', some((dir) => `${dir} raw ${SHORT_BURST}`)],
  'short packets that are answered': [
    'protocol',
    some((dir) => `${dir} raw ${SHORT_BURST}\nidle 9\n${other(dir)} raw /E/`),
  ],
  'a reserved type': ['protocol', (dir) => `${dir} raw 20 01 /T/`],
  'an ignored stop': [
    'protocol',
    (dir) => lines(`${other(dir)} flow-on`, 'idle 150', `${dir} raw 70 01 00 00 00 /T/`, `${other(dir)} flow-off`),
  ],
  'a hung target': ['bus', (dir) => `${dir} read 0x500 length=4 unanswered\nidle 1500`, 'last'],
  'a stuck stop': ['bus', (dir) => `${other(dir)} flow-on\n${dir} write 0x40 1\nidle 1500`, 'last'],
};

/** What a healthy link does that looks like a fault. */
const HABITS = {
  nothing: [() => ''],
  'a requested reset': [(dir) => `${dir} config-write CTRL 00000001\nidle 40\ninit\nidle 8`],
  'a stale error bit': [
    (dir) =>
      lines(
        `${dir} config-read STAT 00000081`,
        `${dir} config-write STAT 00000081`,
        `${dir} config-read STAT 00000001`,
      ),
    'first',
  ],
  'a slow read': [(dir) => `${dir} read 0x500 1 latency=1500`],
  'a usual stop at the end': [
    (dir) => `${lines(`${dir} flow-on`, 'idle 1400', `${dir} flow-off`, 'idle 9')}\n${dir} flow-on\nidle 1200`,
    'last',
  ],
};

const GRAVEST_FIRST = ['bus', 'link', 'protocol', 'capture', 'none'];

function planted(seed, faults) {
  const random = new Random(seed + Number(process.env.PROPERTY_SEED ?? 0));
  const pick = (table) => Object.entries(table)[random.below(Object.keys(table).length)];
  const [habit, steps] = pick(HABITS);
  const chosen = [...range(faults).map(() => pick(FAULTS)), ...(faults < 2 ? [[habit, ['none', ...steps]]] : [])];
  const placed = (wanted) => chosen.filter(([, [, , place]]) => place === wanted);
  const [opening, middle, ending] = [placed('first'), placed(undefined), placed('last').slice(0, 1)];
  const parts = [...opening, ...middle, ...ending];
  const stepsOf = ([, [, plant]]) => plant(random.chance(0.5) ? 'tx' : 'rx', random);
  const body = [
    ...opening.map(stepsOf),
    'random 12\nidle 20',
    ...middle.map((part) => lines(stepsOf(part), traffic(random), `idle ${80 + random.below(200)}`)),
    ...ending.map(stepsOf),
  ];
  const width = 1 + random.below(8);
  const pins = { tx: width, rx: random.chance(0.7) ? width : 1 + random.below(8) };
  const hasInit = random.chance(0.4);
  const script = lines(hasInit ? 'init' : '', 'answer-errors', ...body);
  const { summary } = decodeScript(
    script,
    { longestPause: 6 },
    { seed, pins, skip: hasInit || opening.length > 0 ? 0 : random.below(300) },
  );
  const right = GRAVEST_FIRST.find((cause) => parts.some(([, [it]]) => it === cause));
  return { seed, names: parts.map(([name]) => name).join(' + '), right, said: summary.verdict.cause, summary };
}

const brief = ({ seed, names, right, said, summary }) =>
  `${seed} ${names}: ${said} for ${right}: ${summary.verdict.message}`;

test('with one or two faults, it is wrong in at most 2 of 100, and unknown in at most 10', () => {
  const outcomes = range(scaled(800)).map((seed) => planted(seed, 1 + (seed % 2)));
  const wrong = outcomes.filter(({ right, said }) => said !== right && said !== 'unknown');
  const unknown = outcomes.filter(({ said }) => said === 'unknown');
  if (process.env.VLYNQ_DEBUG) console.log([...wrong, ...unknown].map(brief).join('\n'), wrong.length, unknown.length);
  expect(wrong.map(brief).slice(Math.ceil(0.02 * outcomes.length))).toEqual([]);
  expect(unknown.map(brief).slice(Math.floor(0.1 * outcomes.length))).toEqual([]);
});

test('an error that is not waived never ends in OK', () => {
  const outcomes = range(scaled(240)).map((seed) => planted(seed + 1000, 2));
  expect(outcomes.filter(({ said, summary }) => said === 'none' && summary.errors > 0).map(brief)).toEqual([]);
});

test('a healthy link is never blamed', () => {
  const outcomes = range(scaled(240)).map((seed) => planted(seed, 0));
  expect(outcomes.filter(({ said, summary }) => said !== 'none' || summary.problems.length > 0).map(brief)).toEqual([]);
});

test('each problem is listed with its direction, the gravest first, and the verdict repeats the first', () => {
  const script =
    'random 8\ntx flip 200 probe\ntx write 0 length=64\nrandom 8\nidle 200\ntx read 0x500 length=4 unanswered\nidle 1500';
  const { verdict, problems } = decodeScript(script).summary;
  expect(problems).toMatchObject([
    { ...verdict, cause: 'bus', dir: 'tx', count: 1 },
    { cause: 'capture', dir: 'tx', count: 1 },
  ]);
});

test.each(['CTRL_PLL', 'PLL_CTRL'])('a name in the map, such as %s, does not sway it', (name) => {
  const script = 'random 4\ntx write 0x100 1\ntx probe-off\nidle 300';
  expect(decodeScript(script, { labels: [{ name, address: 0x100, size: 4 }] }).summary.verdict.cause).toBe('unknown');
});
