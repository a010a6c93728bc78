import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CutMaker } from '../../src/cli/cut-maker.js';
import { LongRun } from '../../src/cli/long-run.js';
import { openSource } from '../../src/read/input/bytes.js';
import { chunked } from './captures.js';

/** The text of the cut that a span or a trigger gives. The capture is a file, so that it takes only one thread. */
export async function cutOf(text, request, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'vlynq-cut-'));
  const longRun = new LongRun(false);
  try {
    writeFileSync(join(folder, 'capture'), text);
    const source = { ...openSource(join(folder, 'capture')), chunks: chunked(text, [9000]) };
    let cut = '';
    await new CutMaker(source, { request, options }, longRun).make({ name: '-', write: (piece) => (cut += piece) });
    return cut;
  } finally {
    longRun.close();
    rmSync(folder, { recursive: true });
  }
}
