// Runs test files with one mutant switched on, until a test fails. The source stays loaded and compiled between runs.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { runCLI } from 'jest';
import bundling from '../../test/support/bundle-sources.cjs';
import settings from '../../jest.config.js';

const switches = globalThis.__stryker__;
const [quick] = settings.projects;
const config = JSON.stringify({
  ...quick,
  rootDir: resolve('.'),
  testTimeout: settings.testTimeout,
  testEnvironment: '<rootDir>/scripts/mutation/environment.cjs',
});

process.on('message', async ({ id, files }) => {
  switches.activate(id);
  switches.takeReached();
  createRequire(import.meta.url)(bundling.BUNDLE);
  const run = (globalThis.mutationRun = { tests: [], statics: switches.takeReached() });
  for (const [file, wanted] of Object.entries(files)) {
    run.wanted = wanted;
    const options = { _: [file], config, runTestsByPath: true, runInBand: true, ci: true, reporters: [] };
    const { results } = await runCLI(options, ['.']);
    if (results.numFailedTestSuites > 0) run.failed ??= file;
    if (run.failed !== undefined) break;
  }
  process.send(run);
});
