/**
 * What could have been sent, given a bad symbol? Lists every single flipped bit that would explain it, and keeps those
 * corrections under which the symbols that follow still make legal packets. If one bit was flipped, the truth is among them.
 */
import * as S from '../../../line/linecode/symbols.js';
import { WORD_BITS } from '../../../line/wire/wiring.js';
import { range } from '../../../model/arrays.js';
import { CONTROL, disparityAfter, NOT_A_CODE, VALUE_IN_COLUMN } from '../../../model/code-table.js';
import { END, IDLE, MASK } from '../ordered-sets.js';
import { UNREADABLE } from '../packets/frame.js';
import type { Framer } from '../packets/framer.js';
import type { Grammar } from '../packets/grammar.js';

/** Enough for a packet on each channel, with pauses. */
const LOOKAHEAD = 256;
/** A second fault this close means noise or a slipped bit, which no single flip explains. */
const CROWDED = 4;

/** The queue has too few symbols to decide. */
export const WAIT = 'wait';

/** One symbol read as another. `offset` counts from the front of the queue. */
export interface Patch {
  offset: number;
  value: number;
}

export interface Lookahead {
  queue: S.SymbolQueue;
  /** No more symbols will come. */
  final: boolean;
  /** Each pin has its own disparity. */
  symbolStriped: boolean;
}

interface Trial extends Patch {
  framer: Framer;
  /** How unlikely this correction is. */
  cost: number;
}

export interface Diagnosis {
  /** The offset of the bad symbol. */
  fault: number;
  /** Likeliest first. Empty where nothing simple explains the damage. */
  patches: (Patch & { cost: number })[];
}

/** The front of the queue is the first symbol that a fault has flagged. */
export function diagnose(ahead: Lookahead, framer: Framer, grammar: Grammar): Diagnosis | typeof WAIT {
  const { symbols, start, ready } = ahead.queue;
  let fault = start;
  while (fault < ready && !(symbols[fault] & (S.ERROR | S.REALIGNED))) fault++;
  if (fault + 2 * CROWDED >= ready && !ahead.final) return WAIT;
  const hopeless = { fault: fault - start, patches: [] };
  if (fault === ready || symbols[fault] & S.REALIGNED) return hopeless;
  for (let at = fault + 1; at < Math.min(ready, fault + CROWDED); at++) {
    if (S.isFault(symbols[at]) || symbols[at] & S.REALIGNED) return hopeless;
  }

  const flips = singleFlips(ahead, fault);
  if (flips === WAIT) return WAIT;
  const guesses = plainGuess(ahead, fault, framer, grammar);
  // A bad word among idles may have several bad bits, and be a command only by chance.
  const idles = guesses.filter(
    (guess) => guess.value === IDLE && !flips.some(({ offset, value }) => offset === guess.offset && value === IDLE),
  );
  for (const patches of [[...flips, ...idles], guesses]) {
    const trials = patches.map((patch) => ({ ...patch, framer: framer.copy(), cost: 0 }));
    const survivors = race(trials, ahead, fault - start, grammar);
    if (survivors === WAIT) return WAIT;
    if (survivors.length > 0) return { fault: fault - start, patches: survivors };
  }
  return hopeless;
}

/** The front of the queue would resume a packet that it does not seem to fit. Does it start a new one instead? */
export function judgeResume(
  ahead: Lookahead,
  framer: Framer,
  grammar: Grammar,
): 'resume' | 'new' | 'neither' | typeof WAIT {
  const value = S.valueOf(ahead.queue.symbols[ahead.queue.start]);
  const restarted = framer.copy();
  restarted.remove(restarted.resumedBy(value)!);
  for (const [verdict, candidate] of [['resume', framer.copy()] as const, ['new', restarted] as const]) {
    const frameEnds = (): boolean => candidate.closed?.channel === framer.resumedBy(value)!.channel;
    const survivors = race([{ offset: 0, value, framer: candidate, cost: 0 }], ahead, 0, grammar, frameEnds);
    if (survivors === WAIT) return WAIT;
    if (survivors.length > 0) return verdict;
  }
  return 'neither';
}

function singleFlips(ahead: Lookahead, fault: number): Patch[] | typeof WAIT {
  const { symbols, start } = ahead.queue;
  if (symbols[fault] & S.UNKNOWN_LEVEL) return [];
  // A sender that only gets its disparity wrong means what it sends.
  const patches = symbols[fault] & S.INVALID ? [] : [{ offset: fault - start, value: S.valueOf(symbols[fault]) }];
  for (let at = start; at <= fault; at++) {
    if (!(symbols[at] & (S.SUSPECT | S.ERROR))) continue;
    const disparity = symbols[at] & S.AFTER_POSITIVE ? 1 : 0;
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const code = (symbols[at] & S.CODE_MASK) ^ (1 << bit);
      const value = VALUE_IN_COLUMN[(disparity << 10) | code];
      const holds = value !== NOT_A_CODE && disparityHolds(ahead, at, disparityAfter(code, disparity), fault);
      if (holds === WAIT) return WAIT;
      if (holds) patches.push({ offset: at - start, value });
    }
  }
  return patches;
}

/** Whether the words after a repaired one are in the right column, up to the first past the fault that can tell. */
function disparityHolds(ahead: Lookahead, repaired: number, after: number, fault: number): boolean | typeof WAIT {
  const { symbols, ready } = ahead.queue;
  let disparity = after;
  for (let at = repaired + 1; at < fault + LOOKAHEAD; at++) {
    if (at === ready) return ahead.final || WAIT;
    if (ahead.symbolStriped && S.pinOf(symbols[at]) !== S.pinOf(symbols[repaired])) continue;
    if (at > fault && symbols[at] & (S.INVALID | S.SUSPECT | S.REALIGNED)) return true;
    const code = symbols[at] & S.CODE_MASK;
    if (VALUE_IN_COLUMN[(disparity << 10) | code] === NOT_A_CODE) return false;
    if (at > fault && VALUE_IN_COLUMN[((1 - disparity) << 10) | code] === NOT_A_CODE) return true;
    disparity = disparityAfter(code, disparity);
  }
  return true;
}

/** For a word with several bad bits: what the packet was waiting for, or one more idle. */
function plainGuess({ queue }: Lookahead, fault: number, framer: Framer, grammar: Grammar): Patch[] {
  const offset = fault - queue.start;
  const { active, awaiting } = framer;
  if (active && offset + active.length < active.headerLength && active.type?.counted && active.length === 0) return [];
  if (active || awaiting !== 0) {
    return [
      { offset, value: active?.length === active?.fullLength(grammar.bias) && awaiting === 0 ? END : UNREADABLE },
    ];
  }
  const isIdleAt = (at: number): boolean => at < queue.ready && S.valueOf(queue.symbols[at]) === IDLE;
  return isIdleAt(fault + 1) && range(offset).every((at) => isIdleAt(queue.start + at))
    ? [{ offset, value: IDLE }]
    : [];
}

/** Runs the trials side by side until all are between packets, and returns the legal ones, likeliest first. */
function race(
  trials: Trial[],
  { queue, final }: Lookahead,
  fault: number,
  grammar: Grammar,
  isOver = (running: Trial[]): boolean => running.every(({ framer }) => framer.isEmpty),
): Trial[] | typeof WAIT {
  let running = trials;
  for (let offset = 0; running.length > 0 && offset < fault + LOOKAHEAD; offset++) {
    if (queue.start + offset === queue.ready) {
      if (final) break;
      return WAIT;
    }
    const symbol = queue.symbols[queue.start + offset];
    if (offset > fault && symbol & S.FLAGGED && !(symbol & S.ECHO)) break;
    running = running.filter((trial) => advance(trial, symbol, offset, grammar));
    if (offset > fault && isOver(running)) break;
  }
  for (const trial of running) trial.cost += trial.framer.open.filter(Boolean).length;
  return running.sort((a, b) => a.cost - b.cost);
}

function advance(trial: Trial, symbol: number, offset: number, grammar: Grammar): boolean {
  const { framer } = trial;
  const received = symbol & S.INVALID ? UNREADABLE : S.valueOf(symbol);
  const value = offset === trial.offset ? trial.value : received;
  const wasActive = framer.active !== undefined;
  const step = framer.feed(value);
  if (value !== received) {
    const usual = value === END || value === MASK || (wasActive ? value < CONTROL : value === IDLE);
    trial.cost += usual ? 0.25 : value < CONTROL ? 0.5 : 0.75;
  }
  if (step === 'resumed' && framer.active!.command !== framer.layout.typeOnTop(value)) trial.cost += 2;
  if (step === 'closed' && !grammar.accepts(framer.closed!)) trial.cost += 4;
  return !grammar.isBrokenBy(framer, step);
}
