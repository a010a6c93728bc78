/** TI leaves the order of bits and pins open, so any order is right if both ends share it. Two that differ cannot link up. */

import { type Arrangement, pinOrderOf } from '../../model/liberties.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../model/places.js';
import { ANY_LOSS, defineRule, type RuleContext } from './rule.js';

/** Each direction's latest arrangement. */
type State = Record<Direction, Arrangement | null>;

const findings = {
  'wiring-differs': {
    severity: 'warning',
    class: 'breach',
    facts: ['signals'],
    edition: 2,
    unverified: 'a direction decodes only in another order than its peer would read it in',
    basis: 'Our own reading: an end receives in the order in which it sends',
    usualCause:
      'One end sends its bits or its pins in another order than its peer, or one of its pins is a clock late.',
    advice: "Check the order and the timing of that end's pins",
  },
} as const;

/** On a bus of words, lines in reverse and bits in reverse are the same thing. */
const isTopBitFirst = (words: Arrangement): boolean =>
  (pinOrderOf(words) === 'reversed') === (words.bitOrder === 'j-first');

/**
 * Says how one direction's wiring differs from the other's, if it does. A probe can be on any pin and either way up, so
 * pin order and polarity count only where there is no probe.
 */
function departureOf(own: Arrangement, peer: Arrangement, noProbe: boolean): string | undefined {
  const [order, peerOrder] = [own, peer].map(pinOrderOf);
  const isDeclared = noProbe && own.places !== undefined && peer.places !== undefined;
  if (noProbe && own.inverted && own.inverted !== 'none' && own.inverted !== peer.inverted)
    return own.inverted === 'all' ? 'upside down' : 'with some of its lines upside down';
  if (own.carries === 'words')
    return isDeclared && isTopBitFirst(peer) && !isTopBitFirst(own)
      ? 'with bit a at the bottom of its words'
      : undefined;
  if (own.bitOrder === 'j-first' && peer.bitOrder !== 'j-first') return 'with bit j first';
  if (own.striping && peer.striping && own.striping !== 'bit' && own.striping !== peer.striping)
    return `with --striping ${own.striping}`;
  if (!isDeclared || order === 'declared') return undefined;
  if (order === peerOrder && (order !== 'shuffled' || own.places!.join() === peer.places!.join())) return undefined;
  const isRotated = own.places!.every((place, at, all) => place === (all[0] + at) % all.length);
  return `in the order ${own.lines.join(',')}${isRotated ? ', as it would with a pin that is a clock late' : ''}`;
}

function judge({ tx, rx }: State, context: RuleContext<typeof findings>): void {
  if (!tx || tx.carries !== rx?.carries || tx.fitsAsPeer || rx.fitsAsPeer) return;
  for (const dir of DIRECTIONS) {
    const [own, peer] = dir === 'tx' ? [tx, rx] : [rx, tx];
    const departure = departureOf(own, peer, context.settings.noProbe === true);
    if (!departure) continue;

    const message = `${dir} decodes only ${departure}, and ${opposite(dir)} does not; two ends that differ so cannot link up`;
    return context.report('wiring-differs', { dir }, message, { signals: own.lines });
  }
}

export const wiringDiffers = defineRule({
  findings,
  start: (): State => perDirection(() => null),
  survives: ANY_LOSS,
  judgesWholeCapture: true,
  on: {
    liberties({ dir, liberties }, state) {
      state[dir] = liberties.arrangement ?? null;
    },
    // Idle fits several wirings, so only the last one is judged.
    end: (_, state, context) => judge(state, context),
  },
});
