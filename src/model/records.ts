/** The records that leave the decoder. docs/output.md describes each field. */
import {
  CORE_FINDINGS,
  type CoreCode,
  type DetailsOf,
  type Facts,
  type FindingCode,
  type FindingRow,
  type Severity,
} from './findings.js';
import type { ConventionName, Conventions, SamplingOptions } from './options.js';
import type { ByDirection, Direction, Place } from './places.js';

export const TRANSACTION_KINDS = [
  'write',
  'read',
  'config-write',
  'config-read',
  'interrupt',
  'read-response',
  'unknown',
] as const;
export type TransactionKind = (typeof TRANSACTION_KINDS)[number];

export const EVENT_KINDS = [
  'flow-on',
  'flow-off',
  'link-init',
  'link-up',
  'lock-gained',
  'lock-lost',
  'capture-gap',
  'settings-changed',
] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

/** The worst first. */
export const STATUSES = ['damaged', 'unanswered', 'truncated', 'uncertain', 'ok'] as const;
export type Status = (typeof STATUSES)[number];
export type Source = 'given' | 'detected' | 'assumed';

export interface Setting<T> {
  value: T;
  source: Source;
}

export interface DirectionSignals {
  /** First-sent first. */
  data: string[];
  clock: string | null;
  valid: string | null;
  carries: 'pins' | 'symbols' | 'bytes';
  /** For decoded bytes: the ports on which their receiver flags errors. */
  errorFlags?: string[];
  /** For a bus that holds several. */
  symbolsPerClock?: number;
  sampling: 'rising' | 'falling' | 'rows' | 'recovered';
  source: Source;
  /** Whether this direction's name, tx or rx, comes from a flag, from the signal names, or from their order. */
  label: Source;
  /** The lines that are read upside down. */
  inverted: Setting<string[]>;
  /** Present where the pins are not simply sampled at the clock's edge. */
  frontEnd?: Required<Omit<SamplingOptions, 'edge'>>;
}

export interface CaptureRecord {
  type: 'capture';
  schema: 1;
  format: 'vcd' | 'csv' | 'sigrok' | 'saleae' | 'dsview';
  dialect: string;
  /** Nanoseconds, in full, that every time counts from, where they are too many to add. */
  timeOrigin?: string;
  /** It is a simulator's dump or a tap inside an FPGA, so no probe can have spoiled it. */
  noProbe?: true;
  /** Volts, for each analog channel of the link. */
  thresholds?: Record<string, Setting<number>>;
  signals: ByDirection<DirectionSignals>;
  conventions: { [Name in ConventionName]: Setting<Conventions[Name]> };
  /** The flags that would pin every setting. */
  flags: string[];
}

export function valuesOf(settings: CaptureRecord['conventions']): Conventions {
  return Object.fromEntries(Object.entries(settings).map(([name, { value }]) => [name, value])) as Conventions;
}

export interface RegisterAccess {
  register: string;
  value: string;
  fields: Record<string, number>;
  /** For the fields whose value the user's map has a name for. */
  valueNames?: Record<string, string>;
  meaning?: string;
}

export interface SymbolDetail {
  /** `command`, `count`, `address 0`, `data 0`, `pause`, `resume` or `end`. */
  field: string;
  time: number | null;
  index: number;
  code: string;
  name: string | null;
  /** A byte in hex, or an ordered set. */
  value: string | null;
  note?: string;
}

export interface PacketDetail {
  dir: Direction;
  role: 'request' | 'response';
  symbols: SymbolDetail[];
  /** Lowest first. One that was not sent is inherited. */
  addressBytes?: { value: string; sent: boolean }[];
  doubts: string[];
}

interface Transfer extends Place {
  kind: TransactionKind;
  address: string | null;
  length: number | null;
  data: string | null;
  /** The data as 32-bit words, as the text shows it. It is added on the way out. */
  words?: string[] | null;
  status: Status;
  endTime: number | null;
  addressUncertain?: true;
  /** Its packets, field by field. */
  detail?: PacketDetail[];
  /** It is shown only because it is near a match. */
  context?: true;
  /** The symbols as received, for what could not be parsed. */
  raw?: string;
  note?: string;
}

export interface TransactionRecord extends Transfer {
  type: 'transaction';
  latency?: number | null;
  /** Where the latency is unknown: the least that it can be. */
  leastLatency?: number;
  /** For a read with no response: how long it was seen to wait. */
  waited?: number;
  register?: string;
  fields?: Record<string, number>;
  valueNames?: Record<string, string>;
  /** Every register of a burst that spans several. */
  registers?: RegisterAccess[];
  meaning?: string;
  vectors?: number[];
  target?: string;
  busAddress?: string;
  label?: string;
  /** The cut's own samples do not show this transaction, so it is given as the original capture decoded it. */
  carried?: true;
}

/** With `fold`: it stands for `count` transactions of one direction, from the symbol `index` to `lastIndex`. */
export interface RunRecord extends Place {
  type: 'run';
  pattern: 'loop' | 'transfer';
  endTime: number | null;
  lastIndex: number;
  count: number;
  /** For a loop: its first round, and how many rounds there were. */
  steps?: TransactionRecord[];
  rounds?: number;
  /** This field and those below belong to a transfer. */
  kind?: TransactionKind;
  address?: string | null;
  target?: string;
  label?: string;
  bytes?: number;
  payloadMbps?: number | null;
  /** Times that flow control stopped it. */
  stops?: number;
  context?: true;
}

export interface PacketRecord extends Transfer {
  type: 'packet';
  command: string | null;
  channel: number | null;
  symbols: number;
  pauses: number;
}

export interface SymbolRecord extends Place {
  type: 'symbol';
  code: string;
  name: string | null;
  error: 'invalid-code' | 'disparity-error' | null;
}

export interface EventRecord extends Place {
  type: 'event';
  kind: EventKind;
  message: string;
  /** The raw byte after /P/, /C/, /0/ or /1/. */
  byte?: number;
  channel?: 'command' | 'return';
  duration?: number | null;
  /** For `link-init`: the findings that turned out to be the noise of its negotiation. */
  withdrawn?: number;
}

export interface DiagnosticRecord extends Facts {
  type: 'diagnostic';
  code: FindingCode;
  severity: Severity;
  /** The place is null for a finding about the whole capture. */
  dir: Direction | null;
  time: number | null;
  index: number | null;
  message: string;
  /** The cut's own samples do not show this finding, so it is given as the original capture decoded it. */
  carried?: true;
  /** `--allow` names its code, so it fails nothing and sets no verdict. */
  allowed?: true;
  /** The write that asked for the reset which caused this finding. Such a finding is at most a warning, and sets no verdict. */
  requestedAt?: Place;
}

export function diagnostic<Code extends CoreCode>(
  code: Code,
  place: Place | undefined,
  message: string,
  details?: DetailsOf<(typeof CORE_FINDINGS)[Code]>,
): DiagnosticRecord {
  return diagnosticOf(code, CORE_FINDINGS[code], place, message, details);
}

export function diagnosticOf(
  code: FindingCode,
  row: FindingRow,
  place: Partial<Place> | undefined,
  message: string,
  { severity = row.severity, ...facts }: Facts & { severity?: Severity } = {},
): DiagnosticRecord {
  const { dir = null, time = null, index = null } = place ?? {};
  return { type: 'diagnostic', code, severity, dir, time, index, message, ...facts };
}

export interface SignalRecord {
  type: 'signal';
  name: string;
  width: number;
  changes: number;
  role: 'clock' | 'valid' | Direction | null;
  /** The wire's place among its direction's pins. The pin that sends first is 0. */
  pin?: number;
  /** For an analog channel: volts, or null if it holds only noise. */
  threshold?: number | null;
  /** What the signal holds in place of logic levels. No link is looked for in such a signal. */
  passedOver?: 'volts' | 'real numbers' | 'text' | 'a malformed declaration';
}

/** From `signals --explain`: one source of candidates. */
export interface SourceRecord {
  type: 'source';
  name: string;
  outcome: 'tried' | 'not needed' | 'over budget';
  /** Those that passed the quick probes, and were decoded. */
  candidates: number;
}

/** From `signals --explain`: one wiring that was decoded, with its evidence. */
export interface CandidateRecord
  extends Pick<DirectionSignals, 'data' | 'clock' | 'valid' | 'sampling'>, Pick<Conventions, 'bitOrder' | 'striping'> {
  type: 'candidate';
  role: Direction | null;
  grade: string;
  source: string;
  /** Each pin is sampled in its own eye, by a tracked or recovered clock. */
  tracked: boolean;
  inverted: string[];
  symbols: number;
  badSymbols: number;
  idles: number;
  packets: number;
  misfits: number;
  evidenceBits: number;
}

/** Times are nanoseconds, and shares run from 0 to 1. */
export interface TimingRecord {
  type: 'timing';
  /** Null for a clock that was recovered from the pins. */
  name: string | null;
  role: 'clock' | Direction | null;
  glitches: number;
  /** This field and those below belong to the clock's record. */
  missedPulses?: number;
  frequency?: number | null;
  duty?: number | null;
  jitter?: number | null;
  samplesPerClock?: number | null;
  resolution?: number | null;
  edge?: Conventions['edge'];
  severalRates?: true;
  /** Where only the start of the capture was measured: the number of clock cycles in that part. */
  cycles?: number;
  /** The jitter is no more than rounding to the samples would give. */
  jitterWithinSampling?: true;
  /** This field and those below belong to a pin's record. */
  pin?: number;
  changes?: number;
  delay?: number | null;
  eye?: number | null;
  setup?: number | null;
  hold?: number | null;
  /** How much later its rising changes come than its falling ones. */
  riseLag?: number | null;
  /** Its changes in each part of a period, from the rising edge. */
  histogram?: number[];
}

export interface LatencySummary {
  count: number;
  min: number;
  median: number;
  p99: number;
  max: number;
  approximate?: true;
}

/** A part of the capture with one width and one clock rate. */
export interface StretchSummary {
  time: number | null;
  endTime: number | null;
  pins: number | null;
  clockHz: number | null;
}

/** Nanoseconds, which sum to the active time. */
export type TimeSplit = Record<'payload' | 'headers' | 'flowControl' | 'waitingForReads' | 'nothingToSend', number>;

export interface DirectionSummary {
  symbols: number;
  payloadBytes: number;
  payloadMbps: number | null;
  clockHz: number | null;
  pins: number | null;
  duration: number | null;
  symbolsByClass: Record<string, number>;
  transactions: Partial<Record<TransactionKind, { count: number; bytes: number }>>;
  findings: Partial<Record<FindingCode, number>>;
  /** Those of its findings that are errors. */
  errors: number;
  symbolErrorRate: number | null;
  weakPin: string | null;
  utilisation: number | null;
  efficiency: number | null;
  burstBytes: number | null;
  capacityMbps: number | null;
  ceilingEfficiency: number | null;
  ceilingMbps: number | null;
  readCeilingMbps: number | null;
  latency: LatencySummary | null;
  stalls: number;
  stalledTime: number | null;
  /** From the start of the link's first packet to the end of its last, and the payload rate over that time. */
  activeTime: number | null;
  activeMbps: number | null;
  timeSplit: TimeSplit | null;
  /** Where the width or the clock rate changes. */
  stretches?: StretchSummary[];
}

export interface BusyAddress {
  dir: Direction;
  address: string;
  /** Its name in the map, or its register. */
  label: string | null;
  reads: number;
  writes: number;
  bytes: number;
  /** The latency of this address's `ok` reads. */
  latency: { mean: number; max: number } | null;
  /** Some of its earlier accesses may not be counted. */
  approximate?: true;
}

export type Cause = 'none' | 'capture' | 'link' | 'bus' | 'protocol' | 'unknown';

export interface Verdict {
  cause: Cause;
  message: string;
  /** The finding at the root of it. */
  finding?: FindingCode;
}

/** The incidents that have one cause. */
export interface Problem extends Verdict {
  /** The direction that it is in, or null for both or neither. */
  dir: Direction | null;
  /** The time of the problem's first incident. */
  time: number | null;
  index: number | null;
  count: number;
  /** What its incidents led to: the first finding of each kind, and how many there were. */
  followed: { finding: FindingCode; dir: Direction | null; time: number | null; count: number }[];
}

export interface Bottleneck {
  cause: 'none' | 'packet-size' | 'read-latency' | 'flow-control' | 'sender';
  dir: Direction;
  message: string;
}

export interface SummaryRecord {
  type: 'summary';
  errors: number;
  warnings: number;
  /** How many of the errors and warnings `--allow` waives. */
  allowed?: { errors: number; warnings: number };
  transactions: number;
  findings: Partial<Record<FindingCode, number>>;
  directions: Record<Direction, DirectionSummary>;
  /** It repeats the first problem, if there is one. */
  verdict: Verdict;
  /** The gravest first. */
  problems: Problem[];
  /** What the capture did not show, counted by reason. */
  unverified: Record<string, number>;
  /** With `ram`, how many reads and bytes were compared with an earlier write or read. */
  ram?: { reads: number; bytes: number };
  /** Null with too little traffic to tell. */
  bottleneck: Bottleneck | null;
  /** Set when the decode stopped before the end of the capture. */
  incomplete?: true;
  /** Only `stats` gives this. */
  busiest?: BusyAddress[];
  /** Only the HTML report asks for this. */
  timing?: TimingRecord[];
}

/** Whether a finding of this severity, or a worse one, is left once those that are allowed are taken off. */
export function failsOn({ errors, warnings, allowed }: SummaryRecord, severity: Severity | undefined): boolean {
  if (severity === undefined) return false;
  return errors > (allowed?.errors ?? 0) || (severity === 'warning' && warnings > (allowed?.warnings ?? 0));
}

/** What `signals --explain` prints. */
export type Explanation = (SourceRecord | CandidateRecord)[];

/** What stands between the capture record and the summary. */
export type TraceRecord = TransactionRecord | PacketRecord | SymbolRecord | EventRecord | DiagnosticRecord;
export type DecodedRecord = CaptureRecord | TraceRecord | SummaryRecord;
export type FoldedRecord = DecodedRecord | RunRecord;

/** How long a read took, or has waited with no response. -Infinity where neither is known. */
export const waitOf = (read: TransactionRecord | undefined): number => read?.latency ?? read?.waited ?? -Infinity;
