const { transformSync } = require('esbuild');

// Looking globals up through jest's sandbox makes the hot loops many times slower, so each module keeps its own.
module.exports = {
  process: (source, sourcefile) =>
    transformSync(source, {
      loader: 'ts',
      format: 'esm',
      target: 'node20',
      sourcemap: 'inline',
      banner: 'const { Math, Number, Boolean, Infinity, NaN } = globalThis;',
      sourcefile,
    }),
};
