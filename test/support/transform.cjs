const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { transformSync } = require('esbuild');

// The source finds built files beside the bundle that it becomes.
const bundleUrl = JSON.stringify(pathToFileURL(join(__dirname, '../../dist/index.js')));

// Looking globals up through jest's sandbox makes the hot loops many times slower, so each module keeps its own.
const HOT_GLOBALS = `Math, Number, Boolean, String, Array, Object, JSON, Map, Set, Infinity, NaN, parseInt,
  Buffer, Uint8Array, Uint16Array, Int32Array, Float64Array`.replace(/\s+/g, ' ');

module.exports = {
  process: (source, sourcefile) =>
    transformSync(source, {
      loader: 'ts',
      format: 'esm',
      target: 'node20',
      sourcemap: 'inline',
      banner: `const { ${HOT_GLOBALS} } = globalThis;`,
      define: { 'import.meta.url': bundleUrl },
      sourcefile,
    }),
};
