import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'countersign/client';
import { assert } from '../../contracts/errors.js';
import type { Rig } from '../rig.js';
import { burst } from '../statistics.js';
import type { Memory } from './worker-process.js';

const READINGS = 10;

export type MemoryFigures = (Memory & { episodes: number })[];

/** A worker's memory after each tenth of its episodes. */
export async function measureMemory(rig: Rig, episodes: number): Promise<MemoryFigures> {
  const taskQueue = 'memory';
  const child = fork(new URL('worker-process.js', import.meta.url), [rig.dir, taskQueue], {
    env: rig.env,
    execArgv: ['--expose-gc'],
  });
  const ended = once(child, 'exit');
  const answer = async (): Promise<Memory> =>
    (await Promise.race([once(child, 'message'), ended]))[0] as Memory;
  const client = await connect({ env: rig.env, taskQueue });
  const run = async (): Promise<void> => {
    const { outcome } = await client.run({
      decision: 'routine',
      key: randomUUID(),
      input: { amount: 1 },
    });
    assert(outcome === 'verified', 'an episode is verified');
  };
  const figures: MemoryFigures = [];
  try {
    await answer();
    for (let reading = 1; reading <= READINGS; reading++) {
      await burst(episodes / READINGS, run);
      child.send('memory');
      figures.push({ episodes: (reading * episodes) / READINGS, ...(await answer()) });
    }
    return figures;
  } finally {
    child.disconnect();
    await Promise.all([ended, client.close()]);
  }
}
