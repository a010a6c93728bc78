// An ESLint rule: no import, even of a type, runs up the pipeline or in a circle.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));
/** Each may import those before it. */
const LAYERS = `
  model  kernel  read/capture read/input  line/linecode line/wire line/plan
  protocol/timeline.ts protocol/link protocol/bus protocol/core  detect
  analysis/rules analysis/filter analysis/fold analysis/stats analysis/verdict  pipeline
  output/excerpt output/cut output/extract output/report output/check  synth  cli  index.ts`
  .trim()
  .split(/\s+/);

function layerOf(path) {
  const [top, second] = relative(SOURCE, path).split(sep);
  return LAYERS.includes(top) ? top : `${top}/${second}`;
}

const targetOf = (from, name) => resolve(dirname(from), `${name.replace(/\.js$/, '')}.ts`);

const imports = new Map();
function importsOf(path) {
  if (!imports.has(path)) {
    const names = ts.preProcessFile(readFileSync(path, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    imports.set(path, names.map((name) => targetOf(path, name)).filter(existsSync));
  }
  return imports.get(path);
}

function reaches(from, goal) {
  const seen = new Set([from]);
  for (const path of seen) for (const next of importsOf(path)) seen.add(next);
  return seen.has(goal);
}

export default {
  create(context) {
    const { filename } = context;
    const check = ({ source }) => {
      const target = source?.value?.startsWith('.') && targetOf(filename, source.value);
      if (!target || !existsSync(target)) return;
      const [own, theirs] = [filename, target].map(layerOf);
      if (!LAYERS.includes(theirs) || LAYERS.indexOf(theirs) > LAYERS.indexOf(own))
        context.report({ node: source, message: `${own} may not import from ${theirs}, which is above it.` });
      else if (reaches(target, filename)) context.report({ node: source, message: 'This import runs in a circle.' });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};
