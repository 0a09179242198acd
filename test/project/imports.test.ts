import { execFileSync } from 'node:child_process';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked as any });

async function isRefused(filePath, statement) {
  const [{ messages }] = await eslint.lintText(`${statement}\n`, { filePath });
  return messages.some(({ ruleId }) => ruleId === '@typescript-eslint/no-restricted-imports');
}

test.each([
  ['contracts/a.ts', "import { a } from '../policies/gate.js';", true],
  ['policies/cel/a.ts', "import { a } from '../../store/database.js';", true],
  ['receipts/a.ts', "import { a } from '../policies/gate.js';", true],
  ['store/a.ts', "import { a } from '@temporalio/client';", true],
  ['workflows/a.ts', "import { a } from 'zod';", true],
  ['workflows/a.ts', "import { a } from '../contracts/schemas/plan.js';", true],
  ['workflows/a.ts', "import { a } from '../activities/index.js';", true],
  ['workflows/a.ts', "import type { A } from '../activities/index.js';", false],
  ['connectors/a.ts', "import { a } from '../store/database.js';", true],
  ['client/a.ts', "import { a } from '@temporalio/worker';", true],
  ['client/a.ts', "import { a } from 'pg';", true],
  ['worker/a.ts', "import { a } from '../client/link.js';", false],
])('in %s, lint on "%s" refuses: %s', async (filePath, statement, refused) => {
  expect(await isRefused(filePath, statement)).toBe(refused);
});

test.each(['countersign', 'countersign/client', 'countersign/verify'])(
  '%s loads no worker or database code',
  (entry) => {
    const script = `
    import { createRequire } from 'node:module';
    await import('${entry}');
    console.log(Object.keys(createRequire(import.meta.url).cache).join('\\n'), 'loaded');`;
    const loaded = execFileSync(process.execPath, ['--input-type=module', '-e', script], {
      encoding: 'utf8',
    });
    expect(loaded).toContain('loaded');
    expect(loaded).not.toMatch(/node_modules\/(pg|@temporalio\/(worker|core-bridge))\//);
  },
);
