/** The lines that a cut holds, and the flags that say how to read them. */
import { describePlan } from '../../line/plan/describe.js';
import { lineName } from '../../line/plan/line-names.js';
import type { Plan } from '../../line/plan/plan.js';
import { controlLines, errorLines, type Line, lineKey, linesWithDelay, recoveryOf } from '../../line/wire/wiring.js';
import { CONVENTION_NAMES, CONVENTIONS, type DecodeOptions } from '../../model/options.js';
import { DIRECTIONS } from '../../model/places.js';
import { flagOf } from '../../model/values.js';
import { type Excerpt, makeNamesUnique } from '../../read/capture/capture.js';
import type { AddedClock, Wire } from './rows.js';

/** A VCD's names hold no spaces, and a flag's list no commas. */
const UNFIT_IN_NAME = /[^!-~]|[$,=\\'"]/g;
/** What the user told of the link, which its samples do not show. */
const CARRIED_OPTIONS = ['pins', 'clockRate', 'readsInFlight', 'txWindow', 'rxWindow'] as const;

export function wireOf(capture: Excerpt, { signal, bit }: Line): Wire {
  return { signal, bit, name: lineName(capture, { signal, bit }).replace(UNFIT_IN_NAME, '_') || '_' };
}

export class LinkLines {
  private readonly lines = new Map<number, Wire>();
  private latest!: { capture: Excerpt; plan: Plan };
  /** Each direction's lines, as text, to notice a change of width. */
  private readonly wirings = new Set<string>();

  get plan(): Plan {
    return this.latest.plan;
  }

  take(capture: Excerpt, plan: Plan): void {
    this.latest = { capture, plan };
    for (const [dir, { wiring }] of Object.entries(plan.directions)) {
      const { lines, strobe } = wiring;
      this.wirings.add(`${dir} ${lines.map(lineKey).join()}`);
      const own = [...controlLines(strobe), ...lines, ...errorLines(wiring), ...linesWithDelay(recoveryOf(strobe))];
      this.add(own.map((line) => wireOf(capture, line)));
    }
  }

  add(wires: Wire[]): void {
    for (const wire of wires) this.lines.set(lineKey(wire), wire);
  }

  get wires(): Wire[] {
    const wires = [...this.lines].sort(([a], [b]) => a - b).map(([, wire]) => ({ ...wire, path: wire.name }));
    makeNamesUnique(wires);
    return wires.map(({ signal, bit, path }) => ({ signal, bit, name: path }));
  }

  /** A VCD shows only changes, so a direction that has a sample in each row needs a clock. */
  get addedClocks(): AddedClock[] {
    return DIRECTIONS.flatMap((dir) => {
      const wiring = this.plan.directions[dir]?.wiring;
      return wiring?.strobe.kind === 'rows' ? { name: `${dir}_row_clk`, signal: wiring.lines[0].signal } : [];
    });
  }

  /**
   * The flags that say how to read the cut. What was only assumed gets no flag, and a link that changed its width is
   * left to be found again.
   */
  flags(options: DecodeOptions): Record<string, string> {
    const { capture, plan } = this.latest;
    const names = new Map(this.wires.map((wire) => [lineKey(wire), wire.name]));
    const spell = (lines: Line[]): string => lines.map((line) => names.get(lineKey(line))).join(',') || 'none';
    const words = describePlan(capture, plan).flags;
    const flags = new Map(words.flatMap((word, at) => (at % 2 === 0 ? [[word, words[at + 1]]] : [])));
    const wirings = Object.values(plan.directions).map(({ wiring }) => wiring);
    const [{ strobe }] = wirings;
    if (flags.has('--clock') && strobe.kind === 'clock') flags.set('--clock', spell([strobe.clock]));
    if (flags.has('--valid')) flags.set('--valid', spell([strobe.valid!]));
    flags.set('--invert', spell(wirings.flatMap(({ lines }) => lines.filter(({ inverted }) => inverted))));
    for (const dir of DIRECTIONS) flags.set(`--${dir}`, spell(plan.directions[dir]?.wiring.lines ?? []));
    flags.delete('--threshold');
    for (const name of CONVENTION_NAMES)
      if (plan.conventions[name].source === 'assumed' && name !== 'edge' && name !== 'bitOrder')
        flags.delete(`--${CONVENTIONS[name].flag}`);
    if (this.wirings.size > wirings.length)
      for (const flag of flags.keys()) if (/^--(tx|rx|invert)/.test(flag)) flags.delete(flag);
    for (const name of CARRIED_OPTIONS) if (options[name] !== undefined) flags.set(flagOf(name), String(options[name]));
    return Object.fromEntries([...flags].map(([flag, value]) => [flag.slice('--'.length), value]));
  }
}
