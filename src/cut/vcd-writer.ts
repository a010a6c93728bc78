/** Stored samples as a VCD. Every line is a wire of its own, since PulseView shows no vectors. */
import { ABSENT, type Changes } from '../capture/changes.js';
import { cutComment, type CutState, type SampleGrid } from '../cut-state.js';
import type { Line } from '../wire/wiring.js';
import type { SampleStore } from './sample-store.js';
import { chooseTimescale, type Timescale } from './timescale.js';

const PS_PER_NS = 1000;
const PIECE_LENGTH = 1 << 16;
const [FIRST_ID, IDS] = [0x25, 0x7f - 0x25];

export interface Wire extends Line {
  name: string;
}

/** It rises at each step that has a sample of this signal. */
export interface AddedClock {
  name: string;
  signal: number;
}

export interface Layout {
  wires: Wire[];
  addedClocks: AddedClock[];
  /** In nanoseconds. */
  from: number;
  to: number;
  toNs: (ticks: number) => number;
}

/** From this time on, in picoseconds. `levels` has a character for each wire, and is reused. */
interface Row {
  time: number;
  levels: string[];
  /** Nothing was recorded between the last row and this. */
  afterGap: boolean;
}

const idOf = (wire: number): string =>
  String.fromCharCode(FIRST_ID + (wire % IDS)) + (wire < IDS ? '' : idOf(Math.floor(wire / IDS) - 1));

const levelOf = (level: number, unknown: number, bit: number): string =>
  (unknown >> bit) & 1 ? 'x' : (level >> bit) & 1 ? '1' : '0';

/** After the wires, a row tells for each added clock whether it has a sample. */
function* steps(store: SampleStore, { wires, from, to, toNs, addedClocks }: Layout): Generator<Row, void, void> {
  const { start } = store;
  const levels = wires.map(({ signal, bit }) => levelOf(start.levels[signal], start.unknowns[signal], bit));
  levels.push(...addedClocks.map(() => '1'));
  const wiresOf: (number[] | undefined)[] = [];
  wires.forEach(({ signal }, wire) => (wiresOf[signal] ??= []).push(wire));
  const apply = (changes: Changes, step: number): boolean => {
    let touched = addedClocks.length > 0;
    for (let at = changes.startOf(step); at < changes.ends[step]; at++) {
      const [signal, level, unknown] = [changes.signals[at], changes.levels[at], changes.unknowns[at]];
      const isAbsent = level === ABSENT && unknown === ABSENT;
      for (let clock = 0; clock < addedClocks.length; clock++)
        if (addedClocks[clock].signal === signal) levels[wires.length + clock] = isAbsent ? '0' : '1';
      if (isAbsent || !wiresOf[signal]) continue;
      for (const wire of wiresOf[signal]) levels[wire] = levelOf(level, unknown, wires[wire].bit);
      touched = true;
    }
    return touched;
  };
  const rowAt = (ns: number, afterGap = false): Row => ({ time: Math.round(ns * PS_PER_NS), levels, afterGap });
  let [isOpen, last] = [false, -Infinity];
  for (const changes of store.read()) {
    const gaps = new Set(changes.marks.map(({ step }) => step));
    for (let step = 0; step < changes.steps; step++) {
      const ns = toNs(changes.times[step]);
      const afterGap = isOpen && gaps.has(step);
      // The rows begin and end at times of the capture's own, so that its sampling grid still shows.
      if (ns > to) return yield rowAt(last);
      if (afterGap) yield rowAt(last);
      const touched = apply(changes, step);
      if (ns >= from && (touched || !isOpen || afterGap)) yield rowAt(ns, afterGap);
      isOpen = ns >= from;
      last = ns;
    }
  }
  if (isOpen) yield rowAt(last);
}

/** Each sample's levels come half a step early, so that the clock rises at the sample's own time. */
function* withClocks(samples: Iterable<Row>, wires: number): Generator<Row> {
  let before: number | undefined;
  for (const { time, levels, afterGap } of samples) {
    if (time === before) continue;
    const early = before === undefined ? time - PS_PER_NS : Math.floor((before + time) / 2);
    yield { time: early, levels: [...levels].fill('0', wires), afterGap };
    yield { time, levels, afterGap: false };
    before = time;
  }
}

export class VcdWriter {
  private readonly timescale: Timescale;

  constructor(
    private readonly store: SampleStore,
    private readonly layout: Layout,
  ) {
    this.timescale = chooseTimescale(() => this.times());
  }

  /** Where the times are rounded: what a reader needs to restore them. */
  get grid(): SampleGrid | null {
    return this.timescale.grid;
  }

  *pieces(state: CutState): Generator<Uint8Array> {
    const { wires, addedClocks } = this.layout;
    const { name, picoseconds, first } = this.timescale;
    // A VCD has no negative times.
    const zero = Math.min(0, Math.round(first / picoseconds));
    const names = [...wires, ...addedClocks].map((it) => it.name);
    const ids = names.map((_, wire) => idOf(wire));
    let piece = [
      '$version vlynq-decode cut $end',
      cutComment(state),
      `$timescale ${name} $end`,
      ...(zero < 0 ? [`$timezero ${zero} $end`] : []),
      ...names.map((it, wire) => `$var wire 1 ${ids[wire]} ${it} $end`),
      '$enddefinitions $end\n',
    ].join('\n');
    const written = names.map(() => '');
    let now = NaN;
    for (const { time, levels, afterGap } of this.rows()) {
      if (afterGap) piece += `$dumpoff\n${ids.map((id) => `x${id}\n`).join('')}$end\n`;
      if (time !== now) piece += `#${Math.round((now = time) / picoseconds) - zero}\n`;
      if (afterGap) piece += '$dumpon\n';
      for (let wire = 0; wire < ids.length; wire++)
        if (afterGap || levels[wire] !== written[wire]) piece += `${(written[wire] = levels[wire])}${ids[wire]}\n`;
      if (afterGap) piece += '$end\n';
      if (piece.length < PIECE_LENGTH) continue;
      yield Buffer.from(piece);
      piece = '';
    }
    yield Buffer.from(piece);
  }

  private rows(): Iterable<Row> {
    const { store, layout } = this;
    return layout.addedClocks.length > 0 ? withClocks(steps(store, layout), layout.wires.length) : steps(store, layout);
  }

  private *times(): Generator<number> {
    for (const { time } of this.rows()) yield time;
  }
}
