import { randomBytes } from 'node:crypto';
import { ActionRefused } from 'countersign';
import type { Pool } from 'pg';

const SCHEMA = `
  CREATE SCHEMA IF NOT EXISTS directory;
  CREATE TABLE IF NOT EXISTS directory.accounts (
    id text PRIMARY KEY,
    service text NOT NULL,
    -- The idempotency key of the action that locked it. Null while the account is active.
    quarantined_by text
  );
  CREATE INDEX IF NOT EXISTS accounts_by_service ON directory.accounts (service);
  CREATE TABLE IF NOT EXISTS directory.sign_ins (
    account_id text NOT NULL REFERENCES directory.accounts,
    country text NOT NULL,
    succeeded boolean NOT NULL,
    at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX IF NOT EXISTS sign_ins_by_account ON directory.sign_ins (account_id, at)`;

function recent(interval: string): string {
  return `FROM directory.sign_ins WHERE account_id = $1 AND at > now() - interval '${interval}'`;
}

/** Service accounts and their sign-ins. */
export class Directory {
  readonly #pool: Pool;

  constructor(pool: Pool) {
    this.#pool = pool;
  }

  async createTables(): Promise<void> {
    await this.#pool.query(SCHEMA);
  }

  /** Registers a service with an account and a spare, and has `failures` sign-ins fail on the first. */
  async enrol(failures: number): Promise<string> {
    const service = `service-${randomBytes(4).toString('hex')}`;
    const id = `${service}-main`;
    await this.#pool.query(`INSERT INTO directory.accounts VALUES ($1, $2), ($2 || '-spare', $2)`, [
      id,
      service,
    ]);
    await this.#pool.query(
      `INSERT INTO directory.sign_ins
       SELECT $1, (ARRAY['BR', 'DE', 'JP'])[attempt % 3 + 1], false FROM generate_series(1, $2) AS attempt`,
      [id, failures],
    );
    return id;
  }

  signInsIn30Seconds(id: string): Promise<number> {
    return this.#number(`SELECT count(*) ${recent('30 seconds')}`, id);
  }

  failuresInAMinute(id: string): Promise<number> {
    return this.#number(`SELECT count(*) ${recent('1 minute')} AND NOT succeeded`, id);
  }

  /** In bits: 0 when all sign-ins come from one country. */
  countryEntropyIn5Minutes(id: string): Promise<number> {
    const shares = `SELECT count(*) / sum(count(*)) OVER () AS share ${recent('5 minutes')} GROUP BY country`;
    return this.#number(
      `SELECT coalesce(-sum(share * log(2, share)), 0) FROM (${shares}) AS shares`,
      id,
    );
  }

  activeAccountsBeside(id: string): Promise<number> {
    return this.#number(
      `SELECT count(*) FROM directory.accounts
       WHERE quarantined_by IS NULL AND service = (SELECT service FROM directory.accounts WHERE id = $1)`,
      id,
    );
  }

  async quarantinedBy(id: string): Promise<string | undefined> {
    const { rows } = await this.#pool.query<{ key: string | null }>(
      'SELECT quarantined_by AS key FROM directory.accounts WHERE id = $1',
      [id],
    );
    return rows[0]?.key ?? undefined;
  }

  async quarantine(id: string, key: string): Promise<{ quarantined: string }> {
    const { rowCount } = await this.#pool.query(
      `UPDATE directory.accounts SET quarantined_by = $2
       WHERE id = $1 AND coalesce(quarantined_by, $2) = $2`,
      [id, key],
    );
    if (rowCount === 0) {
      throw new ActionRefused('The account does not exist, or is in quarantine already.');
    }
    return { quarantined: id };
  }

  /** Lifts only the quarantine that `key` set. */
  async release(id: string, key: string): Promise<void> {
    await this.#pool.query(
      'UPDATE directory.accounts SET quarantined_by = NULL WHERE id = $1 AND quarantined_by = $2',
      [id, key],
    );
  }

  async #number(text: string, id: string): Promise<number> {
    const { rows } = await this.#pool.query<[string]>({ text, values: [id], rowMode: 'array' });
    return Number(rows[0]?.[0]);
  }
}
