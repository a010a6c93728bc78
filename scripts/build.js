// Bundles the command, the library and the HTML report's page into dist/.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** commander loads child_process for a feature that we do not use, and that alone takes several milliseconds. */
const lazyChildProcess = {
  name: 'lazy-child-process',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, namespace }) =>
      namespace === 'lazy' ? { path, external: true } : { path, namespace: 'lazy' },
    );
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, key) => require('${path}')[key] });`,
    }));
  },
};

/** node:module brings Node's whole ES module loader with it, and the bundle has a `require` already. */
const ownRequire = {
  name: 'own-require',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:module$/ }, ({ path }) => ({ path, namespace: 'own' }));
    bundler.onLoad({ filter: /./, namespace: 'own' }, () => ({
      contents: 'export const createRequire = () => require;',
    }));
  },
};

/** The licences of the bundled packages, which ask to travel with their code. */
function notices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const texts = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
  });
  return texts.join('\n\n');
}

const common = { bundle: true, metafile: true, logLevel: 'warning' };
const node = { ...common, platform: 'node', target: 'node20' };
const commonJs = {
  ...node,
  format: 'cjs',
  minify: !process.env.VLYNQ_DEBUG,
  lineLimit: 4000,
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
};
const bundleUrl = "const bundleUrl = require('node:url').pathToFileURL(__filename).href;";

rmSync('dist/cli.cjs.cache', { force: true });
const results = await Promise.all([
  build({
    ...commonJs,
    entryPoints: ['src/cli/main.ts'],
    outfile: 'dist/cli.cjs',
    plugins: [lazyChildProcess, ownRequire],
    banner: { js: `(function (require, __filename) { 'use strict'; const module = {}; ${bundleUrl}` },
    footer: { js: 'return module.exports; })' },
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
    entryPoints: ['src/report/html/page/page.ts', 'src/report/html/page/page.css'],
    outdir: 'dist',
    minify: true,
    banner: { js: '/* Charts: uPlot, copyright Leon Sorokin, MIT licence. */' },
  }),
]);
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices(results));

const { status, stderr } = spawnSync(process.execPath, ['scripts/code-cache.js'], { encoding: 'utf8' });
if (status !== 0) throw new Error(`the built command does not run:\n${stderr}`);
