/** `countersign/testing`: a throwaway stack, with real Temporal and real Postgres, for your tests. */
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import type { CountersignClient } from '../client/client.js';
import type { Config } from '../contracts/handlers.js';
import type { Admin } from '../worker/admin.js';
import { createWorker, type WorkerOptions } from '../worker/create-worker.js';
import type { CountersignWorker } from '../worker/worker.js';
import { startStack, type StackAddresses } from './dev/stack.js';

export interface TestStack extends StackAddresses {
  /** The variables that lead another process, `connect` or `createWorker` to this stack. */
  env: {
    TEMPORAL_ADDRESS: string;
    DATABASE_URL: string;
    COUNTERSIGN_MASTER_KEY: string;
    COUNTERSIGN_HISTORY_KEY?: string;
  };
  /** Starts a worker on this stack. It logs nothing unless it is given a `logger`. */
  serve<Setup extends Config>(setup: Setup & WorkerOptions): Promise<TestWorker<Setup>>;
  /** Stops the workers and the servers, and deletes all state. */
  stop(): Promise<void>;
}

export interface TestWorker<Setup extends Config> {
  worker: CountersignWorker<Setup>;
  client: CountersignClient<Setup>;
  admin: Admin;
}

export interface TestStackOptions {
  ui?: boolean;
  /** Encrypts workflow histories. `COUNTERSIGN_HISTORY_KEY` unless set. */
  historyKey?: string;
}

/** Starts on free ports, and never uses the servers or the master key that the environment names. */
export async function startTestStack(options: TestStackOptions = {}): Promise<TestStack> {
  const { historyKey = process.env.COUNTERSIGN_HISTORY_KEY } = options;
  const outside = { TEMPORAL_ADDRESS: '', DATABASE_URL: '', COUNTERSIGN_MASTER_KEY: '' };
  const stack = await startStack({
    dir: await mkdtemp(join(tmpdir(), 'countersign-test-')),
    env: { ...process.env, ...outside },
    freePorts: true,
    ui: options.ui ?? false,
    say: (line) => console.error(line),
  });
  const { temporal, temporalUi, database, masterKey } = stack;
  const env = {
    TEMPORAL_ADDRESS: temporal,
    DATABASE_URL: database,
    COUNTERSIGN_MASTER_KEY: masterKey,
    ...(historyKey !== undefined && { COUNTERSIGN_HISTORY_KEY: historyKey }),
  };
  const workers: { stop(): Promise<void> }[] = [];

  return {
    temporal,
    temporalUi,
    database,
    env,
    async serve<Setup extends Config>(setup: Setup & WorkerOptions) {
      const defaults = { env, logger: pino({ level: 'silent' }), shutdownGraceMs: 1000 };
      const worker = await createWorker<Setup>({ ...defaults, ...setup });
      workers.push(worker);
      // A failure of the worker surfaces in `stop`.
      worker.run().catch(() => undefined);
      return { worker, client: worker.client(), admin: worker.admin() };
    },
    async stop() {
      try {
        await Promise.all(workers.map((worker) => worker.stop()));
      } finally {
        await stack.destroy();
      }
    },
  };
}
