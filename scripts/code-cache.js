// Runs the common commands once, so that V8 compiles what they use, and saves that for bin/vlynq-decode.js.
import { renameSync, writeFileSync } from 'node:fs';
import launcher from '../bin/vlynq-decode.js';

const { main, script, filename } = launcher;
for (const sample of ['traffic.vcd', 'bring-up.csv', 'deadlock.csv']) {
  for (const flags of [[], ['--json']]) await main([`samples/${sample}`, ...flags]);
}
writeFileSync(`${filename}.tmp`, script.createCachedData());
renameSync(`${filename}.tmp`, `${filename}.cache`);
