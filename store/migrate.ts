import { readdir, readFile } from 'node:fs/promises';
import { CountersignError } from '../contracts/errors.js';
import type { Database } from './database.js';

const MIGRATIONS = new URL('./migrations/', import.meta.url);

/** A migration may have to rewrite a large table, and every other process waits for it. */
const MIGRATION_TIMEOUT_MS = 6 * 3_600_000;

const TAKE_TURN = `
  SELECT pg_advisory_xact_lock(hashtextextended('countersign.migrate', 0));
  DO $$ BEGIN
    -- Asking first lets a role that may not create anything start on a migrated database.
    IF to_regclass('countersign.migrations') IS NULL THEN
      CREATE SCHEMA IF NOT EXISTS countersign;
      CREATE TABLE countersign.migrations (
        number integer PRIMARY KEY,
        applied_at timestamptz NOT NULL DEFAULT now()
      );
    END IF;
  END $$`;

/** Brings the schema up to date. Processes that start together take turns. */
export async function migrate(database: Database): Promise<{ from: number; to: number }> {
  const files = (await readdir(MIGRATIONS)).filter((file) => file.endsWith('.sql')).sort();
  return database.transaction(async (transaction) => {
    await transaction.script(TAKE_TURN, MIGRATION_TIMEOUT_MS);
    const [row] = await transaction.query<{ applied: number | null }>(
      'SELECT max(number) AS applied FROM countersign.migrations',
      [],
    );
    const applied = row?.applied ?? 0;
    if (applied > files.length) {
      const message = `The database is at schema ${applied}, and this version of Countersign knows only ${files.length}. Upgrade Countersign.`;
      throw new CountersignError('SCHEMA_TOO_NEW', message);
    }
    for (const file of files.slice(applied)) {
      await transaction.script(
        await readFile(new URL(file, MIGRATIONS), 'utf8'),
        MIGRATION_TIMEOUT_MS,
      );
      await transaction.query('INSERT INTO countersign.migrations (number) VALUES ($1)', [
        Number.parseInt(file, 10),
      ]);
    }
    return { from: applied, to: files.length };
  });
}
