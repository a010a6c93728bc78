import { createHash } from 'node:crypto';
import { Random } from '../../../src/synth/random.js';

/** Adds `pick`, `sometimes`, and `wait`, whose lengths lie on both sides of the decoder's many thresholds. */
export function diceOf(seed) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  const sometimes = (share, value) => (random.chance(share) ? value : undefined);
  const wait = () => pick([2, 8, 16, 32, 64, 128, 256, 1100]) + random.below(pick([4, 40, 200]));
  return Object.assign(random, { pick, sometimes, wait });
}

export const hex = (value, digits = 2) => (value >>> 0).toString(16).padStart(digits, '0');

export const digestOf = (value) => createHash('sha1').update(JSON.stringify(value)).digest('hex').slice(0, 6);

/** As in "3 ok, 1 damaged". */
export function tally(words) {
  const counts = new Map();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts].map(([word, count]) => `${count} ${word}`).join(', ') || 'nothing';
}
