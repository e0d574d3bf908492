import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

import { importOrder } from './.ci/import-order.mjs'

export default defineConfig(
  globalIgnores(['build', 'dist', '.cache']),
  {
    extends: [js.configs.recommended],
    languageOptions: { globals: globals.node },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-unused-vars': ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreUsingDeclarations: true }],
      'no-var': 'error',
      'prefer-const': 'error',
    },
  },
  {
    files: ['**/*.{ts,mts,cts}'],
    extends: [tseslint.configs.recommended],
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreUsingDeclarations: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { refheap: { rules: { 'import-order': importOrder } } },
    rules: {
      'refheap/import-order': 'error',
      '@typescript-eslint/no-deprecated': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    // A test reads a field for the error that this throws, and holds a variable for the sake of V8's collector.
    files: ['test/**', 'bench/**'],
    rules: { '@typescript-eslint/no-unused-expressions': 'off', 'no-useless-assignment': 'off' },
  },
  {
    // Sloppy-mode programs for the interpreter. Several may share one global scope.
    files: ['{test/interpreter/scripts,examples/scripts,bench/interpreter}/**/*.js'],
    languageOptions: { sourceType: 'script' },
    rules: {
      'no-var': 'off',
      'no-with': 'off',
      'prefer-const': 'off',
      'no-unused-vars': ['error', { vars: 'local', args: 'none' }],
    },
  },
  {
    // These pin down the corners of the language, which is what most rules warn against. The rest catch slips.
    files: ['test/interpreter/scripts/**/*.js'],
    rules: {
      ...Object.fromEntries(Object.keys(js.configs.recommended.rules).map((rule) => [rule, 'off'])),
      eqeqeq: 'off',
      'for-direction': 'error',
      'no-dupe-else-if': 'error',
      'no-invalid-regexp': 'error',
      'no-irregular-whitespace': 'error',
      'no-unexpected-multiline': 'error',
      'valid-typeof': 'error',
    },
  },
)
