// Gives every test file of a process the same two things, which then start and warm up only once: a thread that runs
// the built command, and the bundled source.
const { join } = require('node:path');
const { MessageChannel, receiveMessageOnPort, Worker } = require('node:worker_threads');
const { TestEnvironment } = require('jest-environment-node');

const { BUNDLE } = require('./bundle-sources.cjs');

const PATIENCE_MS = 120_000;
let thread;

function startThread() {
  const { port1, port2 } = new MessageChannel();
  const done = new Int32Array(new SharedArrayBuffer(4));
  const options = { workerData: { port: port2, done }, transferList: [port2] };
  new Worker(join(__dirname, 'command-thread.cjs'), options).unref();
  return { port: port1, done };
}

function runCommand(args, input) {
  const { port, done } = (thread ??= startThread());
  Atomics.store(done, 0, 0);
  port.postMessage({ args, input });
  if (Atomics.wait(done, 0, 0, PATIENCE_MS) !== 'timed-out') return receiveMessageOnPort(port).message;
  thread = undefined;
  throw new Error(`${args.join(' ')} did not end`);
}

/** A test's `process.env` is a copy, which the source does not see. Returns the value that the variable had. */
function setVariable(name, value) {
  const before = process.env[name];
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
  return before;
}

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    // The source tells typed arrays apart by their class, so the tests must make them from the same classes.
    Object.assign(this.global, { runCommand, sources: require(BUNDLE), Int32Array, Float64Array, setVariable });
  }
};
