// How a link may have been recorded and decoded: with gaps, stalls and changes of wiring, and with any options.
import { MARKED } from '../../../src/line/linecode/symbols.js';
import { range } from '../../../src/model/arrays.js';
import { digestOf, tally } from './dice.js';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, it]) => [key, change(it, key)]));
const isSymbols = ({ type }) => type === 'symbols';
const anyDir = ({ plan }, dice) => dice.pick(Object.keys(plan.directions));

/** Cuts the last batch of symbols at a time, leaves out `lost` ticks there, and puts these messages between. */
function interrupt(messages, dice, between, lost) {
  const at = messages.findLastIndex(isSymbols);
  const { deliveries } = messages[at];
  const time = dice.pick(Object.values(deliveries)[0].times) ?? 0;
  const part = (keeps, horizon) => ({
    type: 'symbols',
    deliveries: mapValues(deliveries, ({ symbols, times, markers }) => ({
      symbols: symbols.filter((_, place) => keeps(times[place])),
      times: times.filter(keeps),
      horizon,
      markers: markers.filter((_, nth) => keeps(times.filter((_, place) => symbols[place] & MARKED)[nth])),
    })),
  });
  const parts = [part((it) => it < time, lost ? Infinity : time), ...between(time), part((it) => it >= time + (lost ?? 0), Infinity)];
  messages.splice(at, 1, ...parts);
} // prettier-ignore

/** Hangs a marker on some symbol of a direction that has none yet. */
function mark(messages, dice, markerAt) {
  const dir = anyDir(messages[0], dice);
  const { symbols, times, markers } = messages.findLast(isSymbols).deliveries[dir];
  if (markers.length > 0 || symbols.length === 0) return;
  const at = dice.below(symbols.length);
  symbols[at] |= MARKED;
  markers.push([markerAt(dir, times[at])]);
}

/** A finding of a reader or of detection. */
function findingOf(dice, dir) {
  const facts = dice.pick([
    { code: 'clock-glitch', signals: ['clk'], count: dice.pick([1, 40]), missedPulses: dice.pick([0, 15, 16]) },
    { code: 'data-glitch', signals: ['d0'], count: 3, dir },
    { code: 'pin-stuck', signals: ['d1'], dir },
    { code: 'pins-shorted', signals: ['d1', 'd2'], dir },
    { code: 'direction-unreadable', signals: ['d1'], dir },
    { code: 'pins-disagree', signals: ['d1'], dir },
    ...['low-sample-rate', 'file-truncated', 'time-collision', 'ambiguous-reading', 'other-link'].map((code) => ({
      code,
    })),
  ]);
  return { ...facts, message: `the facts of ${facts.code}` };
}

function arrangementOf(dice) {
  const places = dice.pick([undefined, [0, 1, 2], [0, 1, 2], [2, 1, 0], [2, 0, 1], [1, 0, 2]]);
  return {
    lines: (places ?? [0, 1, 2]).map((place) => `d${place}`),
    places,
    inverted: dice.pick([undefined, 'none', 'none', 'none', 'some', 'all']),
    bitOrder: dice.pick(['a-first', 'a-first', 'j-first']),
    striping: dice.pick([undefined, 'bit', 'bit', 'bit', 'symbol']),
    fitsAsPeer: dice.chance(0.1),
  };
}

/** Each changes the reading stage's messages in place. The first of those is `begin`, and the last two are `gap` and `end`. */
const EDITS = {
  gap: (messages, dice) => interrupt(messages, dice, (time) => [{ type: 'gap', markers: {}, recordedUntil: time }], 10 * dice.wait()),
  stall: (messages, dice) => interrupt(messages, dice, () => [{ type: 'stall', lull: dice.pick(['stalled', 'silent']) }]),
  'stall at the end': (messages, dice) => messages.splice(-2, 0, { type: 'stall', lull: dice.pick(['stalled', 'silent']) }),
  'revised conventions'(messages, dice) {
    const { conventions } = messages[0].plan;
    const nibbleOrder = { value: dice.pick(['type-high', 'type-low']), source: 'detected' };
    interrupt(messages, dice, () => [{ type: 'revise', conventions: { ...conventions, nibbleOrder }, findings: [] }]);
  },
  'new wiring': (messages, dice, [{ capture, plan }] = messages) =>
    mark(messages, dice, (dir) => ({ type: 'stretch', capture, plan: plan.directions[dir], seamless: dice.chance(0.5) })),
  'unread span': (messages, dice) =>
    mark(messages, dice, (_, time) => ({ type: 'unread', from: time - 5, to: time + 10 * dice.wait(), excusable: dice.chance(0.5) })),
  'faulty pin': (messages, dice) =>
    mark(messages, dice, (dir) => ({ type: 'fault', finding: { code: 'pin-stuck', signals: ['d1'], dir, message: 'd1 stays low' } })),
  'finding at the start': ([{ plan }], dice) => plan.findings.push(findingOf(dice, dice.pick(['tx', 'rx']))),
  'finding at the end': (messages, dice) => messages.at(-1).findings.push(findingOf(dice, dice.pick(['tx', 'rx']))),
  'stopped clock': (messages, dice) => (messages.at(-2).recordedUntil += dice.pick([2e3, 2e4, 1e7])),
  'no times': ([{ capture }]) => (capture.nsPerTick = null),
  simulator: ([{ capture }], dice) => Object.assign(capture, { isFromDesign: true, format: 'vcd', isTap: dice.chance(0.3) }),
  'one direction'(messages, dice) {
    const [{ plan }] = messages;
    const dir = anyDir(messages[0], dice);
    if (Object.keys(plan.directions).length < 2) return;
    for (const { deliveries } of messages.filter(isSymbols)) delete deliveries[dir];
    delete plan.directions[dir];
    delete messages.at(-1).stretches[dir];
    if (dice.chance(0.6)) plan.leftOut[dir] = { lines: dice.pick([['d0'], ['d0', 'd1']]), state: dice.pick(['flat', 'unknown', 'noise']) };
  },
  liberties([{ plan }], dice) {
    const carries = dice.pick(['pins', 'pins', 'words']);
    if (dice.chance(0.2)) plan.leftOut.tx = { lines: ['d0'], state: dice.pick(['flat', 'noise']) };
    for (const direction of Object.values(plan.directions))
      direction.liberties = {
        arrangement: { ...arrangementOf(dice), carries },
        strobe: dice.sometimes(0.2, { role: dice.pick(['valid', 'clock']), name: 's', wordsLeftOut: dice.below(3) }),
        unusedPins: dice.sometimes(0.3, ['d7']),
      };
  },
  'stepped rate'(messages, dice) {
    const { stretches } = messages.at(-1);
    const [share, factor] = [dice.pick([0.2, 0.8]), dice.pick([0.5, 2])];
    for (const [dir, [whole]] of Object.entries(stretches)) {
      const middle = whole.to * share;
      stretches[dir] = [{ ...whole, to: middle, ticks: middle, periods: whole.periods * share * factor }, { ...whole, from: middle }];
    }
  },
}; // prettier-ignore

/** `share` makes the circumstances rarer. What a listener hears is gathered in `heard`. */
export function circumstancesOf(dice, share = 1) {
  const names = range(dice.chance(0.7 * share) ? 1 + dice.below(3) : 0).map(() => dice.pick(Object.keys(EDITS)));
  const sometimes = (chance, option) => dice.sometimes(chance * share, option);
  const heard = [];
  const listen = (event) => heard.push({ ...event, traces: event.traces?.map((trace) => trace.detail()) });
  const from = 10 * dice.wait();
  const options = {
    longestPause: dice.pick([0, 6]),
    isWatched: names.some((name) => name.startsWith('stall')),
    areConventionsOpen: dice.chance(0.7),
    edit: (messages) => names.forEach((name) => EDITS[name](messages, dice)),
    ...sometimes(0.25, { detail: true }),
    ...sometimes(0.25, { withPackets: true }),
    ...sometimes(0.1, { layer: dice.pick(['packets', 'symbols']) }),
    ...sometimes(0.1, { readsInFlight: dice.pick([1, 4]) }),
    ...sometimes(0.1, { patience: 200 }),
    ...sometimes(0.1, { allow: [dice.pick(['peer-error', 'link-reinit', 'invalid-code', 'read-unanswered'])] }),
    ...sometimes(0.1, { withBusiest: true }),
    ...sometimes(0.08, { clockRate: dice.pick([100e6, 40e6]), pins: 4 }),
    ...(!names.includes('no times') && sometimes(0.1, { span: { from, to: from + 40 * dice.wait() } })),
    ...sometimes(0.3, { listen, withPauses: true, withInherited: true, withTraces: dice.chance(0.5) }),
  };
  return { names, options, heard };
}

/** One line that a reviewer can judge, with a digest that changes with any field of any record. */
export function outline(name, { records, transactions, codes, summary }, { heard }) {
  const found = tally([...transactions.map(({ status }) => status), ...codes]);
  return { line: `${name}: ${found}; ${summary.verdict.cause}; ${digestOf([records, heard])}`, details: records };
}
