import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { env, eventually, newDatabase, scratchFolders, sql, unique } from '../harness/setup.js';
import { imagePath, start } from './processes.js';

const cwd = scratchFolders()();
const PATH = imagePath(cwd);
const NUMBERS = readdirSync('store/migrations')
  .sort()
  .map((file) => Number.parseInt(file, 10));
const NEWEST = NUMBERS.length;

function countersign(database, ...args) {
  const settings = { DATABASE_URL: database, COUNTERSIGN_TASK_QUEUE: unique('queue') };
  return start(['countersign', ...args], { cwd, env: { ...env, ...settings, PATH } }).ended;
}

async function appliedIn(database) {
  const rows = await sql('SELECT number FROM countersign.migrations ORDER BY 1', [], database);
  return rows.map(({ number }) => number);
}

test('processes that migrate an empty database together all succeed, and one does the work', async () => {
  const database = await newDatabase();
  // A schema that is not yet committed holds them all up, so that they are sure to overlap.
  const barrier = new pg.Client({ connectionString: database });
  await barrier.connect();
  onTestFinished(() => barrier.end());
  await barrier.query('BEGIN; CREATE SCHEMA countersign');

  const runs = Array.from({ length: 4 }, () => countersign(database, 'migrate'));
  const WAITING = `
    SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  await eventually(async () => expect(await sql(WAITING, [], database)).toHaveLength(runs.length));
  await barrier.query('ROLLBACK');

  const results = await Promise.all(runs);
  expect(results).toMatchObject(runs.map(() => ({ status: 0, stderr: '' })));
  const steps = results.map(({ stdout }) => JSON.parse(stdout));
  expect(steps.sort((one, other) => one.from - other.from)).toEqual(
    [0, NEWEST, NEWEST, NEWEST].map((from) => ({ from, to: NEWEST })),
  );
  expect(await appliedIn(database)).toEqual(NUMBERS);
});

test('migrate, serve and worker refuse a newer schema with one line', async () => {
  const database = await newDatabase();
  expect(await countersign(database, 'migrate')).toMatchObject({ status: 0 });
  await sql('INSERT INTO countersign.migrations (number) VALUES ($1)', [NEWEST + 1], database);

  const results = await Promise.all([
    countersign(database, 'migrate'),
    countersign(database, 'serve', '--port', '0'),
    countersign(database, 'worker', '--config', resolve('examples/starter/countersign.config.ts')),
  ]);
  const stderr = `error: The database is at schema ${NEWEST + 1}, and this version of Countersign knows only ${NEWEST}. Upgrade Countersign.\n`;
  expect(results).toEqual(Array(3).fill({ status: 2, stdout: '', stderr }));
  expect(await appliedIn(database)).toEqual([...NUMBERS, NEWEST + 1]);
});
