/** Tells an encoder that keeps its disparity wrongly from noise, and from a wrong guess at the wiring. */
import { carriesBytes, carriesWords } from '../../line/wire/wiring.js';
import type { Candidate } from './candidate.js';
import { isOtherProtocol } from './grade.js';

/**
 * Such an encoder gives at least `FEWEST_ERRORS` disparity errors, and one in `SPARSEST_ERRORS` symbols. Sparser ones
 * are left to the link layer.
 */
const [FEWEST_ERRORS, SPARSEST_ERRORS] = [8, 200];
/** Noise gives about as many invalid words, and broken packets, as disparity errors. Such an encoder gives this many times fewer. */
const RARE = 8;
/**
 * Where no known rule fits, invalid words must be this many times rarer than disparity errors. Noise in a run of zeros
 * gives few invalid words.
 */
const UNEXPLAINED = 32;
/**
 * Another protocol needs `TELLING_SYMBOLS` varied symbols. If over `REPEATED_SHARE` of them repeat, the words are being
 * sampled twice.
 */
const [TELLING_SYMBOLS, REPEATED_SHARE] = [48, 0.25];

export function suggestsWrongDisparity({ wiring, good, wrongDisparities, invalidWords }: Candidate): boolean {
  if (wiring.striping !== 'bit' || wiring.anyDisparity || carriesBytes(wiring)) return false;
  return wrongDisparities >= Math.max(FEWEST_ERRORS, good / SPARSEST_ERRORS, RARE * invalidWords);
}

/** Whether the errors are an encoder's. `lenient` is the same lines, read with words of either disparity. */
export function confirmsWrongDisparity(lenient: Candidate, { wrongDisparities }: Candidate): boolean {
  const { wiring, provenance, packets, variedSymbols, repeatedData } = lenient;
  if (lenient.disparities!.fitting.length === 0 && wrongDisparities < UNEXPLAINED * (1 + lenient.invalidWords))
    return false;
  if (lenient.hasPackets && (lenient.hasCleanPackets || packets.misfits === 0))
    return RARE * packets.misfits < wrongDisparities;
  // Among the many nets of a dump, some short cycle will consist of valid words alone.
  const hasOnlyValidWords = provenance !== 'search' && lenient.invalidWords === 0;
  const isForeign = isOtherProtocol(lenient) || (hasOnlyValidWords && !lenient.hasPackets);
  if (variedSymbols >= TELLING_SYMBOLS && isForeign) return repeatedData < REPEATED_SHARE * variedSymbols;
  // A register at rest, or one pin of a wider link, repeats a word of idle too.
  const areClockedPins = provenance !== 'search' && !carriesWords(wiring) && wiring.strobe.kind === 'clock';
  return lenient.isIdle && (areClockedPins || (lenient.hasPulseInIdle && provenance !== 'search'));
}
