// Before any test runs, this bundles every module of src/ into one file, which each test process loads only once.
// Jest would load the source anew for each test file, in a sandbox that makes the hot loops several times slower.
const { readdirSync } = require('node:fs');
const { join, sep } = require('node:path');
const { pathToFileURL } = require('node:url');
const { buildSync } = require('esbuild');

const ROOT = join(__dirname, '../..');
const BUNDLE = join(ROOT, '.cache/sources.cjs');
/** These run as soon as they are loaded, or only in a browser or as WebAssembly. */
const NOT_FOR_NODE = /^(kernel\/assembly|cli\/threads\/entries|output\/report\/html\/page\/page)/;

function bundleSources() {
  const paths = readdirSync(join(ROOT, 'src'), { recursive: true })
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => path.endsWith('.ts') && !NOT_FOR_NODE.test(path));
  const contents = paths.map((path) => `export * as ${JSON.stringify(path)} from './${path}';`).join('\n');
  buildSync({
    stdin: { contents, resolveDir: join(ROOT, 'src'), loader: 'ts' },
    outfile: BUNDLE,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    // The source finds built files beside the bundle that it becomes.
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js'))) },
  });
}

module.exports = Object.assign(bundleSources, { BUNDLE, ROOT });
