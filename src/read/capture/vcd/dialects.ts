/** VCD writers whose files mean something other than the standard says. The first match wins. */
import type { DeclaredSignal } from './declared-signal.js';

export interface VcdDialect {
  name: string;
  /** `banner` is the text of $version and $comment. */
  matches(banner: string, signals: DeclaredSignal[]): boolean;
  /** Times count samples, and a sample with no change is left out. */
  timesAreSamples?: true;
  /** The timescale is a placeholder. */
  noTimeBase?: true;
  /** A signal that toggles where one recording window ends and the next begins. */
  windowSignal?: string;
  sampled?: true;
  isFromDesign?: true;
  isTap?: true;
}

/** Simulators that name themselves. The others are known by their types of variable, since an instrument has only wires. */
export const SIMULATOR =
  /Icarus|Verilat|GHDL|\bnvc\b|ModelSim|Questa|VCS|Xcelium|xmsim|ncsim|Riviera|Active-HDL|Yosys|CXXRTL|Amaranth|Migen|MyHDL|SystemC/i;
export const SIMULATED_TYPES = new Set(['reg', 'logic', 'integer', 'parameter']);

export const VCD_DIALECTS: VcdDialect[] = [
  {
    name: 'Vivado ILA',
    matches: (banner, signals) =>
      /^\s*Vivado v/m.test(banner) ||
      ['_TRIGGER', '_WINDOW'].every((name) => signals.some((signal) => signal.isNamed(name))),
    timesAreSamples: true,
    noTimeBase: true,
    windowSignal: '_WINDOW',
    isFromDesign: true,
    isTap: true,
  },
  { name: 'sigrok', matches: (banner) => /libsigrok/.test(banner), sampled: true },
  { name: 'logic analyzer', matches: (banner) => /Saleae|ChronoVu|DSView|Kingst/i.test(banner), sampled: true },
  { name: 'standard', matches: () => true },
];
