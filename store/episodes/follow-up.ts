import type { Drift } from '../../contracts/drift.js';
import { assert } from '../../contracts/errors.js';
import { isPersonal } from '../../contracts/personal.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { setReleased } from '../budgets.js';
import type { Transaction } from '../database.js';
import { insertDrift } from '../drift.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, type DraftOptions } from '../log/draft.js';
import { readChain } from '../log/read.js';
import { recordErasure } from '../privacy/erase-entries.js';
import { stripLate, takePrivacyTurn } from '../privacy/holds.js';
import { dequeueUnresolved, enqueue, type QueueTicket } from '../queue.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';
import type { SealedEpisode } from './load.js';

/** Later entries about a sealed episode. They join its chain, and never change its receipt. */

export type FollowUp = Pick<DraftOptions, 'kind' | 'id' | 'body' | 'salts'>;

/**
 * Appends the entry that `prepare` gives, unless the log has one with this id. Follow-ups to one
 * episode take turns. What comes after the episode's erasure is erased as it is written, unless a hold stands.
 */
export async function followUp(
  tenant: Tenant,
  { episode, id }: { episode: string; id: string },
  prepare: (transaction: Transaction) => Promise<Omit<FollowUp, 'id'> | undefined>,
): Promise<Receipt | undefined> {
  const receipt = await tenant.database.transaction(async (transaction) => {
    const [row] = await transaction.query<KeyColumns & { isErased: boolean }>(
      `SELECT erased_at IS NOT NULL AS "isErased", ${KEY_COLUMNS}
       FROM countersign.episodes WHERE tenant = $1 AND id = $2 FOR UPDATE`,
      [tenant.name, episode],
    );
    assert(row, 'a follow-up is about a stored episode');
    if (row.isErased) {
      // Whoever has the turn locks no erased episode, so this order cannot deadlock.
      await takePrivacyTurn(transaction, tenant);
    }
    const isRepeat = (await readChain(transaction, tenant.name, id)) !== undefined;
    const entry = isRepeat ? undefined : await prepare(transaction);
    if (entry === undefined) {
      return undefined;
    }
    const chain = await readChain(transaction, tenant.name, episode);
    const personal = { key: tenant.vault.open(row), includes: isPersonal() };
    const draft = draftEntry({ ...entry, id, chain, about: episode, personal });
    const appended = await appendEntry(transaction, tenant, draft);
    if (row.isErased) {
      const late = await stripLate(transaction, tenant, appended.header.index);
      await recordErasure(transaction, tenant, late, { cause: 'late' });
    }
    return appended;
  });
  return receipt && tenant.lineage.complete(tenant, receipt);
}

export async function appendLateResult(
  tenant: Tenant,
  episode: SealedEpisode,
  late: { entry: FollowUp; drift: Drift; ticket?: QueueTicket },
): Promise<void> {
  await followUp(tenant, { episode: episode.id, id: late.entry.id }, async (transaction) => {
    const drift = { ...late.drift, episode: episode.id, decision: episode.decision };
    await insertDrift(transaction, tenant.name, [drift]);
    if (late.ticket) {
      await enqueue(transaction, tenant.name, [late.ticket]);
      // There may be an effect after all, so its budgets are spent until a person finds otherwise.
      await setReleased(transaction, tenant, episode.id, false);
    }
    return late.entry;
  });
}

/** Takes an episode off the queue with a person's resolution. Gives nothing if it is not on it. */
export function appendResolution(
  tenant: Tenant,
  episode: SealedEpisode,
  { entry, effectStands }: { entry: FollowUp; effectStands: boolean },
): Promise<Receipt | undefined> {
  return followUp(tenant, { episode: episode.id, id: entry.id }, async (transaction) => {
    if (!(await dequeueUnresolved(transaction, tenant.name, episode.id))) {
      return undefined;
    }
    await setReleased(transaction, tenant, episode.id, !effectStands);
    return entry;
  });
}
