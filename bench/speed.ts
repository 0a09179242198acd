import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { NativeConnection, Worker } from '@temporalio/worker';
import pLimit from 'p-limit';
import { runVerified, type Rig } from './rig.js';
import { oneAtATime, percentile, rounded, timed } from './statistics.js';

const IN_FLIGHT = 16;
const ROUNDS = 6;
const PER_BURST = 160;
const SINGLES_PER_ROUND = 40;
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
    return timed(() => pLimit(IN_FLIGHT).map(Array.from({ length: count }), this.#run));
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

async function compete(rig: Rig, taskQueue: string): Promise<Speeds> {
  const workflow = (type: string): Contender =>
    new Contender(() =>
      rig.temporal.workflow.execute(type, { taskQueue, workflowId: randomUUID() }),
    );
  const [floor, plain, episode] = [
    workflow('floor'),
    workflow('plain'),
    new Contender(() => runVerified(rig)),
  ];

  const order = [floor, plain, episode];
  for (const contender of order) {
    await contender.burst(WARM_UP);
  }
  // They take turns, each round led by another, so that a busy spell or a growing store hits all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of order) {
      await contender.round();
    }
    order.push(...order.splice(0, 1));
  }
  return { floor: floor.speed, plain: plain.speed, episode: episode.speed };
}

/** An empty workflow, a plain one and a full episode, started in the same way on one server. */
export async function measureSpeed(rig: Rig): Promise<Speeds> {
  const connection = await NativeConnection.connect({ address: rig.stack.temporal });
  const worker = await Worker.create({
    connection,
    taskQueue: 'plain',
    workflowsPath: fileURLToPath(new URL('plain-workflows.js', import.meta.url)),
    activities: { step: () => Promise.resolve() },
  });
  try {
    return await worker.runUntil(() => compete(rig, worker.options.taskQueue));
  } finally {
    await connection.close();
  }
}
