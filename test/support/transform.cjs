// Turns a module of src/ into one that only hands on its exports from the bundle of bundle-sources.cjs.
const { join, relative, sep } = require('node:path');
const { buildSync } = require('esbuild');
const { ROOT } = require('./bundle-sources.cjs');

module.exports = {
  process(_, path) {
    const { metafile } = buildSync({ entryPoints: [path], format: 'esm', write: false, metafile: true });
    const [{ exports }] = Object.values(metafile.outputs);
    const name = relative(join(ROOT, 'src'), path).replaceAll(sep, '/');
    return { code: `export const { ${exports.join(', ')} } = globalThis.sources[${JSON.stringify(name)}];` };
  },
};
