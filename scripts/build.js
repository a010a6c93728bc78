import { build } from 'esbuild';

const common = { bundle: true, outdir: 'dist', entryNames: '[name]', logLevel: 'warning' };
await build({
  ...common,
  entryPoints: ['src/cli/main.ts', 'src/index.ts'],
  platform: 'node',
  format: 'esm',
  splitting: true,
  target: 'node20',
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
});
await build({
  ...common,
  entryPoints: ['src/report/html/page/page.ts', 'src/report/html/page/page.css'],
  minify: true,
});
