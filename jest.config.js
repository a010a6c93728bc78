const common = {
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': '<rootDir>/test/support/transform.cjs' },
};

export default {
  // At CI's scale, the longest property takes two minutes on a busy machine.
  testTimeout: 400_000,
  // By default, a machine with two cores would use one.
  maxWorkers: '100%',
  projects: [
    { ...common, displayName: 'core', testMatch: ['<rootDir>/test/*.test.js'] },
    { ...common, displayName: 'tools', testMatch: ['<rootDir>/test/tools/*.test.js'] },
  ],
};
