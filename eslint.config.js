import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import tseslint from 'typescript-eslint';

/** A folder imports only from folders that come before it here. */
const LAYERS = [
  'contracts',
  'policies',
  'receipts',
  'insights',
  'store',
  'workflows',
  'activities',
  'connectors',
  'client',
  'worker',
  'server',
  'console',
  'cli',
];
const CONSUMERS = ['examples', 'bench', 'chaos', 'conformance', 'test', 'scripts', 'index.js'];

const ours = (names) => `^(\\.\\./)+(${names.join('|')})(/|$)`;
const TEMPORAL = { regex: '^@temporalio/', message: 'This folder knows nothing of Temporal.' };
const POSTGRES = { regex: '^pg$', message: 'Every SQL statement lives in store/.' };
const SELF = { regex: '^countersign(/|$)', message: 'Import the file, not the package.' };

const BROWSER_SAFE = ['contracts', 'receipts', 'insights', 'console'];

const WORKFLOW_SAFE = [
  '\\./',
  '@temporalio/(workflow|common)$',
  '@noble/hashes/',
  '\\.\\./contracts/(?!schemas/)',
  '\\.\\./receipts/requests\\.js$',
];

/** What each folder must not import, beyond the folders after it. */
const FORBIDDEN = {
  contracts: [TEMPORAL, POSTGRES, { regex: '^node:', message: 'contracts/ runs anywhere.' }],
  policies: [TEMPORAL, POSTGRES],
  receipts: [
    TEMPORAL,
    POSTGRES,
    { regex: ours(['policies']), message: 'A verifier needs no policy engine.' },
    { regex: '^node:', message: 'receipts/ runs in a browser.' },
  ],
  insights: [TEMPORAL, POSTGRES],
  store: [TEMPORAL],
  workflows: [
    {
      regex: `^(?!${WORKFLOW_SAFE.join('|')})`,
      allowTypeImports: true,
      message: 'Workflow code is deterministic and small: no I/O, no zod, and types only.',
    },
  ],
  activities: [POSTGRES],
  connectors: [{ regex: ours(['store', 'workflows']), message: 'Connectors are plain handlers.' }],
  client: [
    POSTGRES,
    { regex: '^@temporalio/worker', message: 'The client loads no worker code.' },
    { regex: ours(['store', 'activities']), message: 'The client loads no database code.' },
  ],
  worker: [POSTGRES],
  server: [POSTGRES],
  console: [
    TEMPORAL,
    POSTGRES,
    { regex: '^node:', message: 'console/ runs in a browser.' },
    {
      regex: ours(LAYERS.filter((name) => !BROWSER_SAFE.includes(name))),
      message: 'The console reaches the rest through the HTTP API.',
    },
  ],
};

function importDirection(folder, position) {
  const later = [...LAYERS.slice(position + 1), ...CONSUMERS];
  // Only workflows/ may look ahead, and only for the types of the activities that it calls.
  const typesOnly = folder === 'workflows' ? ['activities'] : [];
  const direction = {
    regex: ours(later.filter((name) => !typesOnly.includes(name))),
    message: `${folder}/ imports only from: ${LAYERS.slice(0, position).join(', ') || 'itself'}.`,
  };
  const patterns = [direction, SELF, ...(FORBIDDEN[folder] ?? [])];
  return {
    files: [`${folder}/**/*.{ts,tsx}`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

const CLOCK = 'The gate is pure: take the time as an argument.';

export default defineConfig(
  { ignores: ['dist/', '.countersign/'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    rules: {
      eqeqeq: 'error',
      'no-nested-ternary': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['test/**', 'vitest.config.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  { files: ['scripts/**/*.js', 'test/**/*.js'], rules: { 'no-undef': 'off' } },
  {
    files: ['test/**'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
  ...LAYERS.map(importDirection),
  { files: ['console/**/*.{ts,tsx}'], extends: [reactHooks.configs.flat.recommended] },
  {
    files: ['policies/**/*.ts'],
    rules: {
      'no-restricted-properties': ['error', { object: 'Date', property: 'now', message: CLOCK }],
      'no-restricted-syntax': [
        'error',
        { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message: CLOCK },
      ],
    },
  },
);
