// The promise of docs/damage.md, as a check of one decode against what was sent.
import { byDirection, synth } from './captures.js';
import { decodeWords } from './symbols.js';

/** Traffic, a long idle, and more traffic, as a table of words for each direction. */
export function flipSubject(script, seed) {
  const { text, sent } = synth(`${script}\nidle 1000\nrandom 6`, { format: 'csv', symbols: true, seed });
  const rows = text
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const late = sent
    .map(({ index }) => index)
    .sort((a, b) => a - b)
    .at(-6);
  return { words: { tx: rows.map((row) => row[1]), rx: rows.map((row) => row[2]) }, sent, late, lastFlip: late - 1010 };
}

function flipped({ words }, dir, index, mask) {
  const copy = {
    ...words,
    [dir]: words[dir].with(index, (parseInt(words[dir][index], 2) ^ mask).toString(2).padStart(10, '0')),
  };
  return [copy.tx, copy.rx];
}

const symbolCodes = ['invalid-code', 'disparity-error', 'corrupt-run'];
const sameContent = (a, b) => a.kind === b.kind && a.length === b.length && a.data === b.data;

/** Every way in which the decode of a word with these bits flipped breaks the promise. */
export function breaches(subject, dir, index, mask) {
  const { transactions, summary } = decodeWords(...flipped(subject, dir, index, mask));
  const truthOf = (seen) => subject.sent.find((sent) => sent.dir === seen.dir && sent.index === seen.index);
  const found = symbolCodes.some((code) => code in summary.findings) ? [] : ['no bad symbol is reported'];
  for (const seen of byDirection(transactions)) {
    // A packet whose command was lost, and which was then paused, is whole from where it resumes.
    const truth =
      truthOf(seen) ??
      subject.sent.findLast((it) => it.dir === seen.dir && it.index < seen.index && sameContent(it, seen));
    const isLoneResponse =
      seen.kind === 'read-response' && subject.sent.some((it) => it.dir !== seen.dir && it.data === seen.data);
    if (seen.status === 'ok' && !isLoneResponse && !(truth && sameContent(seen, truth)))
      found.push(`false ok: ${JSON.stringify(seen)}`);
    const claimsAddress = seen.address !== null && !seen.addressUncertain && /[^0x?]|0.*0/.test(seen.address);
    if (claimsAddress && !new RegExp(seen.address.replaceAll('?', '.')).test(truth?.address))
      found.push(`false address: ${JSON.stringify(seen)}`);
    if (seen.index >= subject.late && seen.status !== 'ok')
      found.push(`doubt outlasts the idle: ${JSON.stringify(seen)}`);
  }
  const nearest = subject.sent.toSorted((a, b) => Math.abs(a.index - index) - Math.abs(b.index - index)).slice(0, 10);
  const right = nearest.filter((sent) =>
    transactions.some((seen) => truthOf(seen) === sent && sameContent(seen, sent)),
  );
  return right.length >= 8 ? found : [...found, `only ${right.length} of the nearest ten are right`];
}
