/** All the readings that have been made of one window, and the best of them. */
import { frontEndOf, type Line, lineKey, type Wiring, wiringKey, withPolarity } from '../../wire/wiring.js';
import { withOwnDelays } from '../evidence/calibration.js';
import { type Provenance, Reading } from '../evidence/candidate.js';
import type { Window } from '../evidence/window.js';
import type { Strobes } from './strobes.js';

const MOST_READINGS = 600;
/** Steps within which a good reading locks, unless the window opens in a long packet or in noise. */
const PROMPT_LOCK = 128;

export interface Choice {
  reading: Reading;
  /** Readings of the same lines that the evidence does not rule out. */
  ties: Reading[];
}

/** The best reading of each set of lines, best first. */
export function choose(readings: Reading[]): Choice[] {
  let rest = readings.filter(({ believable }) => believable).sort((a, b) => b.merit - a.merit);
  const chosen: Choice[] = [];
  while (rest.length > 0) {
    const [top] = rest;
    const equals = rest.filter((other) => other.overlaps(top) && other.isAsGoodAs(top));
    const [reading, ...ties] = equals.sort((a, b) => a.rank - b.rank);
    chosen.push({ reading, ties: ties.filter((tie) => tie.overlaps(reading)) });
    rest = rest.filter((other) => other !== top && !other.overlaps(reading));
  }
  return chosen;
}

export class Readings {
  readonly all: Reading[] = [];
  private readonly tried = new Map<string, Reading>();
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
      const reading = this.read(wiring, provenance);
      // Where names put the lines together and their order is not in question, one clean packet is enough.
      const vouchedFor = provenance !== 'search' && reading?.flawless && (reading.isIdle || oneOrder);
      if (!reading?.convincing && !vouchedFor) continue;
      this.compareEdges(reading);
      if (!this.isWhole(reading)) this.compareFrontEnds(reading.wiring, provenance);
      return true;
    }
    return false;
  }

  discard(test: (reading: Reading) => boolean): void {
    this.all.splice(0, Infinity, ...this.all.filter((reading) => !test(reading)));
  }

  carriesPackets(line: Line): boolean {
    const holds = ({ wiring }: Reading): boolean => wiring.lines.some((own) => lineKey(own) === lineKey(line));
    return this.all.some((reading) => reading.hasPackets && reading.believable && holds(reading));
  }

  /** Reads the same pins through each front end that suits them, until one leaves no error. */
  compareFrontEnds(wiring: Wiring, provenance: Provenance): Reading[] {
    const readings: Reading[] = [];
    for (const strobe of this.strobes.frontEndsFor(wiring)) {
      const reading = this.read({ ...wiring, strobe }, provenance);
      if (reading) readings.push(reading);
      if (reading && this.isWhole(reading) && reading.flawless) break;
    }
    return readings;
  }

  /** The reading of this wiring, or of its opposite if the packets show that it is upside down. */
  read(proposed: Wiring, provenance: Provenance): Reading | undefined {
    const wiring = withOwnDelays(proposed);
    const key = wiringKey(wiring);
    if (!this.tried.has(key) && this.tried.size < MOST_READINGS) {
      const make = (it: Wiring): Reading =>
        new Reading(it, provenance, this.rankOf(it, provenance), this.window, 1 + this.tried.size + this.probes());
      let reading = make(wiring);
      const mostlyInverted = 2 * wiring.lines.filter(({ inverted }) => inverted).length > wiring.lines.length;
      const turn =
        reading.polarity === 'wrong' || (reading.polarity === 'open' && mostlyInverted && provenance === 'search');
      if (turn) reading = make(withPolarity(wiring, ({ inverted }) => !inverted));
      this.tried.set(key, reading);
      this.all.push(reading);
    }
    return this.tried.get(key);
  }

  /** Before its lock, a reading has no symbols to count as bad. */
  private isWhole({ bad, lockedAt }: Reading): boolean {
    return bad === 0 && this.window.stepAt(lockedAt) < PROMPT_LOCK;
  }

  /** Once, to know whether the edge matters; and whenever the other edge might do better. */
  private compareEdges({ wiring, provenance, flawless, isIdle }: Reading): void {
    const { strobe } = wiring;
    if (strobe.kind !== 'clock' || strobe.frontEnd || (this.edgesCompared && flawless)) return;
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
    const mended = frontEndOf(strobe) !== undefined || lines.some(({ inverted }) => inverted !== lines[0].inverted);
    const tier =
      8 * Number(strobe.kind === 'recovered') +
      4 * Number(provenance === 'search') +
      2 * Number(mended) +
      Number(unusual);
    return tier * MOST_READINGS + this.tried.size;
  }
}
