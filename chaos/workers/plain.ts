// A worker with nothing of Countersign in it. Its traps are at the nearest points that it has.
import { join } from 'node:path';
import { NativeConnection, Worker } from '@temporalio/worker';
import { ActionRefused } from 'countersign';
import { assert } from '../../contracts/errors.js';
import { orderOf } from '../target/client.js';
import type { PlainActivities } from './plain-workflow.js';
import { readSurroundings, sendPastTraps } from './surroundings.js';

const surroundings = readSurroundings(process.env);

const activities: PlainActivities = {
  async prepare(key) {
    await surroundings.target.account(key);
    surroundings.traps.reach('before_claim');
  },
  async act({ key, steps, tempo }, position) {
    const step = steps[position];
    assert(step, 'the workflow acts on the steps of its job');
    // The key is stable, so the idempotent actions are as safe here as they are under Countersign.
    const idempotencyKey = `${key}_${position}`;
    const order = orderOf({ key, position, direction: 'act', idempotencyKey }, step, tempo);
    try {
      await sendPastTraps(surroundings, order);
      return true;
    } catch (error) {
      if (error instanceof ActionRefused) {
        return false;
      }
      throw error;
    }
  },
  finish: () => Promise.resolve(surroundings.traps.reach('after_seal')),
};

const worker = await Worker.create({
  connection: await NativeConnection.connect({ address: process.env.TEMPORAL_ADDRESS }),
  taskQueue: 'plain',
  workflowBundle: { codePath: join(surroundings.folder, 'plain-workflow.js') },
  activities,
});
process.send?.('ready');
await worker.run();
process.exit();
