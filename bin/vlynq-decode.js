#!/usr/bin/env node
const { existsSync } = require('node:fs');
const { dirname, join } = require('node:path');

const root = dirname(__dirname);
const args = process.argv.slice(2);
// A command is a bare word, and the help lists them all. With neither, a smaller bundle will do.
const mayNeedAll = args.length === 0 || args.some((word) => /^('?[a-z]+'?|-[a-z]*h[a-z]*|--help)$/i.test(word));
const bundle = join(root, 'dist', mayNeedAll ? 'cli.cjs' : 'decode.cjs');

if (existsSync(bundle)) {
  // From Node 22.8 on, this keeps the compiled code for the next run.
  require('node:module').enableCompileCache?.();
  require(bundle).main();
} else {
  console.error(`vlynq-decode: this copy has not been built, as happens where install scripts are turned off.
  In a clone, run "npm ci --ignore-scripts" and then "npm run prepare", in ${root}.
  Elsewhere, install the tarball that "npm pack" makes in a clone, which needs no build.`);
  process.exitCode = 2;
}
