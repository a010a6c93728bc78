// Runs command lines for the tests, one at a time. It is a thread so that a test can wait for it without `await`.
const { closeSync, mkdtempSync, openSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { workerData } = require('node:worker_threads');
const { run } = require('../../dist/cli.cjs');

const { port, done } = workerData;

port.on('message', async ({ args, input }) => {
  const folder = mkdtempSync(join(tmpdir(), 'vlynq-run-'));
  const paths = ['output', 'errors'].map((name) => join(folder, name));
  const [output, errors] = paths.map((path) => openSync(path, 'w'));
  const status = await run(args, { input: [Buffer.from(input)], output, errors }).catch((error) => error.stack);
  [output, errors].forEach((descriptor) => closeSync(descriptor));
  const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
  rmSync(folder, { recursive: true });
  port.postMessage({ status, stdout, stderr });
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
});
