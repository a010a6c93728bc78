// Runs the comparison on transactions that are written by hand, with no capture.
import { Comparison } from '../../src/output/check/comparison.js';
import { differenceRecords, failureLines } from '../../src/output/check/failure.js';
import { GoldenWriter } from '../../src/output/check/golden-writer.js';
import { notesOn, spellNote } from '../../src/output/check/unverified-notes.js';
import { formatAddress } from '../../src/model/units.js';

const bytesOf = (word) => word.padStart(8, '0').match(/../g).reverse().join('');

/** From `[rx] KIND ADDRESS WORD...`, in hex. Each comes one microsecond after the one before. */
export function transactionsOf(lines) {
  return lines.map((line, at) => {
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

/** `stored` is the form of the standard, and `header` changes its first line. */
export function compared(actual, standard, { stored = 'plain', header = {}, ...tolerances } = {}) {
  const writer = new GoldenWriter(stored);
  for (const record of transactionsOf(standard)) writer.take(record);
  const text = Buffer.concat([...writer.content({})]).toString();
  const bytes = Buffer.from(text.replace(/.*/, (line) => JSON.stringify({ ...JSON.parse(line), ...header })));
  const decoded = stored === 'whole' ? { ofCapture: { examples: {} } } : undefined;
  const comparison = new Comparison({ name: 'good', read: () => [bytes], decoded }, tolerances);
  comparison.take({ type: 'capture', conventions: { endian: { value: tolerances.endian ?? 'little' } } });
  for (const record of transactionsOf(actual)) comparison.take(record);
  const faults = comparison.finish({});
  const result = {
    lines: squeezed(failureLines(comparison, faults)),
    records: [...differenceRecords('bad', comparison)],
    unverified: squeezed(notesOn(comparison.unverified, comparison.speller).flatMap(spellNote)),
  };
  comparison.close();
  return result;
}
