import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const source = ['runtime/**/*.ts', 'operator/**/*.ts', 'crds/**/*.ts', 'cli/**/*.ts'];

/** What each folder must not import. See docs/architecture.md. */
const forbiddenImports = {
  runtime: ['operator', 'crds', 'cli'],
  crds: ['operator', 'cli'],
  operator: ['cli', 'runtime/api', 'runtime/driver', 'runtime/scheduler', 'runtime/engine'],
  'runtime/records': ['runtime/closure', 'runtime/plan', 'runtime/engine', 'runtime/api'],
  'runtime/closure': ['runtime/plan', 'runtime/engine', 'runtime/driver', 'runtime/api'],
  'runtime/plan': ['runtime/scheduler', 'runtime/engine', 'runtime/executor', 'runtime/driver', 'runtime/api'],
  'runtime/engine': ['runtime/scheduler', 'runtime/executor', 'runtime/driver', 'runtime/storage', 'runtime/api'],
  'runtime/executor': ['runtime/scheduler', 'runtime/driver', 'runtime/api'],
  'runtime/scheduler': ['runtime/driver', 'runtime/api'],
  'runtime/storage': ['runtime/scheduler', 'runtime/driver', 'runtime/api'],
  'runtime/driver': ['runtime/api'],
};

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['runtime/status/ui/browser/**'], languageOptions: { globals: globals.browser } },
  {
    files: source,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver()],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': [
        'error',
        { zones: Object.entries(forbiddenImports).map(([target, from]) => ({ target, from })) },
      ],
      complexity: ['error', { max: 20, variant: 'modified' }],
      'max-depth': ['error', 4],
      'max-params': ['error', 5],
      'max-lines': ['error', { max: 400, skipComments: true, skipBlankLines: true }],
    },
  },
);
