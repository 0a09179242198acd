import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { findRunningStack } from '../../../cli/dev/stack.js';
import {
  BOTH,
  descendantsOf,
  NEITHER,
  ONLY_POSTGRES,
  query,
  scratchFolder,
  start,
  survivorsOf,
  withTemporal,
} from './fixtures.js';

const PATIENTLY = { timeout: 60_000, interval: 100 };
const BUILT_STACK = new URL('../../../dist/cli/dev/stack.js', import.meta.url);
const CALLER = `
  import { startStack } from ${JSON.stringify(BUILT_STACK)};
  process.stdin.on('end', () => process.exit(3)).resume();
  process.on('SIGINT', () => console.log('draining'));
  console.log(JSON.stringify(await startStack(JSON.parse(process.argv[1]))));
`;

/** A process that starts a stack, leads a process group as a shell's job does, and never stops it. */
function spawnCaller(dir, env) {
  const options = JSON.stringify({ dir, env, freePorts: true });
  const caller = spawn(process.execPath, ['--input-type=module', '-e', CALLER, options], {
    detached: true,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(caller, 'exit');
  const kill = async () => {
    caller.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);
  const lines = createInterface(caller.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  return { pid: caller.pid!, nextLine, kill, exit: () => caller.stdin.end() };
}

test('the servers outlast Ctrl-C, but not the death of their parent', async () => {
  const dir = scratchFolder();
  const caller = spawnCaller(dir, BOTH);
  const stack = JSON.parse(await caller.nextLine());
  const processes = descendantsOf(caller.pid);

  process.kill(-caller.pid, 'SIGINT');
  expect(await caller.nextLine()).toBe('draining');
  await query(stack.database, 'CREATE TABLE kept ()');
  await withTemporal(stack.temporal, (client) => client.count());

  await caller.kill();
  await expect.poll(() => survivorsOf(processes), PATIENTLY).toEqual([]);
  expect(await findRunningStack(dir)).toBeUndefined();
  await query((await start(dir, ONLY_POSTGRES)).database, 'SELECT * FROM kept');
});

test('an exit in the middle of starting leaves nothing, and the next start works', async () => {
  const dir = scratchFolder();
  const caller = spawnCaller(dir, BOTH);
  await expect.poll(() => descendantsOf(caller.pid).length, PATIENTLY).toBeGreaterThan(2);
  const processes = descendantsOf(caller.pid);
  caller.exit();
  await expect.poll(() => survivorsOf([caller, ...processes]), PATIENTLY).toEqual([]);
  await query((await start(dir, BOTH)).database, 'SELECT 1');
});

test('the next start clears servers whose watchdogs were killed too', async () => {
  const dir = scratchFolder();
  const caller = spawnCaller(dir, BOTH);
  await caller.nextLine();
  const processes = descendantsOf(caller.pid);
  for (const { pid, command } of processes) {
    if (command.includes('countersign-watchdog')) {
      process.kill(pid, 'SIGKILL');
    }
  }
  await caller.kill();

  const lines: string[] = [];
  const stack = await start(dir, ONLY_POSTGRES, { say: (line) => lines.push(line) });
  expect(lines.filter((line) => line.includes('left behind'))).toHaveLength(2);
  expect(survivorsOf(processes)).toEqual([]);
  await query(stack.database, 'SELECT 1');
});

test('a process that merely has a recorded id is neither signalled nor taken for the owner', async () => {
  const dir = scratchFolder();
  const bystander = spawn('cat', { detached: true });
  onTestFinished(() => void bystander.kill());
  mkdirSync(join(dir, 'stack-processes'));
  for (const role of ['owner', 'child']) {
    const record = { role, pid: bystander.pid, started: 'long ago', crashSignal: 'SIGKILL' };
    writeFileSync(join(dir, 'stack-processes', `${role}.json`), JSON.stringify(record));
  }
  await start(dir, NEITHER);
  expect(survivorsOf([bystander])).toHaveLength(1);
});
