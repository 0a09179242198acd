import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { startStack, type Stack } from '../cli/dev/stack.js';
import { assert } from '../contracts/errors.js';
import { Supervisor } from './faults/supervisor.js';
import { launch } from './program.js';
import { Target } from './target/client.js';

/** Everything that runs: two servers, two workers and the target, all on loopback. */
export interface Rig {
  folder: string;
  stack: Stack;
  /** The variables that lead to this stack. */
  env: NodeJS.ProcessEnv;
  /** For what an operator does in the Temporal UI. */
  temporal: Client;
  target: Target;
  workers: Supervisor[];
}

/** Takes what must be done at the end of the run, however it ends. */
export type Defer = (undo: () => Promise<unknown>) => void;

async function startOwnStack(folder: string, defer: Defer): Promise<Stack> {
  const dir = join(folder, 'stack');
  defer(() => rm(dir, { recursive: true, force: true }));
  const stack = await startStack({
    dir,
    // The servers that the environment names are somebody's, and these are about to be killed.
    env: { ...process.env, TEMPORAL_ADDRESS: '', DATABASE_URL: '', COUNTERSIGN_MASTER_KEY: '' },
    freePorts: true,
    ui: false,
    say: (line) => console.error(line),
  });
  defer(() => stack.destroy());
  return stack;
}

async function startTarget(folder: string, defer: Defer): Promise<Target> {
  const file = new URL('./target/main.js', import.meta.url);
  const { child, greeting } = await launch({ file, env: {}, log: join(folder, 'target.log') });
  defer(() => child.end());
  const url = await greeting;
  assert(url, 'the target starts');
  return new Target(url);
}

export async function startRig(folder: string, workerFile: URL, defer: Defer): Promise<Rig> {
  const stack = await startOwnStack(folder, defer);
  const target = await startTarget(folder, defer);
  const env = {
    TEMPORAL_ADDRESS: stack.temporal,
    DATABASE_URL: stack.database,
    COUNTERSIGN_MASTER_KEY: stack.masterKey,
    CHAOS_FOLDER: folder,
    CHAOS_TARGET: target.url,
  };
  const workers = ['worker-1.log', 'worker-2.log'].map(
    (log) => new Supervisor({ file: workerFile, env, log: join(folder, log) }),
  );
  defer(() => Promise.all(workers.map((worker) => worker.close('SIGKILL'))));
  await Promise.all(workers.map((worker) => worker.start()));

  const connection = Connection.lazy({ address: stack.temporal });
  return { folder, stack, env, temporal: new Client({ connection }), target, workers };
}
