const common = {
  testEnvironment: '<rootDir>/test/support/environment.cjs',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': '<rootDir>/test/support/transform.cjs' },
  testMatch: ['<rootDir>/test/**/*.test.js'],
};
const TOOLS = '<rootDir>/test/tools/';

export default {
  globalSetup: '<rootDir>/test/support/bundle-sources.cjs',
  // Leaves room for the longest property of a long run, on a busy machine.
  testTimeout: 400_000,
  // By default, a machine with two cores would use one.
  maxWorkers: '100%',
  projects: [
    { ...common, displayName: 'quick', testPathIgnorePatterns: [TOOLS, '\\.long\\.test\\.js$'] },
    { ...common, displayName: 'long', testPathIgnorePatterns: [TOOLS], globals: { isLongRun: true } },
    { ...common, displayName: 'tools', testMatch: [`${TOOLS}*.test.js`] },
  ],
};
