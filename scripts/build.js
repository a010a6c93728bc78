// Bundles the command, the library and the HTML report's page into dist/.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
/** The source loads these with `import()`. Each gets a file of its own, which most runs then need not read. */
const SELDOM_USED = ['glob', 'yauzl'];

/** Where Node would find this package from within that one. */
function folderOf(name, from) {
  const folder = `${from}/node_modules/${name}`;
  if (existsSync(folder)) return folder;
  const outer = from.lastIndexOf('/node_modules/');
  return outer < 0 ? `node_modules/${name}` : folderOf(name, from.slice(0, outer));
}

/** The licences of the bundled packages, which ask to travel with their code. */
function notices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  // A package that ships as one minified file carries its own dependencies inside it.
  for (const folder of folders) {
    const { dependencies = {} } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    if (!inputs.some((path) => path.startsWith(`${folder}/`) && !path.endsWith('.min.js')))
      for (const name of Object.keys(dependencies)) folders.add(folderOf(name, folder));
  }
  const texts = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
  });
  return texts.join('\n\n');
}

const THREADS = 'src/cli/threads/entries';
const threads = readdirSync(THREADS).map((name) => [name.replace('.ts', ''), `${THREADS}/${name}`]);
const common = { bundle: true, metafile: true, logLevel: 'warning' };
const node = { ...common, platform: 'node', target: 'node20' };

const command = {
  ...node,
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  minify: !process.env.VLYNQ_DEBUG,
  lineLimit: 4000,
};

// npm packs whatever is here, so nothing of an older build may stay.
for (const name of readdirSync('dist')) {
  if (name !== 'types' && name !== 'kernels.wasm') rmSync(`dist/${name}`, { recursive: true });
}
const results = await Promise.all([
  build({
    ...command,
    entryPoints: Object.fromEntries(SELDOM_USED.map((name) => [`vendor-${name}`, name])),
  }),
  build({
    ...command,
    entryPoints: { cli: 'src/cli/main.ts', decode: 'src/cli/decode-main.ts', ...Object.fromEntries(threads) },
    alias: Object.fromEntries(SELDOM_USED.map((name) => [name, `./vendor-${name}.cjs`])),
    external: ['./vendor-*'],
    // As `require`, which spares starting Node's loader of ES modules.
    supported: { 'dynamic-import': false },

    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  }),
  build({
    ...node,
    entryPoints: ['src/index.ts'],
    outfile: 'dist/index.js',
    format: 'esm',
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
  }),
  build({
    ...common,
    entryPoints: ['src/output/report/html/page/page.ts', 'src/output/report/html/page/page.css'],
    outdir: 'dist',
    minify: true,
    // Nested CSS is written out flat, for older browsers.
    supported: { nesting: false },
    // A report travels without the package, so it carries the notice itself.
    banner: { js: `/* The charts are drawn by uPlot.\n\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}*/` },
  }),
]);
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices(results));
