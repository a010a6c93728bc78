const common = {
  testEnvironment: '<rootDir>/test/support/environment.cjs',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': '<rootDir>/test/support/transform.cjs' },
};

export default {
  globalSetup: '<rootDir>/test/support/bundle-sources.cjs',
  // Leaves room for the longest property at CI's scale, on a busy machine.
  testTimeout: 400_000,
  // By default, a machine with two cores would use one.
  maxWorkers: '100%',
  projects: [
    {
      ...common,
      displayName: 'core',
      testMatch: ['<rootDir>/test/**/*.test.js'],
      testPathIgnorePatterns: ['<rootDir>/test/tools/'],
    },
    { ...common, displayName: 'tools', testMatch: ['<rootDir>/test/tools/*.test.js'] },
  ],
};
