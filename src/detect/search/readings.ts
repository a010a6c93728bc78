/** All the readings that have been made of one window, and the best of them. */
import { type Line, lineKey, type Wiring, wiringKey } from '../../wire/wiring.js';
import { type Provenance, Reading } from '../evidence/reading.js';
import type { Window } from '../evidence/window.js';
import type { Strobes } from './strobes.js';

const MOST_READINGS = 600;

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

  constructor(
    private readonly window: Window,
    private readonly strobes: Strobes,
    /** The quick probes that have been made so far. */
    private readonly probes: () => number,
  ) {}

  choices(): Choice[] {
    return choose(this.all);
  }

  /** Reads the wirings until one is beyond doubt, and says whether one was. */
  settles(wirings: Wiring[], provenance: Provenance): boolean {
    for (const wiring of wirings) {
      const reading = this.read(wiring, provenance);
      // Where names put the lines together and their order is not in question, one clean packet is enough.
      const vouchedFor = provenance !== 'search' && reading?.flawless && (reading.isIdle || wirings.length <= 2);
      if (!reading?.convincing && !vouchedFor) continue;
      this.compareEdges(reading);
      return true;
    }
    return false;
  }

  carriesPackets(line: Line): boolean {
    const holds = ({ wiring }: Reading): boolean => wiring.lines.some((own) => lineKey(own) === lineKey(line));
    return this.all.some((reading) => reading.hasPackets && reading.believable && holds(reading));
  }

  /** Once, to know whether the edge matters; and whenever the other edge might do better. */
  private compareEdges({ wiring, provenance, flawless, isIdle }: Reading): void {
    const { strobe } = wiring;
    if (strobe.kind !== 'clock' || (this.edgesCompared && flawless)) return;
    this.edgesCompared ||= !isIdle;
    for (const edge of this.strobes.edgesOf(strobe.clock))
      this.read({ ...wiring, strobe: { ...edge, valid: strobe.valid } }, provenance);
  }

  private read(wiring: Wiring, provenance: Provenance): Reading | undefined {
    const key = wiringKey(wiring);
    if (!this.tried.has(key) && this.tried.size < MOST_READINGS) {
      const guesses = 1 + this.tried.size + this.probes();
      const reading = new Reading(wiring, provenance, this.rankOf(wiring, provenance), this.window, guesses);
      this.tried.set(key, reading);
      this.all.push(reading);
    }
    return this.tried.get(key);
  }

  /** On equal evidence: a clock before none, names before a search, the usual strobe before another, then the earlier. */
  private rankOf({ strobe }: Wiring, provenance: Provenance): number {
    const unusual = strobe.valid !== undefined || (strobe.kind === 'clock' && !this.strobes.isPreferredEdge(strobe));
    const tier = 4 * Number(strobe.kind === 'recovered') + 2 * Number(provenance === 'search') + Number(unusual);
    return tier * MOST_READINGS + this.tried.size;
  }
}
