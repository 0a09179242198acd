import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { connect, type CountersignClient, type EpisodeHandle } from 'countersign/client';
import { createWorker, type CountersignWorker } from 'countersign/worker';
import { pino } from 'pino';
import { startStack, type Stack } from '../cli/dev/stack.js';
import { benchConfig, type DecisionName } from './decisions.js';

/** A throwaway stack with durability on, one worker, and clients that reach it as a backend would. */
export interface Rig {
  stack: Stack;
  /** A folder that goes with the rig. */
  dir: string;
  /** For a process that is to run on this stack. */
  env: Record<string, string>;
  client: CountersignClient;
  temporal: Client;
  worker: CountersignWorker;
  start(decision: DecisionName): Promise<EpisodeHandle>;
  /** Stops the worker, kills both servers, and starts all three again. */
  restartEverything(): Promise<void>;
}

export async function withRig<Result>(work: (rig: Rig) => Promise<Result>): Promise<Result> {
  const dir = await mkdtemp(join(tmpdir(), 'countersign-bench-'));
  const outside = { TEMPORAL_ADDRESS: '', DATABASE_URL: '' };
  const stack = await startStack({
    dir,
    freePorts: true,
    ui: false,
    env: { ...process.env, ...outside },
  });
  const where = {
    address: stack.temporal,
    databaseUrl: stack.database,
    masterKey: stack.masterKey,
    env: {},
  };
  const config = await benchConfig(dir);
  const serve = async (): Promise<CountersignWorker> => {
    const worker = await createWorker({ ...config, ...where, logger: pino({ level: 'silent' }) });
    void worker.run();
    return worker;
  };

  const connection = Connection.lazy({ address: stack.temporal });
  const rig: Rig = {
    stack,
    dir,
    env: {
      TEMPORAL_ADDRESS: stack.temporal,
      DATABASE_URL: stack.database,
      COUNTERSIGN_MASTER_KEY: stack.masterKey,
    },
    client: await connect(where),
    temporal: new Client({ connection }),
    worker: await serve(),
    start: (decision) => rig.client.start({ decision, key: randomUUID(), input: { amount: 1 } }),
    async restartEverything() {
      await rig.worker.stop();
      const servers = Object.values(stack.servers);
      await Promise.all(servers.map((server) => server.kill()));
      await Promise.all(servers.map((server) => server.start()));
      rig.worker = await serve();
    },
  };
  try {
    return await work(rig);
  } finally {
    await Promise.all([rig.worker.stop(), rig.client.close(), connection.close()]);
    await stack.destroy();
    await rm(dir, { recursive: true, force: true });
  }
}

/** An episode that does not end as expected must never count as a fast one. */
export async function runVerified(rig: Rig, client = rig.client): Promise<void> {
  const { outcome } = await client.run({
    decision: 'routine',
    key: randomUUID(),
    input: { amount: 1 },
  });
  if (outcome !== 'verified') {
    throw new Error(`An episode of the benchmark ended as ${outcome}.`);
  }
}
