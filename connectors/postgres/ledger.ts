import { CountersignError } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import { inTransaction, type Ask, type PostgresPool } from './session.js';

const TABLE_NAME = /^([a-z_][a-z0-9_]{0,62}\.)?[a-z_][a-z0-9_]{0,62}$/;

/** The table, in the user's own database, that holds one row for each call that had its effect. */
export class Ledger {
  readonly #table: string;
  #exists = false;

  constructor(table: string) {
    if (!TABLE_NAME.test(table)) {
      const message = 'The table must be named as name or schema.name, in lower case.';
      throw new CountersignError('CONFIG_INVALID', message);
    }
    this.#table = table.replace(/\w+/g, '"$&"');
  }

  /** Looks first, because even `IF NOT EXISTS` needs the right to create. */
  async createIfMissing(pool: PostgresPool, signal: AbortSignal): Promise<void> {
    if (this.#exists) {
      return;
    }
    await inTransaction(pool, signal, async (ask) => {
      const found = await ask('SELECT 1 WHERE to_regclass($1) IS NOT NULL', [this.#table]);
      if (found.rowCount === 0) {
        // Two that create the same table at once collide in the catalogue.
        await ask('SELECT pg_advisory_xact_lock(hashtext($1))', [this.#table]);
        await ask(`CREATE TABLE IF NOT EXISTS ${this.#table} (
          key text PRIMARY KEY, result json, created_at timestamptz NOT NULL DEFAULT now())`);
        await ask('COMMIT');
      }
    });
    this.#exists = true;
  }

  /**
   * Takes the key for this transaction, or gives the result that it has already. An insert, unlike
   * a read, waits for a transaction that holds the key, so a commit under way is never missed.
   */
  async take(ask: Ask, key: string): Promise<Json | undefined> {
    const insert = `INSERT INTO ${this.#table} (key) VALUES ($1) ON CONFLICT (key) DO NOTHING`;
    if ((await ask(insert, [key])).rowCount === 1) {
      return undefined;
    }
    // As text, because the pool may have a parser of its own for JSON.
    const { rows } = await ask(`SELECT result::text FROM ${this.#table} WHERE key = $1`, [key]);
    return JSON.parse((rows[0] as { result: string }).result) as Json;
  }

  async record(ask: Ask, key: string, result: Json): Promise<void> {
    const update = `UPDATE ${this.#table} SET result = $2 WHERE key = $1`;
    await ask(update, [key, JSON.stringify(result)]);
  }
}
