// The tests' own environment, which also skips the tests that are not wanted, and notes what each of the others reaches.
const Environment = require('../../test/support/environment.cjs');

const nameOf = ({ name, parent }) => (parent?.parent ? `${nameOf(parent)} ${name}` : name);

module.exports = class extends Environment {
  /** What was reached outside any test, as in `beforeAll`. Every later test may depend on that. */
  shared = [];

  handleTestEvent({ name, test }) {
    const { __stryker__: switches, mutationRun: run } = globalThis;
    if (name === 'test_start') {
      if (run.failed !== undefined || run.wanted?.includes(nameOf(test)) === false) test.mode = 'skip';
      this.shared.push(...switches.takeReached());
    } else if (name === 'test_done') {
      if (test.errors.length > 0) run.failed ??= nameOf(test);
      const reached = [...new Set([...this.shared, ...switches.takeReached()])];
      run.tests.push({ name: nameOf(test), ms: test.duration ?? 0, reached });
    }
  }
};
