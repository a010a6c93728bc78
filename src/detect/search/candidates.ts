/** All the candidates that have been scored on one window, and the best of them. */
import { type Line, recoveryOf, sharesLines, type Wiring, wiringKey, withPolarity } from '../../line/wire/wiring.js';
import type { HeaderLayout } from '../../protocol/link/packets/header.js';
import { withOwnDelays } from '../evidence/calibration.js';
import { Candidate } from '../evidence/candidate.js';
import { Grade, isSound, type Provenance } from '../evidence/grade.js';
import type { Window } from '../evidence/window.js';
import { confirmsWrongDisparity, suggestsWrongDisparity } from '../evidence/wrong-disparity.js';
import { PROBE_WORK, type SearchBudget } from './budget.js';
import type { ProbeCounter } from './pin-order-proposals.js';
import type { Strobes } from './strobes.js';

/** Steps within which a right candidate locks, unless the window opens in a long packet or in noise. */
const PROMPT_LOCK = 128;
/**
 * The gap between two tiers of rank. It is more than any search scores, so the order of scoring only breaks ties within
 * a tier.
 */
const TIER = 1e4;

export interface Choice {
  candidate: Candidate;
  /** Candidates on the same lines that the evidence does not rule out. */
  ties: Candidate[];
}

/** The best candidate on each set of lines, best first. */
export function choose(candidates: Candidate[]): Choice[] {
  let rest = candidates.filter(({ grade }) => grade > Grade.Chance).sort((a, b) => b.merit - a.merit);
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

/**
 * Whether no other wiring need be tried on this candidate's lines. A lone idle line does not count, since it may be one
 * pin of a wider link.
 */
export function claimsItsLines(candidate: Candidate): boolean {
  const { grade, provenance, wiring } = candidate;
  return isSound(candidate) && (grade > Grade.CleanIdle || provenance !== 'search' || wiring.lines.length > 1);
}

export class Candidates {
  all: Candidate[] = [];
  /** The source that is being run. */
  source = '';
  /** Counts the quick probes. Each is a guess too, so more of them call for more evidence. */
  readonly probes: ProbeCounter & { count: number };
  private readonly scored = new Map<string, Candidate>();
  private chosen: Choice[] | undefined;
  private edgesCompared = false;

  constructor(
    private readonly window: Window,
    private readonly layouts: HeaderLayout[],
    private readonly strobes: Strobes,
    private readonly budget: SearchBudget,
  ) {
    this.probes = {
      count: 0,
      take(count) {
        this.count += count;
        budget.spend(count * PROBE_WORK);
      },
      mustStop: () => budget.isExhausted,
    };
  }

  /** The best candidates, apart from those that flags name. The same array is returned until there is a new candidate. */
  choices(): Choice[] {
    return (this.chosen ??= choose(this.all.filter(({ provenance }) => provenance !== 'given')));
  }

  /** Whether some candidate has claimed these lines, and is no narrower than they are. */
  isClaimed(lines: Line[]): boolean {
    return this.all.some(
      (it) => claimsItsLines(it) && it.wiring.lines.length >= lines.length && sharesLines(it.wiring, { lines }),
    );
  }

  carriesPackets(line: Line): boolean {
    return this.all.some(({ grade, wiring }) => grade >= Grade.NoisyPackets && sharesLines(wiring, { lines: [line] }));
  }

  /**
   * Scores the wirings in turn until one is proven. A few clean packets are not enough, since a later wiring may tie
   * with them.
   */
  scoreUntilSettled(wirings: Iterable<Wiring>, provenance: Provenance): void {
    let sound: Candidate | undefined;
    for (const wiring of wirings) {
      const candidate = this.score(wiring, provenance);
      const settles =
        candidate.grade === Grade.Proven || (candidate.grade === Grade.CleanIdle && provenance !== 'search');
      if (settles) return this.compareSamplers(candidate);
      if (candidate.grade === Grade.CleanPackets) sound ??= candidate;
    }
    if (sound) this.compareSamplers(sound);
  }

  discard(test: (candidate: Candidate) => boolean): void {
    this.all = this.all.filter((candidate) => !test(candidate));
    this.chosen = undefined;
  }

  /** Scores the same pins under each clock recovery that suits them, until one leaves no error. */
  compareRecoveries(wiring: Wiring, provenance: Provenance): Candidate[] {
    const candidates: Candidate[] = [];
    for (const strobe of this.strobes.recoveriesFor(wiring)) {
      const candidate = this.score({ ...wiring, strobe }, provenance);
      candidates.push(candidate);
      if (this.readsAll(candidate) && isSound(candidate)) break;
    }
    return candidates;
  }

  /** The candidate for this wiring, or for its opposite if the packets show that it is upside down. */
  score(proposed: Wiring, provenance: Provenance): Candidate {
    const wiring = withOwnDelays(proposed);
    const key = wiringKey(wiring);
    const known = this.scored.get(key);
    if (known) return known;
    let candidate = this.decode(wiring, provenance);
    const mostlyInverted = 2 * wiring.lines.filter(({ inverted }) => inverted).length > wiring.lines.length;
    if (candidate.polarity === 'wrong' || (candidate.polarity === 'open' && mostlyInverted && provenance === 'search'))
      candidate = this.decode(
        withPolarity(wiring, ({ inverted }) => !inverted),
        provenance,
      );
    this.scored.set(key, candidate);
    // Where flags name the signals, a strobe that no flag names is accepted only if it decodes soundly.
    if (!this.strobes.isUnasked(wiring.strobe) || isSound(candidate)) this.all.push(candidate);
    if (candidate.grade > Grade.Chance) this.chosen = undefined;
    return candidate;
  }

  private decode(wiring: Wiring, provenance: Provenance): Candidate {
    const { window, source } = this;
    this.budget.spendOnDecode(window.changes.weight);
    const guesses = 1 + this.scored.size + this.probes.count;
    const rank = this.rankOf(wiring, provenance);
    const candidate = new Candidate(wiring, window, this.layouts, { provenance, source, rank, guesses });
    if (!suggestsWrongDisparity(candidate)) return candidate;
    const lenient = this.decode({ ...wiring, anyDisparity: true }, provenance);
    return confirmsWrongDisparity(lenient, candidate) ? lenient : candidate;
  }

  /**
   * Whether it has no bad symbol and locks promptly. A late lock could hide bad symbols, since none is counted before
   * it.
   */
  private readsAll({ bad, lockedAt }: Candidate): boolean {
    return bad === 0 && this.window.stepAt(lockedAt) < PROMPT_LOCK;
  }

  /** The other edge is scored once, to know whether the edge matters. With errors, it and clock recovery may do better. */
  private compareSamplers(candidate: Candidate): void {
    const { wiring, provenance } = candidate;
    const { strobe } = wiring;
    const hasFaults = candidate.bad + candidate.packets.misfits > 0;
    if (strobe.kind === 'clock' && !strobe.recovery && (hasFaults || !this.edgesCompared)) {
      this.edgesCompared ||= !candidate.isIdle;
      for (const edge of this.strobes.edgesOf(strobe.clock))
        this.score({ ...wiring, strobe: { ...edge, valid: strobe.valid } }, provenance);
    }
    if (!this.readsAll(candidate)) this.compareRecoveries(wiring, provenance);
  }

  /** On equal evidence, the candidate that assumes less wins, and then the earlier. */
  private rankOf({ strobe, lines, anyDisparity }: Wiring, provenance: Provenance): number {
    const assumptionsByWeight = [
      anyDisparity === true,
      strobe.kind === 'recovered',
      provenance === 'search',
      recoveryOf(strobe) !== undefined || lines.some(({ inverted }) => inverted !== lines[0].inverted),
      strobe.valid !== undefined || (strobe.kind === 'clock' && !this.strobes.isPreferredEdge(strobe)),
    ];
    const tier = assumptionsByWeight.reduce((bits, assumed) => 2 * bits + Number(assumed), 0);
    return tier * TIER + this.scored.size;
  }
}
