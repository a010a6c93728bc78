/** The `extract` command. */
import { filterOf } from '../../analysis/filter/filter.js';
import { FINDINGS } from '../../analysis/rules/index.js';
import { InputError } from '../../model/errors.js';
import { formatAddress, HEX_BYTES, plural } from '../../model/units.js';
import { type AddressSpace, MemoryImage } from '../../output/extract/memory-image.js';
import { printable } from '../../output/report/escape.js';
import { jsonLine } from '../../output/report/formats/jsonl.js';
import { decodeInto } from '../each-record.js';
import { guardOutput } from '../files/guards.js';
import { writeTo } from '../files/output-file.js';
import { decodeOptions, displayName } from '../inputs.js';
import { LongRun, writePieces } from '../long-run.js';
import { type Output, stderr, stdout } from '../terminal.js';
import type { DecodeFlags } from './decode.js';

export interface ExtractFlags extends DecodeFlags {
  fill?: number;
  space?: AddressSpace;
}

const WORDS = { unseen: 'never seen', doubtful: 'in doubt' };

export async function extractCommand(file: string, flags: ExtractFlags): Promise<number> {
  const options = await decodeOptions(flags);
  const [range, another] = options.address!;
  if (another || range.low > range.high)
    throw new InputError('extract takes one range; give --address once, as LO..HI');
  await guardOutput(flags, [file, flags.map]);
  const toStdout = (flags.output ?? '-') === '-';
  if (toStdout && stdout.isTerminal) throw new InputError('the image is binary; give -o FILE, or pipe it');
  const image = new MemoryImage(range, flags.space);
  const { kind = ['write', 'read'], dir, from, to } = flags;
  const keeps = filterOf({ dir, from, to });
  const cautions = new Map<string, string>();
  const longRun = new LongRun(stderr.isTerminal);
  try {
    await decodeInto(file, options, longRun, (record) => {
      if (record.type === 'capture' || record.type === 'summary') return;
      const inSpan = keeps(record);
      if (inSpan && kind.includes('write')) image.doubtAt(record);
      if (inSpan && record.type === 'transaction' && kind.includes(record.kind)) image.take(record);
      if (record.type !== 'diagnostic') return;
      const row = FINDINGS[record.code];
      const isSerious = row.hides !== undefined || row.class === 'misreading' || row.class === 'ambiguity';
      if (isSerious && !cautions.has(record.code)) cautions.set(record.code, `${record.code}: ${record.message}`);
    });
  } finally {
    longRun.close();
  }
  if (image.directions.size === 0) {
    const stray = image.strayWrites > 0 ? `; ${plural(image.strayWrites, 'write')} with no sure address may have` : '';
    throw new InputError(
      `${displayName(file)}: no read or write is known to touch that range${stray}; "stats" lists the busiest addresses`,
    );
  }
  if (image.directions.size > 1)
    cautions.set('directions', 'tx and rx both touch the range, and each has its own addresses; choose with --dir');
  if (image.spaces.size > 1)
    cautions.set(
      'spaces',
      'the image mixes accesses whose wire address is in the range with others whose target is; choose with --space wire or --space target',
    );
  if (image.strayWrites > 0)
    cautions.set(
      'strays',
      `${plural(image.strayWrites, 'write')} with no sure address may have changed any of the bytes`,
    );
  await writeTo(flags.output, (output) => writePieces(output, image.pieces(flags.fill ?? 0)));
  report(image, [...cautions.values()], flags, toStdout || !flags.json ? stderr : stdout);
  return 0;
}

function report(image: MemoryImage, cautions: string[], { json, fill = 0 }: ExtractFlags, output: Output): void {
  const totals = { known: 0, unseen: 0, doubtful: 0 };
  for (const { state, low, high } of image.spans()) {
    const gap = { type: 'image-gap', state, from: formatAddress(low), to: formatAddress(high), bytes: high - low + 1 };
    totals[state] += gap.bytes;
    if (state !== 'known')
      output.write(
        json ? jsonLine(gap) : `${WORDS[state].padEnd(10)}  ${gap.from}..${gap.to}  ${plural(gap.bytes, 'byte')}\n`,
      );
  }
  const [from, to] = [image.bounds.low, image.bounds.high].map(formatAddress);
  const summary = { type: 'image', from, to, ...totals, fill, cautions };
  if (json) return output.write(jsonLine(summary));
  for (const caution of cautions) output.write(`warning     ${printable(caution)}\n`);
  const rest =
    totals.unseen + totals.doubtful > 0
      ? `; ${totals.unseen} never seen and ${totals.doubtful} in doubt are written as 0x${HEX_BYTES[fill]}`
      : '';
  output.write(`${from}..${to}: ${plural(totals.known, 'byte')} known${rest}\n`);
}
