// Measures how well `npm test` notices a change: `npm run mutation -- [SEED] [COUNT]`.
// StrykerJS lists the mutants and builds a seeded sample of them into a copy of the project, each behind a switch.
// Stryker's own runner would load every test file for every mutant, which takes hours here.
import { execFileSync, fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Instrumenter } from '@stryker-mutator/instrumenter';
import { globSync } from 'glob';

const [seed = '1', count = '200'] = process.argv.slice(2);
/** The folders of src/ that are mutated. Their tests are in the same folders of test/. */
const FOLDERS = ['protocol', 'analysis/rules', 'analysis/verdict', 'output/check'];
/** Wording is for people, so an emptied string is left out. */
const OPTIONS = { plugins: null, excludedMutations: ['StringLiteral'], ignorers: [] };
/** A mutant gets the tests of its own folder and the recorded ones, and then the quickest others that reach it, up to this much in all. */
const TEST_BUDGET_MS = 30_000;
/** A run that takes this many times as long as it should has met an endless loop, which counts as caught. */
const [PATIENCE, START_UP_MS] = [2, 20_000];
/** Jest keeps some memory from each run. */
const RUNS_PER_WORKER = 12;

const silent = { info() {}, debug() {}, warn() {}, isDebugEnabled: () => false };
const instrumenter = new Instrumenter(silent);
const keyOf = ({ fileName, location, replacement }) => JSON.stringify([fileName, location, replacement]);

/** Returns the sampled mutants, the number of all, and the source with the sample built in. */
async function drawSample() {
  const names = globSync(`src/{${FOLDERS}}/**/*.ts`, { posix: true }).sort();
  const files = names.map((name) => ({ name, content: readFileSync(name, 'utf8'), mutate: true }));
  const all = (await instrumenter.instrument(files, OPTIONS)).mutants.filter(({ status }) => status !== 'Ignored');
  const ranked = all.map((mutant) => ({
    mutant,
    rank: createHash('sha1')
      .update(seed + keyOf(mutant))
      .digest('hex'),
  }));
  const drawn = ranked
    .sort((a, b) => a.rank.localeCompare(b.rank))
    .slice(0, Number(count))
    .map(({ mutant }) => mutant);
  const rangesIn = (name) => drawn.filter(({ fileName }) => fileName === name).map(({ location }) => location);
  const chosen = files.map((file) => ({ ...file, mutate: rangesIn(file.name) })).filter(({ mutate }) => mutate.length);
  const built = await instrumenter.instrument(chosen, OPTIONS);
  const byKey = new Map(built.mutants.map((mutant) => [keyOf(mutant), mutant]));
  return { sample: drawn.map((mutant) => byKey.get(keyOf(mutant))), total: all.length, files: built.files };
}

function buildCopy(files) {
  const copy = mkdtempSync(join(tmpdir(), 'vlynq-mutation-'));
  for (const name of ['bin', 'dist', 'docs', 'samples', 'scripts', 'src', 'test', ...globSync('*.{js,json,md}')])
    cpSync(name, join(copy, name), { recursive: true });
  symlinkSync(resolve('node_modules'), join(copy, 'node_modules'), 'junction');
  for (const { name, content } of files) writeFileSync(join(copy, name), content);
  for (const script of [['scripts/build.js'], ['-e', 'require("./test/support/bundle-sources.cjs")()']])
    execFileSync(process.execPath, script, { cwd: copy });
  return copy;
}

/** A process that runs tests in the copy, and is replaced when it hangs or has run enough. */
class Runner {
  constructor(copy) {
    this.copy = copy;
  }

  /** Gives undefined if the tests did not end. */
  async run(job, limitMs) {
    if (job.isStatic || this.runs++ >= RUNS_PER_WORKER) this.stop();
    this.child ??= fork(join(this.copy, 'scripts/mutation/worker.js'), {
      cwd: this.copy,
      execArgv: ['--experimental-vm-modules', '--no-warnings', '--require', './scripts/mutation/switches.cjs'],
      stdio: ['ignore', 'ignore', process.env.VLYNQ_DEBUG ? 'inherit' : 'ignore', 'ipc'],
    });
    this.child.send(job);
    const timer = setTimeout(() => this.child.kill('SIGKILL'), limitMs);
    const ending = new AbortController();
    const exit = once(this.child, 'exit', ending).then(() => []);
    const [reply] = await Promise.race([once(this.child, 'message', ending), exit]);
    exit.catch(() => {});
    ending.abort();
    clearTimeout(timer);
    // A mutant that acts as its module loads cannot be switched off again.
    if (!reply || job.isStatic) this.stop();
    return reply;
  }

  stop() {
    this.child?.kill('SIGKILL');
    [this.child, this.runs] = [undefined, 0];
  }
}

async function inParallel(runners, items, work) {
  const queue = [...items];
  const serve = async (runner) => {
    while (queue.length > 0) await work(runner, queue.shift());
  };
  await Promise.all(runners.map(serve));
}

/** Every test, with its time and the mutants that it reaches; and the mutants that act as a module loads. */
async function survey(runners) {
  const [tests, statics] = [[], new Set()];
  const files = globSync('test/**/*.test.js', { posix: true, ignore: ['test/tools/**', '**/*.long.test.js'] });
  await inParallel(runners, files, async (runner, file) => {
    runner.runs = 0;
    const reply = await runner.run({ files: { [file]: null } }, 20 * START_UP_MS);
    if (reply?.failed !== undefined || !reply) throw new Error(`${file} fails with no mutant: ${reply?.failed}`);
    tests.push(...reply.tests.map((test) => ({ ...test, file })));
    for (const id of reply.statics) statics.add(id);
  });
  return { tests, statics };
}

function jobFor({ id, fileName }, { tests, statics }) {
  const isStatic = statics.has(id);
  const folder = FOLDERS.find((it) => fileName.startsWith(`src/${it}`));
  const isOwn = ({ file }) => file.startsWith(`test/${folder}`) || file.startsWith('test/recorded');
  const reaching = tests.filter((test) => isStatic || test.reached.includes(id));
  const timeOf = (file) => reaching.reduce((all, test) => all + (test.file === file ? test.ms : 0), 0);
  const costs = new Map(reaching.map(({ file }) => [file, timeOf(file)]));
  const files = {};
  let ms = 0;
  for (const test of reaching.sort((a, b) => isOwn(b) - isOwn(a) || costs.get(a.file) - costs.get(b.file))) {
    if (!isOwn(test) && !files[test.file] && ms + costs.get(test.file) > TEST_BUDGET_MS) break;
    (files[test.file] ??= []).push(test.name);
    ms += test.ms;
  }
  return { id, isStatic, files, ms };
}

function describeMutant({ fileName, location: { start, end }, replacement }, sources) {
  const lines = sources.get(fileName).slice(start.line, end.line + 1);
  const original = lines.join('\n').slice(start.column, end.column - lines.at(-1).length || undefined);
  const brief = (code) => code.replace(/\s+/g, ' ').slice(0, 100);
  return `${fileName}:${start.line + 1}: ${brief(original)}  =>  ${brief(replacement)}`;
}

const { sample, total, files } = await drawSample();
const sources = new Map(files.map(({ name }) => [name, readFileSync(name, 'utf8').split('\n')]));
const copy = buildCopy(files);
const runners = Array.from({ length: availableParallelism() }, () => new Runner(copy));
try {
  const coverage = await survey(runners);
  let caught = 0;
  await inParallel(runners, sample, async (runner, mutant) => {
    const job = jobFor(mutant, coverage);
    const isReached = Object.keys(job.files).length > 0;
    const reply = isReached ? await runner.run(job, START_UP_MS + PATIENCE * job.ms) : {};
    if (!reply || reply.failed !== undefined) caught++;
    else console.log(`${isReached ? 'survived' : 'unreached'} ${describeMutant(mutant, sources)}`);
  });
  const rate = ((100 * caught) / sample.length).toFixed(1);
  console.log(`Seed ${seed}: ${caught} of ${sample.length} caught, or ${rate}%. They were drawn from ${total}.`);
} finally {
  for (const runner of runners) runner.stop();
  rmSync(copy, { recursive: true });
}
