/** Gathers readings of a window: from flags, then from names, then from the lines at large, until enough are found. */
import { range } from '../arrays.js';
import { LIMITS } from '../limits.js';
import { CONVENTIONS, type DecodeOptions } from '../options.js';
import {
  carriesWords,
  controlLines,
  type Line,
  lineKey,
  MOST_PINS,
  type Strobe,
  type Wiring,
  wiringKey,
} from '../wire/wiring.js';
import type { Given } from './given.js';
import { findGroups, type Group } from './groups.js';
import { isClockName } from './names.js';
import { MOST_SHUFFLED_PINS } from './orders.js';
import { proposeBitStriped, proposeSymbolStriped, type Scope } from './pin-search.js';
import { type Provenance, Reading } from './reading.js';
import { SampledLines } from './sampled-lines.js';
import { FEW_SIGNALS, Strobes } from './strobes.js';
import type { Survey } from './survey.js';

const MOST_LINES = 32;
const MOST_READINGS = 600;
/** Samples of idle pattern that noise does not give by chance. */
const UNMISTAKABLE_IDLE = 40;
const FEW_GROUPS = 8;
/** Changes per clock below which a line that nothing points to is passed over. */
const SPARSEST = 1 / 64;
const WIDTHS = range(MOST_PINS).map((pins) => MOST_PINS - pins);

export interface Choice {
  reading: Reading;
  /** Readings of the same lines that the evidence does not rule out. */
  ties: Reading[];
}

export class Search {
  readonly strobes: Strobes;
  readonly readings: Reading[] = [];
  /** Lines that at some time look like a pin of an idle link. */
  readonly idleLike = new Map<number, Line>();
  private readonly tried = new Map<string, Reading>();
  private readonly sampled = new Map<Strobe, SampledLines>();
  private readonly budget: { trials: number };
  private edgesCompared = false;
  private pinStrobes: Strobe[] | undefined;
  private groupList: Group[] | undefined;

  /** `taken`: lines whose role is already known. `thorough`: worth the slow search for a link that never idles. */
  constructor(
    readonly survey: Survey,
    given: Given,
    private readonly options: DecodeOptions,
    private readonly taken: Set<number>,
    private readonly thorough: boolean,
  ) {
    this.strobes = new Strobes(survey, given, options.edge);
    this.budget = { trials: LIMITS.pinOrderTrials };
  }

  get groups(): Group[] {
    return (this.groupList ??= findGroups(this.survey).filter(({ lines }) =>
      lines.every((line) => !this.taken.has(lineKey(line))),
    ));
  }

  /** The best reading of each set of lines, best first. */
  choices(readings = this.readings): Choice[] {
    let rest = readings.filter(({ believable }) => believable).sort((a, b) => b.merit - a.merit);
    const chosen: Choice[] = [];
    while (rest.length > 0) {
      const [top] = rest;
      const [reading, ...ties] = rest
        .filter((other) => other.overlaps(top) && other.isAsGoodAs(top))
        .sort((a, b) => a.rank - b.rank);
      chosen.push({ reading, ties: ties.filter((tie) => tie.overlaps(reading)) });
      rest = rest.filter((other) => other !== top && !other.overlaps(reading));
    }
    return chosen;
  }

  /** The lines are kept out of every other reading. */
  readGiven(group: Group): Choice | undefined {
    const first = this.readings.length;
    this.readNamed(group);
    const live = group.lines.filter((line) => this.survey.toggles(line));
    // A bus may be wider than the link that uses it.
    const spare = !group.ordered && !carriesWords(group) && live.length > 0 && live.length < group.lines.length;
    if (spare) this.readNamed({ ...group, lines: live });
    return this.choices(this.readings.splice(first))[0];
  }

  /** Stops as soon as `enough` is met. */
  explore(enough: () => boolean): void {
    const many = (): boolean => this.groups.length > FEW_GROUPS;
    const stages = [
      () =>
        this.readGroups(
          this.groups.filter(({ hint }) => hint),
          enough,
          many(),
        ),
      () =>
        this.readGroups(
          this.groups.filter(({ hint }) => !hint),
          enough,
          many(),
        ),
      () => this.searchLines(enough, true),
      () => this.thorough && many() && this.readGroups(this.groups, enough, false),
      () => this.thorough && this.searchLines(enough, false),
      () => this.readUnclocked(),
    ];
    for (const stage of stages) {
      if (enough()) return;
      stage();
    }
  }

  /** `byIdlePattern`: only pins that idle like a link's, which spares the work on thousands of other signals. */
  private readGroups(groups: Group[], enough: () => boolean, byIdlePattern: boolean): void {
    for (const group of groups.filter(carriesWords)) this.readWords(group, 'group');
    let unsettled = groups.filter((group) => !carriesWords(group));
    const few = this.groups.length <= FEW_GROUPS;
    for (const strobe of unsettled.length > 0
      ? this.strobesForPins().slice(0, byIdlePattern || few ? undefined : 2)
      : []) {
      if (enough()) return;
      unsettled = unsettled.filter((group) => {
        const pointedTo = few && group.hint !== undefined;
        if (pointedTo && this.readAsListed(group, strobe, 'group')) return false;
        const sampled = this.sampledBy(strobe);
        if (!group.lines.every((line) => sampled.couldCarry(line, pointedTo ? 0 : SPARSEST))) return true;
        return (
          (byIdlePattern && sampled.get(group.lines[0]).idleWidths === 0) || !this.readPins(group, strobe, 'group')
        );
      });
    }
  }

  private readNamed(group: Group): void {
    if (carriesWords(group)) return this.readWords(group, 'given');
    const settled = this.strobesForPins().some(
      (strobe) => this.readAsListed(group, strobe, 'given') || this.readPins(group, strobe, 'given'),
    );
    if (!settled && group.lines.length === 1) this.readByOwnTiming(group.lines[0], 'given');
  }

  private readWords({ lines, hint }: Group, provenance: Provenance): void {
    for (const strobe of this.strobes.forWords(lines, hint)) {
      if (samplesItself(lines, strobe) || (strobe.kind === 'recovered' && this.carriesPackets(lines[0]))) continue;
      if (this.settles(this.inBothOrders(lines, strobe, 'bit'), provenance)) return;
    }
  }

  /** The listed order on the likeliest clock is usually right, and then nothing else need be tried. */
  private readAsListed({ lines }: Group, strobe: Strobe, provenance: Provenance): boolean {
    const [likeliest] = this.inBothOrders(lines, strobe, this.options.striping ?? 'bit');
    return (
      strobe === this.strobesForPins()[0] && !samplesItself(lines, strobe) && this.settles([likeliest], provenance)
    );
  }

  private readPins({ lines, ordered }: Group, strobe: Strobe, provenance: Provenance): boolean {
    if (samplesItself(lines, strobe)) return false;
    const proposals = this.propose({ ...this.scopeOf(this.sampledBy(strobe), lines), widths: [lines.length], ordered });
    if (provenance === 'given') proposals.push(...this.inBothOrders(lines, strobe, this.options.striping ?? 'bit'));
    return this.settles(proposals, provenance);
  }

  private readByOwnTiming(line: Line, provenance: Provenance): void {
    if (this.carriesPackets(line)) return;
    this.settles(
      this.strobes.recovered([line]).flatMap((strobe) => this.inBothOrders([line], strobe, 'bit')),
      provenance,
    );
  }

  private inBothOrders(lines: Line[], strobe: Strobe, striping: Wiring['striping']): Wiring[] {
    const bitOrders = this.options.bitOrder ? [this.options.bitOrder] : CONVENTIONS.bitOrder.choices;
    return bitOrders.map((bitOrder) => ({ lines, strobe, bitOrder, striping }));
  }

  /** Reads the wirings until one is beyond doubt, and once also on the other clock edge, to know if the edge matters. */
  private settles(wirings: Wiring[], provenance: Provenance): boolean {
    for (const wiring of wirings) {
      const reading = this.read(wiring, provenance);
      const vouchedFor = provenance !== 'search' && reading?.flawless && (reading.isIdle || wirings.length <= 2);
      if (!reading?.convincing && !vouchedFor) continue;
      const { strobe } = wiring;
      const edges =
        strobe.kind === 'clock' && !(this.edgesCompared && reading.flawless) ? this.strobes.edgesOf(strobe.clock) : [];
      this.edgesCompared ||= !reading.isIdle;

      for (const edge of edges) this.read({ ...wiring, strobe: { ...edge, valid: strobe.valid } }, provenance);
      return true;
    }
    return false;
  }

  private read(wiring: Wiring, provenance: Provenance): Reading | undefined {
    const key = wiringKey(wiring);
    if (!this.tried.has(key) && this.tried.size < MOST_READINGS) {
      const { strobe } = wiring;
      const preferred = !strobe.valid && (strobe.kind !== 'clock' || this.strobes.isPreferredEdge(strobe));
      const rank =
        this.tried.size + (preferred ? 0 : MOST_READINGS) + (provenance === 'search' ? 2 * MOST_READINGS : 0);
      const reading = new Reading(
        wiring,
        provenance,
        rank + (strobe.kind === 'recovered' ? 4 * MOST_READINGS : 0),
        this.survey.window,
      );
      this.tried.set(key, reading);
      this.readings.push(reading);
    }
    return this.tried.get(key);
  }

  private propose(scope: Scope): Wiring[] {
    const { striping } = this.options;
    const bitWidths = scope.widths.filter((width) => striping !== 'symbol' || width === 1);
    const byBit = proposeBitStriped({ ...scope, widths: bitWidths });
    const bySymbol = striping === 'bit' ? [] : proposeSymbolStriped(scope, this.survey.window);
    // A lone pin comes last, since it may be one of several that carry a symbol each.
    return [
      ...byBit.filter(({ lines }) => lines.length > 1),
      ...bySymbol,
      ...byBit.filter(({ lines }) => lines.length === 1),
    ];
  }

  /** `byIdlePattern`: only lines that idle like link pins, which rules out nearly every unrelated channel. */
  private searchLines(enough: () => boolean, byIdlePattern: boolean): void {
    const used = this.choices().map(({ reading }) => reading.wiring.strobe);
    const strobes = this.strobesForPins().toSorted((a, b) => Number(used.includes(b)) - Number(used.includes(a)));
    for (const strobe of byIdlePattern ? strobes : strobes.slice(0, 4)) {
      const sampled = this.sampledBy(strobe);
      // Each round may settle one direction, whose pins then no longer crowd out the other's.
      for (let round = 0, before = -1; round < 4 && this.budget.trials > 0; round++) {
        const scope = this.scopeOf(
          sampled,
          this.freeLines(strobe).filter((line) => sampled.couldCarry(line, SPARSEST)),
        );
        for (const { line, idleLength } of scope.lines)
          if (idleLength >= UNMISTAKABLE_IDLE) this.idleLike.set(lineKey(line), line);
        const lines = scope.lines
          .filter(({ idleWidths, busy }) => (byIdlePattern ? idleWidths : busy) > 0)
          .slice(0, MOST_LINES);
        if (lines.length === before || lines.length === 0) break;
        before = lines.length;
        const widths =
          byIdlePattern || lines.length <= 18 ? WIDTHS.toReversed() : range(MOST_SHUFFLED_PINS).map((pins) => pins + 1);
        this.settles(
          this.propose({ ...scope, lines, widths, byIdlePattern, probes: byIdlePattern ? undefined : 2 }),
          'search',
        );
        if (enough()) return;
      }
    }
  }

  private readUnclocked(): void {
    const lines = this.freeLines(undefined).slice(0, MOST_LINES);
    for (const line of lines) this.readByOwnTiming(line, lines.length === 1 ? 'group' : 'search');
  }

  /** Lines with no role yet. Those of an idle direction count as free until a reading of them is flawless. */
  private freeLines(strobe: Strobe | undefined): Line[] {
    const { survey } = this;
    const { signals } = survey.capture;
    const settled = this.choices().filter(
      ({ reading }) => reading.convincing || (reading.flawless && (reading.hasPackets || this.isWhole(reading))),
    );
    const used = settled.flatMap(({ reading: { wiring } }) => [...wiring.lines, ...controlLines(wiring.strobe)]);
    const excluded = new Set([...this.taken, ...[...used, ...(strobe ? controlLines(strobe) : [])].map(lineKey)]);
    const widest = signals.length <= FEW_SIGNALS ? 32 : 1;
    const candidates = survey.active.filter(
      (signal) => signals[signal].width <= widest && signals[signal].width !== 10 && !isClockName(signals[signal]),
    );
    return candidates.flatMap((signal) => survey.togglingLines(signal)).filter((line) => !excluded.has(lineKey(line)));
  }

  /** Such a line is never read by its own timing, which would hide the faults of its clock. */
  private carriesPackets(line: Line): boolean {
    const holds = ({ wiring }: Reading): boolean => wiring.lines.some((own) => lineKey(own) === lineKey(line));
    return this.readings.some((reading) => reading.hasPackets && reading.believable && holds(reading));
  }

  private isWhole({ provenance, wiring }: Reading): boolean {
    return provenance === 'group' || wiring.lines.length > 1;
  }

  private strobesForPins(): Strobe[] {
    return (this.pinStrobes ??= this.strobes.forPins());
  }

  private sampledBy(strobe: Strobe): SampledLines {
    if (!this.sampled.has(strobe)) {
      if (this.sampled.size >= 4 && this.survey.window.changes.steps > 1 << 15) this.sampled.clear();
      this.sampled.set(strobe, new SampledLines(this.survey, strobe));
    }
    return this.sampled.get(strobe)!;
  }

  private scopeOf(sampled: SampledLines, lines: Line[]): Scope {
    const { strobe } = sampled;
    return {
      strobe,
      lines: lines.map((line) => sampled.get(line)),
      widths: WIDTHS,
      bitOrder: this.options.bitOrder,
      budget: this.budget,
    };
  }
}

function samplesItself(lines: Line[], strobe: Strobe): boolean {
  return controlLines(strobe).some((control) => lines.some((line) => lineKey(line) === lineKey(control)));
}
