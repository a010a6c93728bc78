import type { Remark } from '../findings.js';
import type { DecodeOptions } from '../options.js';
import type { CaptureRecord } from '../records.js';
import type { Changes } from './changes.js';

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
  /** The reader itself needs this signal, so it must stay watched. */
  bookkeeping?: true;
}

export interface Capture {
  format: CaptureRecord['format'];
  dialect: string;
  signals: Signal[];
  /** Null where the file has no time base. */
  nsPerTick: number | null;
  /** Every step is a sample, so equal steps are repeated values. */
  stepsAreSamples: boolean;
  /** Recorded by an instrument that samples on a clock of its own. */
  sampled: boolean;
  /** Ticks between that instrument's samples, where the file says. */
  sampleTicks?: number;
  /** The consumer clears the entry of a signal it has no use for, and the reader then skips it. */
  watched: Uint8Array;
}

/** Enough of a capture to describe a link in it. `signals` may hold only the link's own. */
export interface Excerpt extends Pick<Capture, 'format' | 'dialect' | 'nsPerTick'> {
  signals: Record<number, Signal>;
}

export type ReaderOptions = Pick<DecodeOptions, 'radix' | 'timeUnit'>;

/** Bytes are pushed in; each yielded batch is valid until the generator resumes. */
export interface Reader {
  /** Set before the first batch. */
  readonly capture: Capture | undefined;
  readonly remarks: Remark[];
  push(bytes: Uint8Array): Iterable<Changes>;
  /** The input has stalled: start on what has come, if it is enough. */
  nudge(): Iterable<Changes>;
  end(): Iterable<Changes>;
}

/** Readers take at most this many bytes between batches, which bounds a batch and keeps it in cache. */
export const SLICE_BYTES = 1 << 18;

export function watchAll(signals: Signal[]): Uint8Array {
  return new Uint8Array(signals.length).fill(1);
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
