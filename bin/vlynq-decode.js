#!/usr/bin/env node
// CommonJS and a code cache, because compiling the bundle would take longer than decoding a small capture.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '../dist/cli.cjs');

function readOrNothing(path, encoding) {
  try {
    return readFileSync(path, encoding);
  } catch {
    return undefined;
  }
}

const source = readOrNothing(filename, 'utf8');
if (source === undefined) {
  console.error('vlynq-decode: the program is not built; run "npm ci" in its folder');
  process.exit(2);
}
// V8 ignores a cache that another version of it has made.
const script = new Script(source, { filename, cachedData: readOrNothing(`${filename}.cache`) });
const { main, servePrinter } = script.runInThisContext()(require, filename);

// All output is written by then, and an open pipe on standard input must not keep the process alive.
if (require.main === module) main(process.argv.slice(2)).then((status) => process.exit(status));
else module.exports = { main, servePrinter, script, filename };
