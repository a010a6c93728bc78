/** The one standard of proof. Every candidate gets its grade here, whichever source proposed it. */
import type { Wiring } from '../../line/wire/wiring.js';
import type { Tally } from './packet-tally.js';

/** From the weakest to the strongest, so grades can be compared. */
export enum Grade {
  /** No more than chance would give, among all that was tried. */
  Chance,
  /** Valid 8b/10b, but not shown to be VLYNQ. */
  LineCode,
  /** Idle or initialisation among errors, and no packet. */
  NoisyIdle,
  CleanIdle,
  NoisyPackets,
  /** A few packets and no error. Another pin order may fit so few as well. */
  CleanPackets,
  /** So many packets, with so few errors, that nothing else need be tried on these lines. */
  Proven,
}

/** `given`: by a flag. `group`: a whole bus, or a family of names. `search`: picked from the lines at large. */
export type Provenance = 'given' | 'group' | 'search';

/** What decoding the window showed. */
export interface Evidence {
  wiring: Pick<Wiring, 'anyDisparity'>;
  provenance: Provenance;
  /** Valid symbols, bad ones, and the idles among the valid. */
  good: number;
  bad: number;
  idles: number;
  /** Some of the idles are really /I/. The rest are initialisation sets, which garbled idle can pass for. */
  hasIdle: boolean;
  /** Control symbols that VLYNQ does not use, in clean runs. */
  unusedCodes: number;
  longestRun: number;
  packets: Tally;
  hasPackets: boolean;
  /** Some run with no error is all packets, whatever the rest of the window holds. */
  hasCleanPackets: boolean;
  isIdle: boolean;
  /**
   * Bits of evidence that the lines are VLYNQ, and that they are 8b/10b at all. Each is reduced for the number of
   * wirings that were tried.
   */
  linkBits: number;
  codeBits: number;
}

/** Chance gives this many bits less than once in 60,000 captures. */
const MARGIN_BITS = 16;
/** A wrong pin order has not been seen to fit this many packets. */
export const PROVING_PACKETS = 4;
/** A proven candidate has at most one fault in this many packets, or data symbols. */
const RARE = 16;
/** Fewer symbols than this are too few to call clean. Lines that a flag names need only one run of this length. */
const FEWEST_SYMBOLS = 8;
/** Noise gives this many valid symbols in a row less than once in a billion. */
const SOUND_RUN = 16;
/** Another protocol breaks our grammar this often, or sends this many data symbols with no packet among them. */
const [FOREIGN_MISFITS, FOREIGN_DATA] = [8, 300];
/** This many control symbols that VLYNQ does not use show another protocol, unless errors explain them. */
const FOREIGN_CODES = 4;
/** No VLYNQ packet, with its pauses, is this long. */
const LONGEST_FRAME = 100;

/**
 * One pin of a wider link can pass for a link while it idles, and turns to noise with the first packet.
 * So noise with no packets is believed only of lines that are known to belong together.
 */
function isLineCode(evidence: Evidence): boolean {
  const { provenance, good, bad, idles, longestRun, packets, linkBits, codeBits } = evidence;
  if (provenance === 'given') return good > bad || longestRun >= FEWEST_SYMBOLS;
  if (Math.max(linkBits, codeBits) < MARGIN_BITS) return false;
  if (evidence.hasCleanPackets || (evidence.hasPackets && (bad < good || packets.balance >= 2))) return true;
  if (provenance === 'group' && longestRun >= SOUND_RUN && evidence.hasIdle) return true;
  // Each end of the window may cut one symbol.
  const allowed = Math.max(Math.min(2, good / RARE), packets.data / RARE);
  return good >= (idles >= 2 ? FEWEST_SYMBOLS / 2 : SOUND_RUN) && bad <= allowed;
}

/** A sender that departs from the guide still frames its packets, and so is no other protocol. */
export function isOtherProtocol({
  packets: { fits, misfits, framed, data },
  linkBits,
  hasCleanPackets,
  unusedCodes,
  bad,
}: Evidence): boolean {
  if (unusedCodes >= FOREIGN_CODES && unusedCodes > bad + PROVING_PACKETS * fits) return true;
  const isFramed = linkBits >= MARGIN_BITS && 2 * framed > misfits && LONGEST_FRAME * framed > data;
  const breaksGrammar = misfits >= FOREIGN_MISFITS && PROVING_PACKETS * fits < misfits;
  return !isFramed && !hasCleanPackets && (breaksGrammar || (fits === 0 && data > FOREIGN_DATA));
}

export function gradeOf(evidence: Evidence): Grade {
  const { provenance, good, bad, packets, linkBits } = evidence;
  if (!isLineCode(evidence)) return Grade.Chance;
  if ((provenance !== 'given' && linkBits < MARGIN_BITS) || isOtherProtocol(evidence)) return Grade.LineCode;
  // A wrong disparity is forgiven only where packets or plain idle show the line to be VLYNQ.
  if (evidence.wiring.anyDisparity && packets.fits === 0 && packets.data > evidence.idles) return Grade.LineCode;
  const faults = bad + packets.misfits;
  const isClean = good >= FEWEST_SYMBOLS && faults === 0;
  if (packets.fits >= PROVING_PACKETS && RARE * faults < packets.fits) return Grade.Proven;
  if (evidence.hasPackets) return isClean ? Grade.CleanPackets : Grade.NoisyPackets;
  return isClean && evidence.isIdle ? Grade.CleanIdle : Grade.NoisyIdle;
}

/** Errors, if there are any, give no reason to look for a better candidate. */
export const isSound = ({ grade }: { grade: Grade }): boolean =>
  grade === Grade.CleanIdle || grade >= Grade.CleanPackets;

/** As `signals --explain` prints it. */
export const gradeName = (grade: Grade): string => Grade[grade].replace(/\B[A-Z]/g, '-$&').toLowerCase();
