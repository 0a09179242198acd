import { execFile, spawn } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { env, newDatabase, scratchFolders, unique } from '../harness/setup.js';

const newFolder = scratchFolders();

const SHOP = `
  const refunds = new Map();
  export const shop = {
    refund: (order, { amount }, id) => refunds.set(id, { id, order, amount, status: 'paid' }).get(id),
    findRefund: (id) => refunds.get(id),
    voidRefund: (id) => refunds.delete(id),
  };`;

test("the README's policy, worker and client run as they stand, in a project of their own", async () => {
  const blocks = [...readFileSync('README.md', 'utf8').matchAll(/```(?:yaml|js)\n(.*?)```/gs)];
  const [policy, worker, client] = blocks.map(([, code]) => code);
  const cwd = newFolder();
  ['policies', 'node_modules'].forEach((folder) => mkdirSync(join(cwd, folder)));
  symlinkSync(process.cwd(), join(cwd, 'node_modules/countersign'));
  const files = {
    'package.json': '{"type":"module"}',
    'policies/refund.yaml': policy,
    'shop.js': SHOP,
    'worker.js': worker,
    'client.js': client,
  };
  Object.entries(files).forEach(([name, text]) => writeFileSync(join(cwd, name), text));

  const options = {
    cwd,
    env: { ...env, DATABASE_URL: await newDatabase(), COUNTERSIGN_TASK_QUEUE: unique('queue') },
  };
  const serving = spawn(process.execPath, ['worker.js'], {
    ...options,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void serving.kill('SIGKILL'));
  await new Promise((resolve) => serving.stdout.once('data', resolve).once('close', resolve));

  const { stdout } = await promisify(execFile)(process.execPath, ['client.js'], options);
  expect(client).toContain(`// ${stdout}`);
});
