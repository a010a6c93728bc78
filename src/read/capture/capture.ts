import { groupBy } from '../../model/arrays.js';
import type { CutState } from '../../model/cut-state.js';
import type { Finding } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import type { CaptureRecord, Setting } from '../../model/records.js';
import type { Changes } from './changes.js';
import type { RawSamples } from './raw-samples.js';

/** One declared name of a signal. */
export interface SignalName {
  /** With its scopes, without a bus's range. */
  path: string;
  /** The numbers of the top and the bottom bit, where the file gives them. */
  range?: [number, number];
}

export interface Signal {
  names: SignalName[];
  width: number;
  /** False for reals, strings, volts and decoder text, whose changes are only counted. */
  logic: boolean;
  /** What a signal that is not logic holds, so that a message can say why it was passed over. */
  holds?: 'volts' | 'real numbers' | 'text' | 'a malformed declaration';
  /** The reader itself needs this signal, so it must stay watched. */
  bookkeeping?: true;
  /** A level holds 32 bits. For a wider bus: the signals that hold its bits from 32 up. */
  parts?: number[];
  /** For a 32-bit part of a wide bus, the number of that bus. */
  partOf?: number;
  /** For an analog channel: where it turns from low to high. Null if it holds only noise. */
  threshold?: Setting<number> | null;
}

export interface Capture {
  format: CaptureRecord['format'];
  dialect: string;
  signals: Signal[];
  /** Null where the file has no time base. */
  nsPerTick: number | null;
  /** Nanoseconds at tick 0. */
  startNs?: number;
  /** Nanoseconds, in full, that are left out of every time, since a float could not hold both. */
  timeOrigin?: string;
  /** Every step is a sample, so equal steps are repeated values. */
  stepsAreSamples: boolean;
  /** Recorded by an instrument that samples on a clock of its own. */
  sampled: boolean;
  /** Known to be a simulator's dump or an FPGA's own record, and so free of a probe's faults. */
  isFromDesign?: boolean;
  /** This VCD is from an analyzer inside an FPGA, and not from a simulator. */
  isTap?: true;
  /** Ticks between that instrument's samples, where the file says. */
  sampleTicks?: number;
  /** Its changes are crossings of a threshold, which lie between the samples. */
  interpolated?: boolean;
  /** The names of analog channels that the file holds in a form which cannot be read. */
  unreadVolts?: string[];
  /** The signals that the file's writer says it could not dump. */
  leftOut?: string[];
  /** For a cut: what it carries from the capture that it was taken from. */
  cut?: CutState;
  /** The consumer clears the entry of a signal it has no use for, and the reader then skips it. */
  watched: Uint8Array;
  /** Signals that stay watched whatever the link needs, since a cut or a report keeps their samples. */
  recorded?: Set<number>;
}

/** Enough of a capture to describe a link in it. `signals` may hold only the link's own. */
export interface Excerpt extends Pick<
  Capture,
  'format' | 'dialect' | 'nsPerTick' | 'startNs' | 'timeOrigin' | 'cut' | 'isFromDesign' | 'isTap' | 'sampleTicks'
> {
  signals: Record<number, Signal>;
}

export interface ReaderOptions extends Pick<DecodeOptions, 'radix' | 'timeUnit'> {
  /** Keeps analog traces until all of them has been seen. */
  recordAnalog?: (names: string[]) => AnalogRecorder;
}

export interface AnalogRecorder {
  /** The time is in picoseconds. A sample beyond the range is infinite. */
  add(channel: number, time: number, volts: number): void;
  /** Adds a channel, where a file holds one after another. Returns its number. */
  addChannel(name: string): number;
  /** Nothing was recorded between the samples so far and the next. */
  gap(): void;
  /** The traces as logic. */
  finish(): { signals: Signal[]; batches: Iterable<Changes> };
}

/** Bytes are pushed in; each yielded batch is valid until the generator resumes. */
export interface Reader<Input = Uint8Array> {
  /** Set before the first batch. */
  readonly capture: Capture | undefined;
  readonly findings: Finding[];
  push(input: Input): Iterable<Changes>;
  /** In place of `push`, where the input is an analyzer's samples: those as they are. */
  pushRaw?(input: Input): Iterable<RawSamples | Changes>;
  /** The input has stalled: start on what has come, if it is enough. */
  nudge(): Iterable<Changes>;
  end(): Iterable<Changes>;
}

/** Readers take at most this many bytes between batches, which bounds a batch and keeps it in cache. */
export const SLICE_BYTES = 1 << 18;

export function watchAll(signals: Signal[]): Uint8Array {
  return new Uint8Array(signals.length).fill(1);
}

/** Up to here, a float holds a time to an eighth of a nanosecond. */
const LATEST_NS = 2 ** 50;

/** The reader counts its ticks from this many. */
export function setOrigin(capture: Capture, ticks: bigint): void {
  const { nsPerTick, startNs = 0 } = capture;
  if (nsPerTick === null) return;
  const ns = (ticks * BigInt(Math.round(nsPerTick * 1e6))) / 1_000_000n;
  if (Math.abs(Number(ns)) < LATEST_NS) capture.startNs = startNs + Number(ticks) * nsPerTick;
  else capture.timeOrigin = String(ns);
}

/** Names that are alike get their bit range, if that tells them apart, or else a number. So flags can name each. */
export function makeNamesUnique(names: SignalName[]): void {
  const taken = new Set(names.map(({ path }) => path));
  for (const [path, alike] of groupBy(names, (name) => name.path)) {
    if (alike.length === 1 && path !== 'none') continue;
    const ranged =
      new Set(alike.map(({ range }) => range?.join())).size === alike.length && alike.every(({ range }) => range);
    alike.forEach((name, at) => {
      name.path = ranged ? `${path}[${name.range!.join(':')}]` : `${path}#${at + 1}`;
      while (taken.has(name.path)) name.path += '#';
      taken.add(name.path);
    });
  }
}

/** How a flag can name the signal at this place, whatever its own name holds. */
export const aliasOf = (signal: number): string => `signal@${signal + 1}`;

/** One-bit signals with these names. */
export function wiresNamed(paths: string[]): Signal[] {
  const names = paths.map((path) => ({ path }));
  makeNamesUnique(names);
  return names.map((name) => ({ names: [name], width: 1, logic: true }));
}

/** Splits `data[9:0]` or `data [7..0]` into a name and a range. A lone `[3]` stays part of the name. */
export function parseSignalName(text: string): SignalName {
  const match = /[[(<](-?\d+)(?::|\.\.| downto | to )(-?\d+)[\])>]$/.exec(text.slice(-40));
  if (!match) return { path: text };
  return { path: text.slice(0, -match[0].length).trimEnd(), range: [Number(match[1]), Number(match[2])] };
}

/** A stand-in value for text, so that its changes can be counted. */
export function fingerprint(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash;
}
