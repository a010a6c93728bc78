// Loaded first in the worker and in each of its threads. It shares among them the two things that Stryker's code in a
// mutated module uses: which mutant is switched on, and which were reached.
const { getEnvironmentData, setEnvironmentData } = require('node:worker_threads');

const MOST_MUTANTS = 1 << 16;
const counters = (count) => new Int32Array(new SharedArrayBuffer(4 * count));
const switches = getEnvironmentData('switches') ?? { active: counters(1).fill(-1), hits: counters(MOST_MUTANTS) };
setEnvironmentData('switches', switches);

globalThis.__stryker__ = {
  get activeMutant() {
    return String(switches.active[0]);
  },
  mutantCoverage: { static: switches.hits, perTest: {} },
  activate: (id = -1) => void (switches.active[0] = Number(id)),
  /** The mutants that were reached since the last call. */
  takeReached() {
    const reached = [];
    switches.hits.forEach((hits, id) => hits !== 0 && reached.push(String(id)));
    switches.hits.fill(0);
    return reached;
  },
};
