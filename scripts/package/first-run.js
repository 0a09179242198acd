// A new user's first minutes, with the installed command: from an empty folder to a valid receipt.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { run, TIMEOUT_MS, USER_ENV } from './commands.js';

/** Not through npx, which would ask a registry for the name if the install had left no command. */
const COMMAND = 'node_modules/.bin/countersign';

/** @typedef {{ pid: number, parent: number, name: string }} LiveProcess */

/** @returns {LiveProcess[]} */
function liveProcesses() {
  const columns = ['pid=', 'ppid=', 'stat=', 'comm='].flatMap((column) => ['-o', column]);
  return run('/', 'ps', ['-A', ...columns])
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state?.startsWith('Z'))
    .map(([pid, parent, , ...name]) => ({
      pid: Number(pid),
      parent: Number(parent),
      name: name.join(' '),
    }));
}

/**
 * @param {number | undefined} pid
 * @param {LiveProcess[]} processes
 * @returns {LiveProcess[]}
 */
function descendantsOf(pid, processes) {
  return processes
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendantsOf(child.pid, processes)]);
}

/** @param {string} project */
function checkRefund(project) {
  const result = run(project, COMMAND, ['run', 'refund', '--input', 'input.json', '--key', 'K']);
  assert.equal(JSON.parse(result).outcome, 'verified');
  writeFileSync(join(project, 'result.json'), result);
  writeFileSync(join(project, 'keys.json'), run(project, COMMAND, ['keys', 'list']));

  const report = run(project, COMMAND, ['verify', 'result.json', '--key', 'keys.json']);
  assert.equal(JSON.parse(report).valid, true);
}

/** @param {string} project */
export async function checkFirstRun(project) {
  run(project, COMMAND, ['init']);
  const dev = spawn(COMMAND, ['dev', '--json'], {
    cwd: project,
    env: USER_ENV,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: TIMEOUT_MS,
  });
  const ended = once(dev, 'exit');

  let servers;
  try {
    const { value: ready } = await createInterface(dev.stdout)[Symbol.asyncIterator]().next();
    assert.ok(ready && JSON.parse(ready).api, '"countersign dev" did not get ready.');
    checkRefund(project);
    servers = descendantsOf(dev.pid, liveProcesses());
  } finally {
    dev.kill('SIGTERM');
    await ended;
  }

  assert.equal(dev.exitCode, 0, '"countersign dev" did not stop cleanly.');
  assert.ok(servers.length >= 2, 'Temporal and Postgres were not found among its processes.');
  const live = new Set(liveProcesses().map(({ pid }) => pid));
  const left = servers.filter(({ pid }) => live.has(pid));
  assert.deepEqual(left, [], `"countersign dev" left processes: ${JSON.stringify(left)}`);
}
