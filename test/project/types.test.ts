import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('types flow from defineDecision to its handlers and to run', () => {
  const options = [
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    '--types',
    'node',
  ];
  const compiler = [
    'node_modules/typescript/bin/tsc',
    ...options,
    'test/project/fixtures/typed-use.ts',
  ];
  const { stdout, status } = spawnSync(process.execPath, compiler, { encoding: 'utf8' });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
