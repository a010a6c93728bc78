/** Words one direction's differences. */
import { range } from '../arrays.js';
import { LIMITS } from '../limits.js';
import type { Direction } from '../places.js';
import { spellTime } from '../report/formats/text.js';
import { plural } from '../units.js';
import { type Endian, dataWords } from '../words.js';
import type { GoldenTransaction } from './golden.js';
import type { Difference } from './trace-aligner.js';

const SHOWN_DIFFERENCES = 10;
const SHOWN_BYTES = 8;

export function spellDifferences(differences: Difference[], dir: Direction, endian: Endian): string[] {
  const lines = differences.slice(0, SHOWN_DIFFERENCES).map((it) => spellDifference(it, endian));
  const hidden = differences.length - SHOWN_DIFFERENCES;
  const atLeast = differences.length >= LIMITS.differences ? 'at least ' : '';
  return hidden > 0 ? [...lines, `  and ${atLeast}${plural(hidden, 'more difference')} in ${dir}`] : lines;
}

function spellDifference({ expected, actual, before }: Difference, endian: Endian): string {
  const record = (actual ?? expected)!;
  const place = actual ?? before;
  const content = `${record.length ?? '?'} B ${dataWords(record.data?.slice(0, 32) ?? null, endian)}${(record.data?.length ?? 0) > 32 ? ' ...' : ''}`;
  const whole = `${actual ? 'extra' : 'missing'}: ${content.trim()}${record.status === 'ok' ? '' : `, ${record.status}`}`;
  const columns = [
    (place ? spellTime(place) : 'at the end').padStart(14),
    record.dir,
    record.kind.padEnd(13),
    (record.address ?? '-').padEnd(10),
  ];
  return `${actual ? (expected ? '~' : '+') : '-'} ${columns.join('  ')}  ${actual && expected ? spellChanges(expected, actual) : whole}`;
}

function spellChanges(expected: GoldenTransaction, actual: GoldenTransaction): string {
  const fields = (['address', 'length', 'status', 'addressUncertain'] as const).filter(
    (field) => expected[field] !== actual[field],
  );
  const changes = fields.map((field) => `${field} ${expected[field] ?? 'none'} -> ${actual[field] ?? 'none'}`);
  const [old, fresh] = [expected.data, actual.data].map((data) => data?.match(/../g) ?? []);
  const bytes = range(Math.min(old.length, fresh.length)).filter((at) => old[at] !== fresh[at]);
  changes.push(...bytes.slice(0, SHOWN_BYTES).map((at) => `byte ${at}: ${old[at]} -> ${fresh[at]}`));
  if (bytes.length > SHOWN_BYTES) changes.push(plural(bytes.length - SHOWN_BYTES, 'more byte'));
  if (changes.length === 0 && expected.polled && actual.polled)
    changes.push(`read before it: ${expected.polled.join(' ')} -> ${actual.polled.join(' ')}`);
  return changes.join(', ') || 'data differs in length';
}
