// Reads in flight, of which some are lost, doubled, cut off or hit by bad words, in a capture that opens anywhere.
import { range } from '../../../src/model/arrays.js';
import { framed } from '../../support/captures.js';
import { decodeWords } from '../../support/symbols.js';
import { circumstancesOf, outline } from './circumstances.js';
import { hex } from './dice.js';

export function pairingScenario(dice) {
  const sent = { tx: [], rx: [] };
  const put = (dir, at, symbols) => sent[dir].push(...Array(Math.max(0, at - sent[dir].length)).fill('I'), ...symbols);
  const [inFlight, latency, pause] = [dice.pick([1, 1, 2, 4]), dice.pick([3, 12, 60]), dice.pick([1, 8, 40, 150])];
  const [lengths, values, faultShare] = [dice.pick([1, 1, 3]), dice.pick([2, 200]), dice.pick([0, 0.05, 0.15, 0.4])];
  const faults = new Set();
  const ends = [];
  const init = () => {
    const at = Math.max(sent.tx.length, sent.rx.length);
    for (const dir of ['tx', 'rx']) put(dir, at, 'Z0 02 Z0 02 Z1 02 Z1 02 L I'.split(' '));
  };
  if (dice.chance(0.3)) init();
  for (const read of range(dice.pick([3, 6, 12, 24, 44]))) {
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
  const circumstances = circumstancesOf(dice, 0.3);
  const options = { ...circumstances.options, readsInFlight: dice.sometimes(0.25, inFlight) };
  const result = decodeWords(...words.map((side) => side.slice(from, Math.max(from + 8, to))), options);
  return outline([`${inFlight} in flight`, ...faults, ...circumstances.names].join(', '), result, circumstances);
}
