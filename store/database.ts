import pg from 'pg';
import { CountersignError, messageOf } from '../contracts/errors.js';

const CONNECT_TIMEOUT_MS = 5000;
const QUERY_TIMEOUT_MS = 20_000;
/** A process that pauses inside a transaction gives up its locks after this long. */
const IDLE_TRANSACTION_TIMEOUT_MS = 10_000;

/** SQLSTATEs that are about the server or the connection, and not about the statement. */
const UNAVAILABLE = /^(08|28|3D|53|57|58|25006|25P03)/;

/** The pool, or one transaction. */
export interface Session {
  /** Runs one statement, prepared once for each connection. */
  query<Row extends object>(sql: string, values: unknown[]): Promise<Row[]>;
}

export interface Transaction extends Session {
  /** Runs several statements that take no values. */
  script(sql: string, timeoutMs?: number): Promise<void>;
}

function placeOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed === undefined || !/^postgres(ql)?:$/.test(parsed.protocol)) {
    const message = 'DATABASE_URL must look like postgres://user:password@host:5432/database.';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return `${parsed.host}${parsed.pathname}`;
}

function parserFor(type: number): (text: string) => unknown {
  // Sizes and indexes stay far below 2^53.
  const INT8 = 20;
  return type === INT8 ? Number : (pg.types.getTypeParser(type) as (text: string) => unknown);
}

export class Database implements Session {
  readonly #pool: pg.Pool;
  readonly #place: string;
  readonly #statementNames = new Map<string, string>();

  constructor(url: string, maxConnections = 10) {
    this.#place = placeOf(url);
    this.#pool = new pg.Pool({
      connectionString: url,
      application_name: 'countersign',
      max: maxConnections,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      keepAlive: true,
      types: { getTypeParser: parserFor },
    });
    // A lost connection fails its next statement. Unheard, it would also end the process.
    this.#pool.on('error', () => undefined);
    this.#pool.on('connect', (client) => client.on('error', () => undefined));
  }

  query<Row extends object>(sql: string, values: unknown[]): Promise<Row[]> {
    return this.#run(this.#pool, sql, values);
  }

  /** For a statement that is put together for one question, and planned for its values. */
  async queryOnce<Row extends object>(text: string, values: unknown[]): Promise<Row[]> {
    return (await this.#guard(this.#pool.query<Row>(text, values))).rows;
  }

  async transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    const client = await this.#guard(this.#pool.connect());
    const transaction: Transaction = {
      query: (sql, values) => this.#run(client, sql, values),
      script: async (text, timeoutMs) => {
        const statement = { text, query_timeout: timeoutMs };
        await this.#guard(client.query(statement));
      },
    };
    try {
      await transaction.script(
        `BEGIN; SET LOCAL idle_in_transaction_session_timeout = ${IDLE_TRANSACTION_TIMEOUT_MS}`,
      );
      const result = await work(transaction);
      await transaction.script('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, and works when the server no longer answers.
      client.release(true);
      throw error;
    }
  }

  async ping(): Promise<void> {
    await this.query('SELECT 1', []);
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #run<Row extends object>(
    target: pg.Pool | pg.PoolClient,
    text: string,
    values: unknown[],
  ): Promise<Row[]> {
    const name = this.#statementNames.get(text) ?? `countersign_${this.#statementNames.size}`;
    this.#statementNames.set(text, name);
    return (await this.#guard(target.query<Row>({ name, text, values }))).rows;
  }

  async #guard<Result>(call: Promise<Result>): Promise<Result> {
    try {
      return await call;
    } catch (cause) {
      if (cause instanceof pg.DatabaseError && !UNAVAILABLE.test(cause.code ?? '')) {
        throw cause;
      }
      const message = `Postgres at ${this.#place} is not available: ${messageOf(cause)}. Check that it runs, and DATABASE_URL.`;
      throw new CountersignError('STORE_UNAVAILABLE', message, { cause });
    }
  }
}

/** A value for a `json` parameter. The driver would turn an array into a Postgres array. */
export function asJson(value: unknown): string | null {
  return value === undefined ? null : JSON.stringify(value);
}

/** SQL that gives a timestamp as ISO 8601 text, in UTC. */
export function isoTime(column: string): string {
  return `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}

/** SQL that gives a timestamp in milliseconds since 1970. */
export function epochMs(time: string): string {
  return `floor(extract(epoch FROM ${time}) * 1000)::bigint`;
}

/** A row in which what is null or undefined is left out. */
export function withoutNulls<Row extends object>(row: Row): Row {
  return Object.fromEntries(
    Object.entries(row).filter(([, value]) => value !== null && value !== undefined),
  ) as Row;
}

/** SQL that gives those members of a JSON object which an array names, or null if it has none of them. */
export function pickSql(object: string, names: string): string {
  return `(SELECT json_object_agg(key, value) FROM json_each(${object}) WHERE key = ANY (${names}))`;
}

/** Whether a statement lost a race for a unique value, or for a row that it refers to. */
export function lostRace(error: unknown): boolean {
  return error instanceof pg.DatabaseError && (error.code === '23505' || error.code === '23503');
}
