// An esbuild plugin: these modules are loaded when they are first used, so that a run with no use for one starts sooner.

/** Each is bundled into a file of its own. */
export const DEFERRED_PACKAGES = ['glob', 'yauzl', 'csv-parse/sync', 'chalk'];
const DEFERRED_BUILT_INS = ['node:zlib', 'node:crypto', 'node:child_process', 'node:worker_threads', 'node:tty'];

export const bundleNameOf = (name) => `vendor-${name.split('/')[0]}`;

/** A stand-in with the module's exports, each of which loads it. */
async function standIn(name) {
  const path = DEFERRED_PACKAGES.includes(name) ? `./${bundleNameOf(name)}.cjs` : name;
  const exported = Object.keys(await import(name)).filter((key) => key !== 'default');
  const getters = exported.map((key) => `get ${key}() { return load().${key}; }`);
  return `let loaded; const load = () => (loaded ??= require('${path}')); module.exports = { ${getters.join()} };`;
}

export const deferredModules = {
  name: 'deferred-modules',
  setup(build) {
    const names = [...DEFERRED_PACKAGES, ...DEFERRED_BUILT_INS];
    build.onResolve({ filter: /./, namespace: 'deferred' }, ({ path }) => ({ path, external: true }));
    build.onResolve({ filter: new RegExp(`^(${names.join('|')})$`) }, ({ path }) => ({ path, namespace: 'deferred' }));
    build.onLoad({ filter: /./, namespace: 'deferred' }, async ({ path }) => ({ contents: await standIn(path) }));
  },
};
