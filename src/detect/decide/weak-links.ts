/** Idle is a short pattern that repeats, and much else can give one. This says when it is too little to go by. */
import { carriesBytes, signalsOf } from '../../line/wire/wiring.js';
import type { Capture } from '../../read/capture/capture.js';
import { type Candidate, SOLID_RUN } from '../evidence/candidate.js';
import { Grade, isOtherProtocol, isSound } from '../evidence/grade.js';
import { directionHint, isFlagName } from '../evidence/names.js';
import type { Survey } from '../evidence/survey.js';

/** In a dump, lines that only idle must be this share of all the signals that change. */
const MOST_OF_A_DUMP = 0.8;
/** Only an encoder gives this many varied symbols in long runs with no error. */
const TELLING_SYMBOLS = 48;

/** It is 8b/10b and carries something, but no VLYNQ packets. `--layer symbols` lists such a line. */
export const isForeignLine = (candidate: Candidate): boolean =>
  candidate.grade === Grade.LineCode && (isOtherProtocol(candidate) || candidate.variedSymbols >= TELLING_SYMBOLS);

/** Counters mimic idle on bits picked from several buses, and any register that rests at BC mimics it as a byte. */
function mayMimicIdle({ signals }: Capture, { provenance, wiring, hasIdle }: Candidate): boolean {
  const own = wiring.lines.map(({ signal }) => signals[signal]);
  if (provenance === 'given') return false;
  if (carriesBytes(wiring)) return !(directionHint(own[0]) && (own[0] === own.at(-1) || isFlagName(own.at(-1)!)));
  // Initialisation repeats so short a pattern that the shuffled bits of one counter can give it.
  const bits = wiring.lines.map(({ bit }) => bit);
  if (!hasIdle && bits.some((bit, at) => at > 0 && Math.abs(bit - bits[at - 1]) > 1)) return true;
  return provenance === 'search' && own.some((it) => it !== own[0]) && own.some(({ width }) => width > 1);
}

/** Whether a flag or a name vouches for the candidate, or it carries something that only an encoder would give. */
function isVouchedFor({ signals }: Capture, candidate: Candidate): boolean {
  const { provenance, wiring, hasPackets, hasIdle, hasPulseInIdle, variedSymbols } = candidate;
  const isNamed = wiring.lines.every(({ signal }) => directionHint(signals[signal]));
  const hasSoundPacket = hasPackets && hasIdle && candidate.longestRun >= SOLID_RUN && isSound(candidate);
  return (
    provenance === 'given' ||
    (isNamed && provenance === 'group') ||
    hasSoundPacket ||
    candidate.hasCleanPackets ||
    hasPulseInIdle ||
    variedSymbols >= TELLING_SYMBOLS
  );
}

export function isWeak({ capture, active }: Survey, chosen: Candidate[]): boolean {
  if (!chosen.some((it) => it.hasPackets) && chosen.some((it) => mayMimicIdle(capture, it))) return true;
  // Somebody chose the few lines that an instrument probes. A dump holds every net, and some will fit by chance.
  if (capture.sampled || capture.interpolated || chosen.some((it) => isVouchedFor(capture, it))) return false;
  const own = new Set(chosen.flatMap(({ wiring }) => signalsOf(wiring)));
  return active.filter((signal) => own.has(signal)).length < MOST_OF_A_DUMP * active.length;
}
