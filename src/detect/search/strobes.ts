/** The ways in which the data might be sampled, likeliest first. */
import type { Conventions } from '../../options.js';
import type { Direction } from '../../records.js';
import type { Line, Strobe } from '../../wire/wiring.js';
import { depthOf, directionHint, isClockName, isValidName, lineName } from '../evidence/names.js';
import { clockPeriod, recoverPeriod, rowPeriod } from '../evidence/periods.js';
import type { Survey } from '../evidence/survey.js';
import type { Given } from './given.js';

/** Up to this many signals, a capture is small enough to try every one of them in every role. */
export const FEW_SIGNALS = 64;
const CLOCKS_AMONG_MANY = 8;
const CLOCKS_FOR_WORDS = 6;
const MOST_TIMED_WIRES = 256;
const MOST_VALIDS = 12;

type ClockStrobe = Extract<Strobe, { kind: 'clock' }>;

export class Strobes {
  /** Lines that change, and could be a clock, a strobe or a pin on their own. */
  readonly wires: Line[];
  private clockLines: Line[] | undefined;

  constructor(
    private readonly survey: Survey,
    private readonly given: Given,
    private readonly edge: Conventions['edge'] | undefined,
  ) {
    const { signals } = survey.capture;
    const widest = signals.length <= FEW_SIGNALS ? 32 : 1;
    const narrow = survey.active.filter((signal) => signals[signal].width <= widest && signals[signal].width !== 10);
    this.wires = narrow.flatMap((signal) => survey.togglingLines(signal));
  }

  get clocks(): Line[] {
    return (this.clockLines ??= this.given.clock ? [this.given.clock] : this.findClocks());
  }

  forPins(): Strobe[] {
    const plain = [...this.clocks.flatMap((clock) => this.edgesOf(clock)), ...this.rows(undefined)];
    const valids = this.namedValids(undefined).slice(0, 2);
    return this.given.valid ? this.gate(plain, [this.given.valid]) : [...plain, ...this.gate(plain, valids)];
  }

  forWords(hint: Direction | undefined): Strobe[] {
    const { survey, given } = this;
    const wrongSide = (line: Line): number =>
      Number((directionHint(survey.capture.signals[line.signal]) ?? hint) !== hint);
    const clocks = this.clocks.toSorted((a, b) => wrongSide(a) - wrongSide(b)).slice(0, CLOCKS_FOR_WORDS);
    const [named, unnamed] = [true, false].map((wanted) =>
      clocks.filter((clock) => this.isNamedClock(clock) === wanted).flatMap((clock) => this.edgesOf(clock)),
    );
    const plain = [...named, ...this.rows(rowPeriod(survey)), ...unnamed];
    if (given.valid) return this.gate(plain, [given.valid]);
    const anyWire = survey.capture.signals.length <= FEW_SIGNALS ? this.wires.slice(0, MOST_VALIDS) : [];
    return [...this.gate(plain, this.namedValids(hint)), ...plain, ...this.gate(plain.slice(0, 3), anyWire)];
  }

  recovered(lines: Line[]): Strobe[] {
    const { clock, valid } = this.given;
    const period = clock ? undefined : recoverPeriod(this.survey, lines);
    return period ? [{ kind: 'recovered', period, valid }] : [];
  }

  edgesOf(clock: Line): ClockStrobe[] {
    // LiteScope's clock is made up, and its data changes on the rising edge.
    const madeUp = lineName(this.survey.capture, clock).endsWith('scope_clk');
    const edges = this.edge
      ? [this.edge]
      : madeUp
        ? (['falling', 'rising'] as const)
        : (['rising', 'falling'] as const);
    return edges.map((edge) => ({ kind: 'clock', clock, edge }));
  }

  isPreferredEdge({ clock, edge }: ClockStrobe): boolean {
    return this.edgesOf(clock)[0].edge === edge;
  }

  private rows(period: number | undefined): Strobe[] {
    return this.survey.capture.stepsAreSamples && !this.given.clock ? [{ kind: 'rows', period }] : [];
  }

  private gate(strobes: Strobe[], valids: Line[]): Strobe[] {
    return valids.flatMap((valid) => strobes.map((strobe) => ({ ...strobe, valid })));
  }

  private namedValids(hint: Direction | undefined): Line[] {
    const { signals } = this.survey.capture;
    const suits = (signal: number): boolean => !hint || (directionHint(signals[signal]) ?? hint) === hint;
    const wires = [...signals.keys()].filter(
      (signal) => signals[signal].width === 1 && this.survey.toggles({ signal, bit: 0 }),
    );
    const named = wires.filter((signal) => isValidName(signals[signal]) && suits(signal));
    return named.slice(0, MOST_VALIDS / 2).map((signal) => ({ signal, bit: 0 }));
  }

  private isNamedClock(line: Line): boolean {
    return line === this.given.clock || isClockName(this.survey.capture.signals[line.signal]);
  }

  private findClocks(): Line[] {
    const { survey } = this;
    const { signals } = survey.capture;
    // A clock changes more often than its data, so among many signals only the busiest need be timed.
    const busiest = this.wires.toSorted((a, b) => survey.changesOf(b.signal) - survey.changesOf(a.signal));
    const timed = busiest.filter((line, place) => place < MOST_TIMED_WIRES || this.isNamedClock(line));
    const steady = timed.flatMap((line) => {
      const named = this.isNamedClock(line);
      const period = clockPeriod(survey, line) ?? (named ? Infinity : undefined);
      const rank = named ? (/vlynq/i.test(signals[line.signal].names[0].path) ? 0 : 1) : 2;
      return period === undefined ? [] : [{ line, period, rank, changes: survey.changesOf(line.signal) }];
    });
    const depth = ({ signal }: Line): number => depthOf(signals[signal]);
    steady.sort(
      (a, b) => a.rank - b.rank || b.changes - a.changes || a.period - b.period || depth(a.line) - depth(b.line),
    );
    if (signals.length <= FEW_SIGNALS) return steady.slice(0, 32).map(({ line }) => line);
    // A simulator dumps one clock under many ids.
    const phases = new Map<string, Line>();
    for (const { line, period } of steady) {
      const key = `${period} ${survey.changeTimes(line.signal, 1, 1)[0]}`;
      if (!phases.has(key)) phases.set(key, line);
    }
    return [...phases.values()].slice(0, CLOCKS_AMONG_MANY);
  }
}
