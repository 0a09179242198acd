// Installs the package as its users do, outside the checkout, and tries it. It needs the network.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from './commands.js';
import { checkEntryPoints, checkTypes } from './entry-points.js';
import { checkFirstRun } from './first-run.js';
import { makeRepository, makeTarball } from './sources.js';

const SOURCES = { tarball: makeTarball, git: makeRepository };
const AI_SDK = 'ai@6';
const INSTALL = ['install', '--engine-strict', '--prefer-offline', '--no-audit', '--no-fund'];

/**
 * @param {string} title
 * @param {() => unknown} work
 */
async function step(title, work) {
  console.log(`${title}…`);
  await work();
}

const scratch = mkdtempSync(join(tmpdir(), 'countersign-package-'));
try {
  for (const [name, makeSource] of Object.entries(SOURCES)) {
    const project = join(scratch, `from-${name}`);
    mkdirSync(project);
    run(project, 'npm', ['init', '--yes']);

    await step(`${name}: install`, () => run(project, 'npm', [...INSTALL, makeSource(scratch)]));
    await step(`${name}: init, dev, run and verify`, () => checkFirstRun(project));
    await step(`${name}: optional peers`, () => run(project, 'npm', [...INSTALL, AI_SDK]));
    await step(`${name}: entry points`, () => checkEntryPoints(project));
    await step(`${name}: types`, () => checkTypes(project));
  }
  console.log('The package works from a tarball and from a git URL.');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
