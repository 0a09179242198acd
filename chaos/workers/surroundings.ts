import { assert } from '../../contracts/errors.js';
import { Traps } from '../faults/traps.js';
import { Target } from '../target/client.js';
import type { Order } from '../target/ledger.js';

export interface Surroundings {
  folder: string;
  target: Target;
  traps: Traps;
}

/** What the harness has told a worker process. */
export function readSurroundings({ CHAOS_FOLDER, CHAOS_TARGET }: NodeJS.ProcessEnv): Surroundings {
  assert(CHAOS_FOLDER && CHAOS_TARGET, 'the harness starts this program');
  return { folder: CHAOS_FOLDER, target: new Target(CHAOS_TARGET), traps: new Traps(CHAOS_FOLDER) };
}

/** A handler runs only once its claim is committed, and its result is recorded only once it returns. */
export async function sendPastTraps({ target, traps }: Surroundings, order: Order): Promise<void> {
  traps.reach('after_claim');
  await target.send(order);
  if (order.conduct !== 'hollow') {
    traps.reach('after_effect');
  }
}
