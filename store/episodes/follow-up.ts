import type { Drift } from '../../contracts/drift.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { setReleased } from '../budgets.js';
import type { Transaction } from '../database.js';
import { insertDrift } from '../drift.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, type DraftOptions } from '../log/draft.js';
import { readChain } from '../log/read.js';
import { dequeueUnresolved, enqueue, type QueueTicket } from '../queue.js';
import type { Tenant } from '../tenant.js';
import type { SealedEpisode } from './load.js';

/** Later entries about a sealed episode. They join its chain, and never change its receipt. */

type Entry = Omit<DraftOptions, 'chain'>;

/** Runs `prepare` and appends the entry, unless it is there already or `prepare` says no. */
function followUp(
  tenant: Tenant,
  episode: SealedEpisode,
  entry: Entry,
  prepare: (transaction: Transaction) => Promise<boolean>,
): Promise<Receipt | undefined> {
  return tenant.database.transaction(async (transaction) => {
    await transaction.query(
      'SELECT FROM countersign.episodes WHERE tenant = $1 AND id = $2 FOR UPDATE',
      [tenant.name, episode.id],
    );
    const isRepeat = (await readChain(transaction, tenant.name, entry.id)) !== undefined;
    if (isRepeat || !(await prepare(transaction))) {
      return undefined;
    }
    const chain = await readChain(transaction, tenant.name, episode.id);
    return appendEntry(transaction, tenant, draftEntry({ ...entry, chain }));
  });
}

export async function appendLateResult(
  tenant: Tenant,
  episode: SealedEpisode,
  late: { entry: Entry; drift: Drift; ticket?: QueueTicket },
): Promise<void> {
  await followUp(tenant, episode, late.entry, async (transaction) => {
    const drift = { ...late.drift, episode: episode.id, decision: episode.decision };
    await insertDrift(transaction, tenant.name, [drift]);
    if (late.ticket) {
      await enqueue(transaction, tenant.name, [late.ticket]);
      // There may be an effect after all, so its budgets are spent until a person finds otherwise.
      await setReleased(transaction, tenant, episode.id, false);
    }
    return true;
  });
}

/** Takes an episode off the queue with a person's resolution. Gives nothing if it is not on it. */
export function appendResolution(
  tenant: Tenant,
  episode: SealedEpisode,
  { entry, effectStands }: { entry: Entry; effectStands: boolean },
): Promise<Receipt | undefined> {
  return followUp(tenant, episode, entry, async (transaction) => {
    const wasUnresolved = await dequeueUnresolved(transaction, tenant.name, episode.id);
    if (wasUnresolved) {
      await setReleased(transaction, tenant, episode.id, !effectStands);
    }
    return wasUnresolved;
  });
}
