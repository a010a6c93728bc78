const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { transformSync } = require('esbuild');

// The source finds built files beside the bundle that it becomes.
const bundleUrl = JSON.stringify(pathToFileURL(join(__dirname, '../../dist/index.js')));

// Looking globals up through jest's sandbox makes the hot loops many times slower, so each module keeps its own.
module.exports = {
  process: (source, sourcefile) =>
    transformSync(source, {
      loader: 'ts',
      format: 'esm',
      target: 'node20',
      sourcemap: 'inline',
      banner: 'const { Math, Number, Boolean, Infinity, NaN } = globalThis;',
      define: { 'import.meta.url': bundleUrl },
      sourcefile,
    }),
};
