import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import oneWay from './scripts/lint-imports.js';

export default ts.config(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['bin/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**'], languageOptions: { globals: { ...globals.jest, ...globals.browser } } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommended],
    plugins: { imports: { rules: { 'one-way': oneWay } } },
    rules: { 'imports/one-way': 'error' },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/kernel/assembly/**'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
    },
  },
);
