/** All the candidates that have been made of one window, and the best of them. */
import { recoveryOf, type Line, lineKey, type Wiring, wiringKey, withPolarity } from '../../wire/wiring.js';
import { withOwnDelays } from '../evidence/calibration.js';
import { type Provenance, Candidate } from '../evidence/candidate.js';
import type { Window } from '../evidence/window.js';
import type { Strobes } from './strobes.js';

const MOST_CANDIDATES = 600;
/** Steps within which a good candidate locks, unless the window opens in a long packet or in noise. */
const PROMPT_LOCK = 128;

export interface Choice {
  candidate: Candidate;
  /** Candidates of the same lines that the evidence does not rule out. */
  ties: Candidate[];
}

/** The best candidate of each set of lines, best first. */
export function choose(candidates: Candidate[]): Choice[] {
  let rest = candidates.filter(({ believable }) => believable).sort((a, b) => b.merit - a.merit);
  const chosen: Choice[] = [];
  while (rest.length > 0) {
    const [top] = rest;
    const equals = rest.filter((other) => other.overlaps(top) && other.isAsGoodAs(top));
    const [candidate, ...ties] = equals.sort((a, b) => a.rank - b.rank);
    chosen.push({ candidate, ties: ties.filter((tie) => tie.overlaps(candidate)) });
    rest = rest.filter((other) => other !== top && !other.overlaps(candidate));
  }
  return chosen;
}

export class Candidates {
  readonly all: Candidate[] = [];
  private readonly tried = new Map<string, Candidate>();
  private edgesCompared = false;

  /** `probes`: the number of quick probes that have been made so far. */
  constructor(
    private readonly window: Window,
    private readonly strobes: Strobes,
    private readonly probes: () => number,
  ) {}

  choices(): Choice[] {
    return choose(this.all);
  }

  /** Reads the wirings until one is beyond doubt, and says whether one was. */
  settles(wirings: Iterable<Wiring>, provenance: Provenance): boolean {
    const oneOrder = Array.isArray(wirings) && wirings.length <= 2;
    for (const wiring of wirings) {
      const candidate = this.read(wiring, provenance);
      // Where names put the lines together and their order is not in question, one clean packet is enough.
      const vouchedFor = provenance !== 'search' && candidate?.flawless && (candidate.isIdle || oneOrder);
      if (!candidate?.convincing && !vouchedFor) continue;
      this.compareEdges(candidate);
      if (!this.isWhole(candidate)) this.compareRecoveries(candidate.wiring, provenance);
      return true;
    }
    return false;
  }

  discard(test: (candidate: Candidate) => boolean): void {
    this.all.splice(0, Infinity, ...this.all.filter((candidate) => !test(candidate)));
  }

  carriesPackets(line: Line): boolean {
    const holds = ({ wiring }: Candidate): boolean => wiring.lines.some((own) => lineKey(own) === lineKey(line));
    return this.all.some((candidate) => candidate.hasPackets && candidate.believable && holds(candidate));
  }

  /** Reads the same pins through clock recovery that suits them, until one leaves no error. */
  compareRecoveries(wiring: Wiring, provenance: Provenance): Candidate[] {
    const candidates: Candidate[] = [];
    for (const strobe of this.strobes.recoveriesFor(wiring)) {
      const candidate = this.read({ ...wiring, strobe }, provenance);
      if (candidate) candidates.push(candidate);
      if (candidate && this.isWhole(candidate) && candidate.flawless) break;
    }
    return candidates;
  }

  /** The candidate of this wiring, or of its opposite if the packets show that it is upside down. */
  read(proposed: Wiring, provenance: Provenance): Candidate | undefined {
    const wiring = withOwnDelays(proposed);
    const key = wiringKey(wiring);
    if (!this.tried.has(key) && this.tried.size < MOST_CANDIDATES) {
      const make = (it: Wiring): Candidate =>
        new Candidate(it, provenance, this.rankOf(it, provenance), this.window, 1 + this.tried.size + this.probes());
      let candidate = make(wiring);
      const mostlyInverted = 2 * wiring.lines.filter(({ inverted }) => inverted).length > wiring.lines.length;
      const turn =
        candidate.polarity === 'wrong' || (candidate.polarity === 'open' && mostlyInverted && provenance === 'search');
      if (turn) candidate = make(withPolarity(wiring, ({ inverted }) => !inverted));
      this.tried.set(key, candidate);
      this.all.push(candidate);
    }
    return this.tried.get(key);
  }

  /** Before its lock, a candidate has no symbols to count as bad. */
  private isWhole({ bad, lockedAt }: Candidate): boolean {
    return bad === 0 && this.window.stepAt(lockedAt) < PROMPT_LOCK;
  }

  /** Once, to know whether the edge matters; and whenever the other edge might do better. */
  private compareEdges({ wiring, provenance, flawless, isIdle }: Candidate): void {
    const { strobe } = wiring;
    if (strobe.kind !== 'clock' || strobe.recovery || (this.edgesCompared && flawless)) return;
    this.edgesCompared ||= !isIdle;
    for (const edge of this.strobes.edgesOf(strobe.clock))
      this.read({ ...wiring, strobe: { ...edge, valid: strobe.valid } }, provenance);
  }

  /**
   * On equal evidence: a clock before none, names before a search, the signals as they are before mended ones, the usual
   * strobe before another, then the earlier.
   */
  private rankOf({ strobe, lines }: Wiring, provenance: Provenance): number {
    const unusual = strobe.valid !== undefined || (strobe.kind === 'clock' && !this.strobes.isPreferredEdge(strobe));
    const mended = recoveryOf(strobe) !== undefined || lines.some(({ inverted }) => inverted !== lines[0].inverted);
    const tier =
      8 * Number(strobe.kind === 'recovered') +
      4 * Number(provenance === 'search') +
      2 * Number(mended) +
      Number(unusual);
    return tier * MOST_CANDIDATES + this.tried.size;
  }
}
