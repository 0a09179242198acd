import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { auditLog } from '../../receipts/index.js';
import { codesOf, newDatabase, rawTemporal, scratchFolders, unique } from '../harness/setup.js';
import { Latch, Target } from '../harness/target.js';
import { hasPgTools, shell } from './pg-tools.js';
import { heldInAct, serve, writePolicies } from './setup.js';

const newFolder = scratchFolders();
const temporal = rawTemporal();
const [BACK_UP, RESTORE] = [
  ...readFileSync('docs/backups.md', 'utf8').matchAll(/```sh\n(.*?)```/gs),
].map(([, code]) => code);

test("the docs' commands back up a running system, and restore it without its Temporal", async ({
  skip,
}) => {
  skip(!hasPgTools, 'It needs pg_dump 18, on the PATH or in the folder COUNTERSIGN_PG_TOOLS.');
  const [cwd, target, latch, tenant] = [newFolder(), new Target(), new Latch(), unique('tenant')];
  const place = { tenants: [tenant], taskQueue: tenant, policies: writePolicies(newFolder()) };
  const [first, second] = [await newDatabase(), await newDatabase()];
  const request = (key, amount, decision = 'quick') => ({ decision, key, input: { amount } });

  const before = await serve(target, { ...place, databaseUrl: first }, heldInAct(target, latch));
  const { receipt } = await before.client.run(request('sealed', 10));
  const waiting = await before.client.start(request('waiting', 600));
  await waiting.settled();
  const claimed = await before.client.start(request('claimed', 20, 'slow'));
  await latch.reached;
  const [keys, checkpoint] = [await before.admin.keys(), await before.admin.checkpoint()];
  await shell(BACK_UP, { DATABASE_URL: first }, cwd);
  await before.client.run(request('lost', 30));
  const later = await before.admin.checkpoint();
  latch.open();
  await claimed.result();
  await before.worker.stop();
  await temporal.workflow.getHandle(waiting.id).terminate();

  await shell(RESTORE, { DATABASE_URL: second }, cwd);
  const { worker, client, admin } = await serve(target, { ...place, databaseUrl: second });
  onTestFinished(() => worker.stop());
  expect(await admin.receipt(receipt.header.id)).toMatchObject({
    header: receipt.header,
    body: receipt.body,
  });
  expect(codesOf(await client.episode(waiting.id).result())).toContain('WORKFLOW_LOST');
  await expect
    .poll(async () => (await admin.receipt(claimed.id))?.body.outcome, { timeout: 150_000 })
    .toBe('verified');
  expect(target.calls.map(({ params }) => params.amount)).toEqual([10, 20, 30]);

  const entries: any[] = [];
  for await (const entry of admin.entries()) {
    entries.push(entry);
  }
  expect((await auditLog(entries, { keys, checkpoint })).valid).toBe(true);
  expect((await auditLog(entries, { keys, checkpoint: later })).valid).toBe(false);
});
