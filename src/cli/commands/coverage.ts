/** The `coverage` command. */
import { Coverage, POINTS } from '../../analysis/stats/coverage.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import { jsonLine } from '../../output/report/formats/jsonl.js';
import type { NamedCapture } from '../arguments.js';
import { decodeInto } from '../each-record.js';
import type { CaptureFlags } from '../inputs.js';
import { LongRun } from '../long-run.js';
import { stderr, stdout } from '../terminal.js';

export interface CoverageFlags extends CaptureFlags {
  json?: boolean;
  require?: string[];
}

type Counts = Coverage['counts'];

/** What `--require` takes. */
export const REQUIREMENTS = ['', 'tx:', 'rx:'].flatMap((dir) =>
  ['all', ...Object.keys(POINTS)].map((point) => dir + point),
);

function unmet(counts: Counts, requirements: string[]): string[] {
  return requirements.flatMap((requirement) => {
    const [point, dir] = requirement.split(':').reverse() as [string, Direction?];
    const isHole = (it: string): boolean => (dir ? [dir] : DIRECTIONS).every((side) => counts[side][it] === 0);
    const holes = (point === 'all' ? Object.keys(POINTS) : [point]).filter(isHole);
    return holes.map((hole) => (dir ? `${dir}:${hole}` : hole));
  });
}

function spellTable(counts: Counts): string {
  const holes = unmet(counts, ['all']);
  const hit = Object.keys(POINTS).filter((point) => !holes.includes(point));
  const { heading } = stdout.palette;
  const width = Math.max(...Object.keys(POINTS).map(({ length }) => length)) + 2;
  const row = (name: string, cells: (string | number)[]): string =>
    name.padEnd(width + 2) + cells.map((cell) => String(cell).padStart(10)).join('');
  const lines = [
    heading(`Never exercised: ${holes.length} of ${Object.keys(POINTS).length} points`),
    ...holes.map((point) => `  ${point.padEnd(width)}${POINTS[point]}`),
    '',
    heading(row('Exercised', [...DIRECTIONS])),
    ...hit.map((point) => row(`  ${point}`, [counts.tx[point], counts.rx[point]])),
  ];
  return `${lines.join('\n')}\n`;
}

function spellRecords(counts: Counts): string {
  const records = DIRECTIONS.flatMap((dir) =>
    Object.entries(counts[dir]).map(([point, count]) => ({ type: 'coverage', dir, point, count })),
  );
  return records.map((record) => jsonLine(record)).join('');
}

export async function coverageCommand(captures: NamedCapture[], flags: CoverageFlags): Promise<number> {
  const coverage = new Coverage();
  const longRun = new LongRun(stderr.isTerminal);
  try {
    for (const { file, laterParts } of captures)
      await decodeInto(file, { ...flags, laterParts, withPauses: true, listen: coverage.take }, longRun, () => {});
  } finally {
    longRun.close();
  }
  const { counts } = coverage;
  stdout.write(flags.json ? spellRecords(counts) : spellTable(counts));
  const missing = [...new Set(unmet(counts, flags.require ?? []))];
  if (missing.length > 0) stderr.write(`required, but never exercised: ${missing.join(', ')}\n`);
  return Number(missing.length > 0);
}
