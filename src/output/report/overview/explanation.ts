/** The text of `signals --explain`. */
import type { CandidateRecord, Explanation } from '../../../model/records.js';
import { plural } from '../../../model/units.js';
import { printable } from '../escape.js';
import type { Palette } from '../format.js';

const COUNTS = {
  symbols: 'valid',
  badSymbols: 'bad',
  idles: 'idle',
  packets: 'packets',
  misfits: 'misfits',
  evidenceBits: 'bits',
};
const [ROLE, GRADE, COUNT, SOURCE] = [4, 13, 7, 15];

const row = (role: string, grade: string, counts: (string | number)[], source: string): string =>
  [role.padEnd(ROLE), grade.padEnd(GRADE), ...counts.map((it) => String(it).padStart(COUNT)), ` ${source}`].join(' ');

function wiringOf({ data, clock, valid, sampling, tracked, bitOrder, striping, inverted }: CandidateRecord): string {
  const timing = clock
    ? `${tracked ? 'tracking' : `${sampling} edge of`} ${clock}`
    : sampling === 'rows'
      ? 'each row'
      : 'no clock';
  const parts = [
    timing,
    valid && `while ${valid}`,
    bitOrder,
    striping !== 'bit' && `a symbol per pin${striping === 'symbol' ? '' : ', with one disparity'}`,
    inverted.length > 0 && `${inverted.join(',')} inverted`,
  ];
  return `${data.join(',')}: ${parts.filter(Boolean).join(', ')}`;
}

export function explanationText(records: Explanation, palette: Palette): string {
  if (records.length === 0) return '';
  const sources = records
    .filter((record) => record.type === 'source')
    .map(({ name, outcome, candidates }) => {
      const result = candidates > 0 ? `${plural(candidates, 'candidate')} decoded` : 'nothing passed the quick probes';
      return `${name.padEnd(SOURCE)}  ${outcome === 'tried' ? result : outcome}`;
    });
  const candidates = records
    .filter((record) => record.type === 'candidate')
    .flatMap((it) => [
      row(
        it.role ?? '-',
        it.grade,
        (Object.keys(COUNTS) as (keyof typeof COUNTS)[]).map((name) => it[name]),
        it.source,
      ),
      `${' '.repeat(ROLE)} ${palette.quiet(printable(wiringOf(it)))}`,
    ]);
  const table =
    candidates.length > 0
      ? ['', palette.heading(row('role', 'grade', Object.values(COUNTS), 'source')), ...candidates]
      : [];
  return `${['', palette.heading(`${'source'.padEnd(SOURCE)}  result`), ...sources, ...table].join('\n')}\n`;
}
