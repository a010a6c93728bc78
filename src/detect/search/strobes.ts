/** The ways in which the data might be sampled, likeliest first. */
import { lineName } from '../../line/plan/line-names.js';
import { carriesWords, type Line, lineKey, type Strobe, type Wiring, WORD_BITS } from '../../line/wire/wiring.js';
import { best } from '../../model/arrays.js';
import type { Conventions } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import { calibrate, cycleChoices, partFrom } from '../evidence/calibration.js';
import { depthOf, directionHint, isClockName, isValidName } from '../evidence/names.js';
import { bitPeriod, clockPeriod, rowPeriod } from '../evidence/periods.js';
import type { Survey } from '../evidence/survey.js';
import { type Given, givenLines } from './given.js';

/** Up to this many signals, a capture is small enough to try every one of them in every role. */
export const FEW_SIGNALS = 64;
/** The clocks that are tried: for pins in a small capture and in a large dump, and for each bus of words. */
const [CLOCKS_AMONG_FEW, CLOCKS_AMONG_MANY, CLOCKS_FOR_WORDS] = [32, 8, 6];
/** A clock changes more often than its data, so among many wires only this many of the busiest are timed. */
const MOST_TIMED_WIRES = 256;
/** The valid strobes that are tried: named ones for pins and for words, and any wires for words. Pins seldom have one. */
const [VALIDS_FOR_PINS, VALIDS_FOR_WORDS, UNNAMED_VALIDS] = [2, 6, 12];
/** The strobes that an unnamed valid is tried on: both edges of the likeliest clock, and the rows. */
const LIKELIEST_STROBES = 3;
/** A second calibration starts this far into the window, in case it opens with noise or at another clock rate. */
const SECOND_CALIBRATION = 0.6;

/** A clock changes this many times as often as some other signal. Data can be as steady as a clock, but has no such lead. */
const CLOCK_LEAD = 1.6;
/** The most lines whose delays clock recovery measures. */
const MOST_CALIBRATED = 32;
/** The most ways of assigning the lines' delays to cycles that are tried. */
const MOST_CYCLE_CHOICES = 10;

type ClockStrobe = Extract<Strobe, { kind: 'clock' }>;

export class Strobes {
  /** Lines that change, and could be a clock, a strobe or a pin on their own. */
  readonly wires: Line[];
  private clockLines: Line[] | undefined;
  private readonly calibrations = new Map<string, Strobe | undefined>();
  /** Times from which clock recovery is calibrated, one after another. */
  private readonly calibrationTimes: number[];

  constructor(
    private readonly survey: Survey,
    private readonly given: Given,
    private readonly edge: Conventions['edge'] | undefined,
  ) {
    const { signals } = survey.capture;
    const widest = signals.length <= FEW_SIGNALS ? Infinity : 1;
    const narrow = survey.active.filter(
      (signal) => signals[signal].width <= widest && signals[signal].width !== WORD_BITS,
    );
    this.wires = narrow.flatMap((signal) => survey.togglingLines(signal));
    const { times, steps } = survey.window.changes;
    this.calibrationTimes = steps > 0 ? [times[0], times[Math.floor(SECOND_CALIBRATION * steps)]] : [];
  }

  get clocks(): Line[] {
    return (this.clockLines ??= this.given.clock ? [this.given.clock] : this.given.noClock ? [] : this.findClocks());
  }

  /**
   * The lines that are plainly clocks. Each is steady, and is named as a clock, or is the only one, or changes far more
   * often than some other signal.
   */
  get steadyClocks(): Line[] {
    const { survey } = this;
    const outruns = ({ signal }: Line): boolean =>
      survey.active.length === 1 ||
      survey.active.some((other) => survey.changesOf(other) * CLOCK_LEAD < survey.changesOf(signal));
    return this.clocks.filter(
      (clock) => clockPeriod(survey, clock) !== undefined && (outruns(clock) || this.isNamedClock(clock)),
    );
  }

  /** Moves the second calibration to this time. */
  calibrateAt(time: number): void {
    this.calibrationTimes.splice(1, 1, time);
  }

  /** Whether it has a valid strobe that no flag names, though flags name other signals. */
  isUnasked({ valid }: Strobe): boolean {
    return valid !== undefined && !this.given.valid && givenLines(this.given).length > 0;
  }

  forPins(): Strobe[] {
    const plain = [...this.clocks.flatMap((clock) => this.edgesOf(clock)), ...this.rows(undefined)];
    const valids = this.namedValids(undefined).slice(0, VALIDS_FOR_PINS);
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
    const anyWire = survey.capture.signals.length <= FEW_SIGNALS ? this.wires.slice(0, UNNAMED_VALIDS) : [];
    const gated = this.gate(plain, this.namedValids(hint));
    const likeliest = givenLines(given).length > 0 ? [...plain, ...gated] : [...gated, ...plain];
    return [...likeliest, ...this.gate(plain.slice(0, LIKELIEST_STROBES), anyWire)];
  }

  /** The strobes to try when no bare edge suits the pins: each likely clock with tracking, or else a recovered clock. */
  *recoveries(lines: Line[] | undefined, recovered: boolean): Generator<Strobe> {
    const { given, survey } = this;
    if (given.valid || (recovered ? given.clock : given.noClock)) return;
    // A clock that rings is not steady, but is still the busiest line.
    const busiest =
      given.clock || this.wires.length === 0 ? [] : [best(this.wires, ({ signal }) => survey.changesOf(signal))];
    const clocks = [...new Map([...this.clocks.slice(0, 2), ...busiest].map((line) => [lineKey(line), line])).values()];
    for (const clock of recovered ? [undefined] : clocks) {
      if (!clock || !lines?.some((line) => lineKey(line) === lineKey(clock))) yield* this.recoveriesOn(clock, lines);
    }
  }

  /** Other ways to sample the same pins by the same clock. */
  recoveriesFor({ lines, strobe }: Wiring): Iterable<Strobe> {
    if (strobe.kind === 'rows' || strobe.valid || carriesWords({ lines })) return [];
    return this.recoveriesOn(strobe.kind === 'clock' ? strobe.clock : undefined, lines);
  }

  private *recoveriesOn(clock: Line | undefined, lines: Line[] | undefined): Generator<Strobe> {
    const { survey } = this;
    const others = this.wires.filter((line) => !clock || lineKey(line) !== lineKey(clock));
    const named = others.filter(({ signal }) => directionHint(survey.capture.signals[signal]));
    // A recovered clock is the steadier for every pin that it can use.
    const everyPin = lines && named.some((line) => lineKey(line) === lineKey(lines[0])) ? named : others;
    const candidates = clock ? (lines ?? others) : [...(lines ?? []), ...everyPin];
    const timed = [...new Map(candidates.map((line) => [lineKey(line), line])).values()].slice(0, MOST_CALIBRATED);
    for (const time of this.calibrationTimes) {
      const key = `${clock && lineKey(clock)} ${time} ${timed.map(lineKey).sort().join()}`;
      if (!this.calibrations.has(key)) {
        const choice = clock && { clock, edge: this.edge ?? 'rising' };
        this.calibrations.set(key, calibrate(partFrom(survey.window, time), choice, timed));
      }
      const strobe = this.calibrations.get(key);
      const choices = strobe ? cycleChoices(strobe, lines).slice(0, MOST_CYCLE_CHOICES) : [];
      yield* choices;
      if (!lines && choices.length > 0) return;
    }
  }

  /** The strobes to try for one pin, or one bus of words, that has no clock. */
  ownTiming(lines: Line[]): Strobe[] {
    const { clock, valid } = this.given;
    const period = clock ? undefined : bitPeriod(this.survey, [lines]);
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
    return (this.given.noValid ? [] : valids).flatMap((valid) => strobes.map((strobe) => ({ ...strobe, valid })));
  }

  private namedValids(hint: Direction | undefined): Line[] {
    const { signals } = this.survey.capture;
    const suits = (signal: number): boolean => !hint || (directionHint(signals[signal]) ?? hint) === hint;
    const wires = [...signals.keys()].filter(
      (signal) => signals[signal].width === 1 && this.survey.toggles({ signal, bit: 0 }),
    );
    const named = wires.filter((signal) => isValidName(signals[signal]) && suits(signal));
    return named.slice(0, VALIDS_FOR_WORDS).map((signal) => ({ signal, bit: 0 }));
  }

  private isNamedClock(line: Line): boolean {
    return line === this.given.clock || isClockName(this.survey.capture.signals[line.signal]);
  }

  private findClocks(): Line[] {
    const { survey } = this;
    const { signals } = survey.capture;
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
    if (signals.length <= FEW_SIGNALS) return steady.slice(0, CLOCKS_AMONG_FEW).map(({ line }) => line);
    // A simulator dumps one clock under many ids.
    const phases = new Map<string, Line>();
    for (const { line, period } of steady) {
      const key = `${period} ${survey.changeTimes(line.signal, 1, 1)[0]}`;
      if (!phases.has(key)) phases.set(key, line);
    }
    return [...phases.values()].slice(0, CLOCKS_AMONG_MANY);
  }
}
