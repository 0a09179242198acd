import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CountersignError } from '../../contracts/errors.js';
import { native } from '../../receipts/native.js';
import { verifyReceiptWith } from '../../receipts/verify.js';
import { GroupCommit } from '../../store/log/group-commit.js';
import { MasterKey } from '../../store/master-key.js';
import { openAdmin } from '../../worker/index.js';
import { env, newDatabase, sql } from '../harness/setup.js';
import { auditLog } from '../harness/world.js';

const SEALER = new URL('fixtures/sealer.js', import.meta.url).pathname;

let databaseUrl, admin, returned;
beforeAll(async () => {
  databaseUrl = await newDatabase();
  const seal = () =>
    promisify(execFile)(process.execPath, [SEALER], { env: { ...env, DATABASE_URL: databaseUrl } });
  returned = (await Promise.all([seal(), seal(), seal(), seal()])).flatMap(({ stdout }) =>
    JSON.parse(stdout),
  );
  admin = await openAdmin({ env, databaseUrl });
});
afterAll(() => admin.close());

test('processes that migrate and seal at once make one gapless log that verifies', async () => {
  const entries = await auditLog(admin);
  expect(entries).toHaveLength(1 + 20 + 4 * 80);
  expect(returned).toHaveLength(entries.length - 1);
  const times = entries.map(({ header }) => header.sealedAt);
  expect(times).toEqual([...times].sort());

  const keys = await admin.keys();
  expect(keys.keys).toHaveLength(1);
  expect(returned.filter((receipt) => !verifyReceiptWith(native, receipt, { keys }).valid)).toEqual(
    [],
  );
});

test('entries that arrive together share one checkpoint', () => {
  expect(new Set(returned.map(({ proof }) => proof.checkpoint)).size).toBeLessThan(returned.length);
});

test('every checkpoint that was handed out is consistent with the newest', async () => {
  const keys = await admin.keys();
  for (const checkpoint of new Set<string>(returned.map(({ proof }) => proof.checkpoint))) {
    const receipt = await admin.receipt('shared-0', {
      checkpointSize: Number(checkpoint.split('\n')[1]),
    });
    expect(verifyReceiptWith(native, receipt, { keys, checkpoint }).checks.at(-1)).toMatchObject({
      name: 'consistency',
      status: 'pass',
    });
  }
  await expect(admin.receipt('shared-0', { checkpointSize: 10_000 })).rejects.toThrow(
    'No checkpoint has the size',
  );
});

test.each([
  `UPDATE countersign.entries SET leaf = ''`,
  'DELETE FROM countersign.entries WHERE index = 3',
  'TRUNCATE countersign.entries',
  `UPDATE countersign.tree_nodes SET hash = ''`,
])('Postgres itself refuses: %s', async (statement) => {
  await expect(sql(statement, [], databaseUrl)).rejects.toThrow('append-only');
});

test('the signing key is stored encrypted, and bound to its row', async () => {
  const [row] = await sql('SELECT * FROM countersign.keys', [], databaseUrl);
  const masterKey = new MasterKey(env.COUNTERSIGN_MASTER_KEY);
  const seed = masterKey.unwrap(row.wrapped_secret, `keys/default/${row.id}`);
  expect(Buffer.from(native.signer(seed).publicKey).toString('base64')).toBe(row.public_key);
  expect(row.wrapped_secret.includes(seed)).toBe(false);
  expect(() => masterKey.unwrap(row.wrapped_secret, `keys/other/${row.id}`)).toThrow(
    CountersignError,
  );
});

test('a newer schema is refused', async () => {
  const newer = await newDatabase();
  await (await openAdmin({ env, databaseUrl: newer })).close();
  await sql('INSERT INTO countersign.migrations (number) VALUES (9999)', [], newer);
  await expect(openAdmin({ env, databaseUrl: newer })).rejects.toMatchObject({
    code: 'SCHEMA_TOO_NEW',
  });
});

test('one job that fails its batch does not keep the others out', async () => {
  const group = new GroupCommit(async (jobs: string[]) =>
    jobs.includes('bad') ? Promise.reject(new Error('refused')) : jobs,
  );
  const results = await Promise.allSettled(['one', 'bad', 'two'].map((job) => group.submit(job)));
  expect(results).toMatchObject([{ value: 'one' }, { status: 'rejected' }, { value: 'two' }]);
});
