// The command is bundled in parts, since Node compiles the whole of a file before it runs any of it.
import { dirname, resolve } from 'node:path';

/**
 * Each is a file of dist/, by its name there. Any other module is copied into every part that uses it, so a class that
 * `instanceof` must know in several parts belongs in errors.ts.
 */
export const PARTS = {
  cli: './src/cli/main.ts',
  errors: './src/errors.ts',
  front: './src/pipeline/front.ts',
  printer: './src/cli/printer.ts',
  'printer-thread': './src/cli/threads/printer-thread-main.ts',
  check: './src/cli/commands/check.ts',
  extract: './src/cli/commands/extract.ts',
  signals: './src/cli/commands/signals.ts',
  synth: './src/cli/commands/synth.ts',
  timing: './src/cli/commands/timing.ts',
  'map-file': './src/bus/map-file.ts',
  csv: './src/report/csv.ts',
  html: './src/report/html/report.ts',
  jsonl: './src/report/jsonl.ts',
  tables: './src/report/tables.ts',
  text: './src/report/text.ts',
  vcd: './src/report/vcd.ts',
  chalk: 'chalk',
  'csv-parse': 'csv-parse/sync',
  yauzl: 'yauzl',
};

const isPath = (name) => name.startsWith('.');
const partOf = new Map(Object.entries(PARTS).map(([part, name]) => [isPath(name) ? resolve(name) : name, part]));

/** An esbuild plugin: importing one of those modules loads its file. */
export const linkParts = {
  name: 'link-parts',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, importer, kind }) => {
      const part = partOf.get(isPath(path) ? resolve(dirname(importer), path.replace(/\.js$/, '.ts')) : path);
      return part && kind !== 'entry-point' ? { path: `./${part}.cjs`, external: true } : undefined;
    });
  },
};
