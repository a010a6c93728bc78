#!/usr/bin/env node
const { existsSync } = require('node:fs');
const { dirname, join } = require('node:path');

const root = dirname(__dirname);
const bundle = join(root, 'dist', 'cli.cjs');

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
