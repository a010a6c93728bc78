// Runs the comparison on transactions that are written by hand, with no capture.
import { Unverified } from '../../src/analysis/stats/unverified.js';
import { perDirection } from '../../src/model/places.js';
import { annotating } from '../../src/output/check/alignment.js';
import { Comparison } from '../../src/output/check/comparison.js';
import { differenceRecords, failureLines } from '../../src/output/check/failure.js';
import { GoldenWriter } from '../../src/output/check/golden-writer.js';
import { notesOn, spellNote } from '../../src/output/check/unverified-notes.js';
import { formatAddress } from '../../src/model/units.js';

const bytesOf = (word) => word.padStart(8, '0').match(/../g).reverse().join('');

/** From `[rx] KIND ADDRESS WORD...` in hex, or an object with that as `is`, or any other record. They are 1 us apart. */
export function transactionsOf(lines) {
  return lines.map((line, at) => {
    if (line.type) return { time: 1000 * at, index: at, ...line };
    if (typeof line !== 'string') return { ...transactionsOf([line.is])[0], ...line, time: 1000 * at, index: at };
    const [kind, address, ...words] = line.replace(/^rx /, '').split(' ');
    return {
      type: 'transaction',
      kind,
      dir: line.startsWith('rx ') ? 'rx' : 'tx',
      time: 1000 * at,
      index: at,
      address: formatAddress(parseInt(address, 16)),
      length: 4 * words.length,
      data: words.map(bytesOf).join(''),
      status: 'ok',
    };
  });
}

const squeezed = (lines) => [...lines].map((line) => line.trim().replace(/ +/g, ' '));

/** `stored` is the form of the standard. `header` changes its first line, and `damage` is any other replacement. */
export function compared(
  actual,
  standard,
  { stored = 'plain', header, damage = ['', ''], summary = {}, ...flags } = {},
) {
  const annotated = (lines) => {
    const annotate = perDirection(() => annotating(flags));
    return transactionsOf(lines).map((it) => (it.type === 'transaction' ? annotate[it.dir](it) : it));
  };
  const writer = new GoldenWriter(stored);
  const decoded = new Unverified(flags);
  for (const record of annotated(standard)) {
    writer.take(record);
    decoded.take(record);
  }
  const text = Buffer.concat([...writer.content(decoded.ofCapture.counts)]).toString();
  const edited = text.replace(/.*/, (line) => JSON.stringify({ ...JSON.parse(line), ...header })).replace(...damage);
  const golden = { name: 'good', read: () => [Buffer.from(edited)], decoded: stored === 'whole' ? decoded : undefined };
  const comparison = new Comparison(golden, flags);
  comparison.take({ type: 'capture', conventions: { endian: { value: flags.endian ?? 'little' } } });
  for (const record of annotated(actual)) comparison.take(record);
  const faults = comparison.finish(summary);
  const notes = notesOn(comparison.unverified, comparison.speller);
  const result = {
    notes,
    lines: squeezed(failureLines(comparison, faults)),
    records: [...differenceRecords('bad', comparison)],
    unverified: squeezed(notes.flatMap(spellNote)),
  };
  comparison.close();
  return result;
}
