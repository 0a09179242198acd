import { execFile, spawn } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject, onTestFinished, test } from 'vitest';
import { env, newDatabase, scratchFolders, unique } from '../harness/setup.js';
import { blocksIn } from './pages.js';

const newFolder = scratchFolders();

const SHOP = `
  const refunds = new Map();
  export const shop = {
    refund: (order, { amount }, id) => refunds.set(id, { id, order, amount, status: 'paid' }).get(id),
    findRefund: (id) => refunds.get(id),
    voidRefund: (id) => refunds.delete(id),
  };`;

/** A project of its own, with the package installed and the README's policy. */
function newProject(files) {
  const cwd = newFolder();
  ['policies', 'node_modules'].forEach((folder) => mkdirSync(join(cwd, folder)));
  symlinkSync(process.cwd(), join(cwd, 'node_modules/countersign'));
  symlinkSync(resolve('node_modules/@temporalio'), join(cwd, 'node_modules/@temporalio'));
  const [policy] = blocksIn('README.md', 'yaml');
  Object.entries<string>({
    ...{ 'package.json': '{"type":"module"}', 'policies/refund.yaml': policy, 'shop.js': SHOP },
    ...files,
  }).forEach(([name, text]) => writeFileSync(join(cwd, name), text));
  return cwd;
}
const node = async (file, options) =>
  (await promisify(execFile)(process.execPath, [file], options)).stdout;
const [worker, client] = blocksIn('README.md', 'js');

test("the README's policy, worker and client run as they stand, and print what it shows", async () => {
  const options = {
    cwd: newProject({ 'worker.js': worker, 'client.js': client }),
    env: { ...env, DATABASE_URL: await newDatabase(), COUNTERSIGN_TASK_QUEUE: unique('queue') },
  };

  const serving = spawn(process.execPath, ['worker.js'], {
    ...options,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void serving.kill('SIGKILL'));
  await new Promise((resolve) => serving.stdout.once('data', resolve).once('close', resolve));
  expect(await node('client.js', options)).toBe(`${blocksIn('README.md', 'text')[0]}\n`);
});

test("the SDK page's test stack runs its child workflow", async () => {
  const [workflows, testing] = blocksIn('docs/sdk.md', 'js');
  const use = `
    const { NativeConnection, Worker } = await import('@temporalio/worker');
    const { Client } = await import('@temporalio/client');
    const connection = await NativeConnection.connect({ address: stack.temporal });
    const own = await Worker.create({ connection, taskQueue: 'own', workflowsPath: process.cwd() + '/workflows.js' });
    const start = { taskQueue: 'own', workflowId: 'return', args: ['1042', 30] };
    console.log('It ended as', await own.runUntil(() => new Client({ connection }).workflow.execute('handleReturn', start)));
    await connection.close();`;
  const decision = worker.slice(0, worker.indexOf('const worker'));
  const cwd = newProject({
    'workflows.js': workflows,
    'test.js': decision + testing.replace('// …', use),
  });
  const variables = {
    PATH: process.env.PATH,
    COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never),
  };
  expect(await node('test.js', { cwd, env: variables })).toContain('It ended as verified');
});
