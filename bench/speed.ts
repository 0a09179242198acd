import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client } from '@temporalio/client';
import { NativeConnection } from '@temporalio/worker';
import { PatientWorker } from '../worker/patient-worker.js';
import { runVerified, type Rig } from './rig.js';
import { burst, oneAtATime, percentile, rounded, timed } from './statistics.js';
import { inTurns } from './turns.js';

const PLAIN_QUEUE = 'plain';
const ROUNDS = 6;
const PER_BURST = 96;
const SINGLES_PER_ROUND = 30;
const WARM_UP = 200;

export interface Speed {
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
}
export type Speeds = Record<'floor' | 'plain' | 'episode', Speed>;

class Contender {
  readonly #run: () => Promise<unknown>;
  readonly #singlesMs: number[] = [];
  #burstsMs = 0;

  constructor(run: () => Promise<unknown>) {
    this.#run = run;
  }

  burst(count: number): Promise<number> {
    return burst(count, this.#run);
  }

  async round(): Promise<void> {
    this.#burstsMs += await this.burst(PER_BURST);
    this.#singlesMs.push(...(await oneAtATime(SINGLES_PER_ROUND, () => timed(this.#run))));
  }

  get speed(): Speed {
    return {
      perSecond: rounded((ROUNDS * PER_BURST * 1000) / this.#burstsMs),
      p50Ms: percentile(this.#singlesMs, 0.5),
      p99Ms: percentile(this.#singlesMs, 0.99),
    };
  }
}

/** How a client starts each of the three. */
function contendersOf(
  temporal: Client,
  episode: () => Promise<unknown>,
  requestEagerStart: boolean,
): Record<keyof Speeds, Contender> {
  const options = { taskQueue: PLAIN_QUEUE, requestEagerStart };
  const workflow = (type: string): Contender =>
    new Contender(() => temporal.workflow.execute(type, { ...options, workflowId: randomUUID() }));
  return { floor: workflow('floor'), plain: workflow('plain'), episode: new Contender(episode) };
}

function speedsOf({ floor, plain, episode }: Record<keyof Speeds, Contender>): Speeds {
  return { floor: floor.speed, plain: plain.speed, episode: episode.speed };
}

async function compete(
  rig: Rig,
  connection: NativeConnection,
): Promise<Speeds & { eager: Speeds }> {
  const usual = contendersOf(rig.temporal, () => runVerified(rig), false);
  const beside = rig.worker.client();
  const eager = contendersOf(new Client({ connection }), () => runVerified(rig, beside), true);
  const all = [...Object.values(usual), ...Object.values(eager)];
  await inTurns(all, 1, (contender) => contender.burst(WARM_UP));
  await inTurns(all, ROUNDS, (contender) => contender.round());
  return { ...speedsOf(usual), eager: speedsOf(eager) };
}

/** An empty workflow, a plain one and a full episode, on one server. Each is also started eagerly. */
export async function measureSpeed(rig: Rig): Promise<Speeds & { eager: Speeds }> {
  const connection = await NativeConnection.connect({ address: rig.stack.temporal });
  const worker = await PatientWorker.create({
    connection,
    taskQueue: PLAIN_QUEUE,
    workflowsPath: fileURLToPath(new URL('plain-workflows.js', import.meta.url)),
    activities: { step: () => Promise.resolve() },
  });
  try {
    return await worker.runUntil(() => compete(rig, connection));
  } finally {
    await connection.close();
  }
}
