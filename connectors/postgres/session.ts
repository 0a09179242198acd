import type { Untyped } from '../../contracts/handlers.js';
import { unlessAborted } from '../unless-aborted.js';

interface Query {
  text: string;
  values: unknown[];
}

export interface Rows {
  rows: Untyped[];
  rowCount: number | null;
}

interface PooledClient {
  query(query: Query): Promise<Rows>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
}

/** As much of a `pg.Pool` as is used. */
export interface PostgresPool {
  connect(): Promise<PooledClient>;
  query(query: Query): Promise<Rows>;
}

export type Ask = (text: string, values?: unknown[]) => Promise<Rows>;

const IDENTIFY = 'SELECT pg_backend_pid() AS pid, extract(epoch FROM now())::text AS began';
/** The time keeps it from striking a later transaction, which a pooler may give the same process. */
const CANCEL = `SELECT pg_cancel_backend(pid) FROM pg_stat_activity
  WHERE pid = $1 AND extract(epoch FROM xact_start)::text = $2 AND query <> 'COMMIT'`;

function ignore(): void {}

async function connect(pool: PostgresPool, signal: AbortSignal): Promise<PooledClient> {
  signal.throwIfAborted();
  const connecting = pool.connect();
  try {
    return await unlessAborted(signal, () => connecting);
  } catch (error) {
    connecting.then((client) => client.release(), ignore);
    throw error;
  }
}

/** Runs `work` in a transaction, which is rolled back unless `work` itself commits it. */
export async function inTransaction<Value>(
  pool: PostgresPool,
  signal: AbortSignal,
  work: (ask: Ask) => Promise<Value>,
): Promise<Value> {
  const client = await connect(pool, signal);
  // A pool does not listen to a client that it has lent, and an unheard error ends the process.
  client.on('error', ignore);
  let hasCommitted = false;
  let backend: { pid: number; began: string } | undefined;

  const ask: Ask = async (text, values = []) => {
    // The extended protocol takes one statement only, so none can bring a COMMIT of its own.
    const query = { text, values, queryMode: 'extended' };
    const answer = await unlessAborted(signal, () => client.query(query));
    hasCommitted ||= text === 'COMMIT';
    return answer;
  };

  try {
    await ask('BEGIN');
    backend = (await ask(IDENTIFY)).rows[0] as typeof backend;
    return await work(ask);
  } finally {
    const isIdle = hasCommitted || (await ask('ROLLBACK').then(Boolean, () => false));
    client.release(!isIdle);
    if (isIdle) {
      client.off('error', ignore);
    } else if (backend) {
      // Postgres runs a statement to its end, with its locks, even after the connection has closed.
      pool.query({ text: CANCEL, values: [backend.pid, backend.began] }).catch(ignore);
    }
  }
}
