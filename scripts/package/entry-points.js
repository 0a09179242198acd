// What a program gets when it imports the installed package: its code, and its types.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../files.js';
import { run } from './commands.js';

const LIGHT = ['countersign', 'countersign/client', 'countersign/verify'];

/** Worker, server and database code. Each must turn up under some other entry point. */
const HEAVY = [
  'countersign/dist/activities',
  'countersign/dist/worker',
  'countersign/dist/server',
  'countersign/dist/store',
  'countersign/dist/cli',
  '@temporalio/worker',
  '@temporalio/core-bridge',
  'fastify',
  'pg',
];

const COMPILER = join(ROOT, 'node_modules/typescript/bin/tsc');
const STRICT = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];

/**
 * @param {string} project
 * @returns {string[]}
 */
function entryPoints(project) {
  const manifest = join(project, 'node_modules/countersign/package.json');
  const { exports } = JSON.parse(readFileSync(manifest, 'utf8'));
  return Object.keys(exports).map((path) => `countersign${path.slice(1)}`);
}

/** @param {string} project */
export function checkEntryPoints(project) {
  copyFileSync(join(ROOT, 'scripts/package/loaded-files.js'), join(project, 'loaded-files.mjs'));
  const heavyParts = new Map(
    entryPoints(project).map((entry) => {
      const files = run(project, process.execPath, ['loaded-files.mjs', entry]);
      return [entry, HEAVY.filter((part) => files.includes(`/node_modules/${part}/`))];
    }),
  );

  for (const entry of LIGHT) {
    assert.deepEqual(heavyParts.get(entry), [], `${entry} loads ${heavyParts.get(entry)}.`);
  }
  assert.deepEqual(new Set([...heavyParts.values()].flat()), new Set(HEAVY));
}

/** @param {string} project A folder in which "countersign init" has run. */
export function checkTypes(project) {
  const imports = entryPoints(project).map(
    (entry, index) => `export * as entry${index} from '${entry}';\n`,
  );
  writeFileSync(join(project, 'entry-points.ts'), imports.join(''));

  // Without --skipLibCheck, a type that the package fails to bring is an error instead of `any`.
  run(project, process.execPath, [COMPILER, ...STRICT, 'countersign.config.ts']);
  run(project, process.execPath, [COMPILER, ...STRICT, '--skipLibCheck', 'entry-points.ts']);
}
