/** The statistics as rows of a heading and a cell for each direction. */
import { spellUnverified } from '../../../analysis/stats/unverified.js';
import { sum } from '../../../model/arrays.js';
import type { FindingCode } from '../../../model/findings.js';
import { DIRECTIONS } from '../../../model/places.js';
import {
  type Cause,
  type DirectionSummary,
  type SummaryRecord,
  type TimeSplit,
  TRANSACTION_KINDS,
  type Verdict,
} from '../../../model/records.js';
import { formatDuration, formatRate, plural } from '../../../model/units.js';

export interface Section {
  title: string;
  rows: string[][];
}

type Cell = (direction: DirectionSummary) => string | number | null | undefined;

const CLASS_NAMES: Record<string, string> = { peerError: 'peer error', disparityError: 'disparity error' };

export const percent = (share: number): string => `${(share * 100).toFixed(2)}%`;
const megabits = (rate: number): string => `${rate.toFixed(2)} Mbit/s`;
const known = <T>(value: T | null | undefined, spell: (value: T) => string): string | undefined =>
  value == null ? undefined : spell(value);

/** The ceiling for one read at a time. It is left out where the requester has done better, with several reads in flight. */
function readCeilingOf({ readCeilingMbps, transactions, activeTime }: DirectionSummary): number | null {
  const bytes = (transactions.read?.bytes ?? 0) + (transactions['config-read']?.bytes ?? 0);
  return (8e3 * bytes) / activeTime! > readCeilingMbps! ? null : readCeilingMbps;
}

/** A figure that may differ from stretch to stretch. */
function inTurn(
  direction: DirectionSummary,
  spell: (it: Pick<DirectionSummary, 'pins' | 'clockHz'>) => string | undefined,
): string | undefined {
  const values = (direction.stretches ?? [direction]).map(spell);
  // Two measurements of one rate differ in their last digits.
  const rough = (text = ''): string => text.replace(/[\d.]+/, (number) => Number(number).toPrecision(2));
  const changes = values.filter((value, at) => at === 0 || rough(value) !== rough(values[at - 1]));
  if (changes.length === 1) return spell(direction);
  return changes.length > 3 ? `${changes[0]}, ..., ${changes.at(-1)}` : changes.join(', then ');
}

export const SPLIT_NAMES: Record<keyof TimeSplit, string> = {
  payload: 'payload',
  headers: 'headers',
  flowControl: 'flow control',
  waitingForReads: 'waiting for reads',
  nothingToSend: 'nothing to send',
};
export const SPLIT_PARTS = Object.keys(SPLIT_NAMES) as (keyof TimeSplit)[];

/** The class of the HTML header, and the colour in a terminal. */
export const levelOf = ({ cause }: Verdict): 'ok' | 'warning' | 'error' =>
  cause === 'none' ? 'ok' : cause === 'capture' || cause === 'unknown' ? 'warning' : 'error';

export const CAUSE_WORDS: Record<Cause, string> = {
  none: 'OK',
  capture: 'Capture fault',
  link: 'Link fault',
  bus: 'Bus fault',
  protocol: 'Protocol fault',
  unknown: 'Cause unknown',
};

export const verdictLine = ({ cause, message }: Verdict, heading = 'Verdict'): string =>
  `${heading}: ${CAUSE_WORDS[cause]}. ${message}`;

/** Empty where the capture showed everything. */
export const unverifiedLine = ({ unverified }: SummaryRecord): string =>
  Object.keys(unverified).length === 0 ? '' : `Unverified: ${spellUnverified(unverified)}.`;

export function countsLine({ transactions, errors, warnings, allowed, incomplete }: SummaryRecord): string {
  const waived = allowed ? `, of which ${allowed.errors + allowed.warnings} allowed` : '';
  const counts = `${plural(transactions, 'transaction')}, ${plural(errors, 'error')}, ${plural(warnings, 'warning')}${waived}`;
  return incomplete ? `${counts} (stopped before the end of the capture)` : counts;
}

export function briefRows({ directions }: SummaryRecord): string[][] {
  const cells: [string, Cell][] = [
    ['transactions', ({ transactions }) => sum(Object.values(transactions).map(({ count }) => count))],
    ['errors', (it) => it.errors],
    ['throughput', (it) => known(it.payloadMbps, megabits) ?? `${it.payloadBytes} B`],
    ['read latency, median', (it) => known(it.latency?.median, formatDuration)],
  ];
  const spell = (cell: Cell, it: DirectionSummary): string => String((it.symbols > 0 ? cell(it) : undefined) ?? '-');
  return cells.map(([heading, cell]) => [heading, ...DIRECTIONS.map((dir) => spell(cell, directions[dir]))]);
}

/** A row that is empty for both directions is left out. */
export function summarySections({ directions, findings }: SummaryRecord): Section[] {
  const section = (title: string, cells: [string, Cell][]): Section => ({
    title,
    rows: cells.flatMap(([heading, cell]) => {
      const values = DIRECTIONS.map((dir) => (directions[dir].symbols > 0 ? cell(directions[dir]) : undefined));
      return values.some(Boolean) ? [[heading, ...values.map((value) => String(value ?? '-'))]] : [];
    }),
  });
  const sections = [
    section('Line', [
      ['clock', (it) => inTurn(it, ({ clockHz }) => known(clockHz, formatRate))],
      ['pins', (it) => inTurn(it, ({ pins }) => known(pins, String))],
      ['duration', (it) => known(it.duration, formatDuration)],
      ['symbols', (it) => it.symbols],
      ...Object.keys(directions.tx.symbolsByClass).map((name): [string, Cell] => [
        `  ${CLASS_NAMES[name] ?? name}`,
        (it) => it.symbolsByClass[name],
      ]),
    ]),
    section(
      'Transactions',
      TRANSACTION_KINDS.map((kind) => [
        kind,
        (it) => known(it.transactions[kind], ({ count, bytes }) => `${count} (${bytes} B)`),
      ]),
    ),
    section('Throughput', [
      ['payload', (it) => `${it.payloadBytes} B`],
      ['payload rate', (it) => known(it.payloadMbps, megabits)],
      ['  while active', (it) => known(it.activeMbps, megabits)],
      ['  most at this burst size', (it) => known(it.ceilingMbps, megabits)],
      ['  line capacity', (it) => known(it.capacityMbps, megabits)],
      ['utilisation', (it) => known(it.utilisation, percent)],
      ['efficiency', (it) => known(it.efficiency, percent)],
      ['  with whole addresses', (it) => known(it.ceilingEfficiency, percent)],
      ['  at mean burst', (it) => known(it.burstBytes, (bytes) => `${bytes} B`)],
      [
        'stopped by flow control',
        (it) => it.stalls && `${it.stalls} x${known(it.stalledTime, (time) => `, ${formatDuration(time)}`) ?? ''}`,
      ],
    ]),
    section('Active time', [
      ['first packet to last', (it) => known(it.activeTime, formatDuration)],
      ...SPLIT_PARTS.map((part): [string, Cell] => [
        `  ${SPLIT_NAMES[part]}`,
        ({ timeSplit, activeTime }) => timeSplit?.[part] && percent(timeSplit[part] / activeTime!),
      ]),
    ]),
    section('Read latency', [
      ...(['min', 'median', 'p99', 'max'] as const).map((name): [string, Cell] => [
        name,
        (it) => known(it.latency?.[name], formatDuration),
      ]),
      ['most, one read at a time', (it) => known(readCeilingOf(it), megabits)],
    ]),
    section('Findings', [
      ...(Object.keys(findings) as FindingCode[]).map((code): [string, Cell] => [code, (it) => it.findings[code] ?? 0]),
      ['symbol error rate', (it) => it.symbolErrorRate && it.symbolErrorRate.toExponential(1)],
      ['errors concentrate on', (it) => it.weakPin],
    ]),
  ];
  return sections.filter(({ rows }) => rows.length > 0);
}
