/** A folded run, in the words that every human-readable format uses. */
import type { RunRecord, TransactionRecord } from '../../model/records.js';
import { formatDuration } from '../../model/units.js';
import { dataWords, type Endian } from '../../model/words.js';
import { notesOf } from './notes.js';

/** Hex digits of a step's data that are shown: four words. */
const SHOWN_DIGITS = 32;

const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

function spellData(step: TransactionRecord, endian: Endian, notes: string): string {
  const data = step.data ?? '';
  return `${dataWords(data.slice(0, SHOWN_DIGITS), endian)}${data.length > SHOWN_DIGITS ? ' ...' : ''}${notes && ` (${notes})`}`;
}

export function spellRun(
  run: RunRecord,
  endian: Endian,
  notesOn: (step: TransactionRecord) => string = notesOf,
): string {
  const span = run.time === null || run.endTime === null ? '' : `, over ${formatDuration(run.endTime - run.time)}`;
  const { steps, rounds = 0, bytes = 0, payloadMbps, stops } = run;
  const placeOf = ({ kind, address }: Pick<RunRecord, 'kind' | 'address'>): string =>
    `${kind}${address ? ` ${address}` : ''}`;
  if (steps?.length === 1)
    return `${placeOf(steps[0])} ${grouped(rounds)} times: ${spellData(steps[0], endian, notesOn(steps[0]))}${span}`;
  if (steps)
    return `${grouped(rounds)} times${span}: ${steps.map((step) => `${placeOf(step)} ${spellData(step, endian, notesOn(step))}`).join('; ')}`;
  const rate = payloadMbps == null ? '' : `, ${Number((payloadMbps / 8).toPrecision(3))} MB/s`;
  const notes = [stops && `${grouped(stops)} stopped by flow control`, run.target && `-> ${run.target}`, run.label];
  return [`${placeOf(run)}: ${grouped(bytes)} bytes in ${grouped(run.count)} packets${span}${rate}`, ...notes]
    .filter(Boolean)
    .join('; ');
}
