import type { Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId } from '../log/draft.js';
import type { Tenant } from '../tenant.js';

/** Why data went. It never names the subject. */
export interface Grounds {
  /** `late` is for what arrived about an episode that was erased already. */
  cause: 'request' | 'retention' | 'late';
  by?: string;
  reason?: string;
  decision?: string;
}

export interface ErasedEntry {
  index: number;
  id: string;
  fields: string[];
}

const ERASE = `
  WITH erased AS (
    UPDATE countersign.entry_fields SET personal = NULL, data_key = NULL
    WHERE tenant = $1 AND index = ANY ($2) AND personal IS NOT NULL RETURNING tenant, index, digests
  )
  SELECT index, id, ARRAY(SELECT json_object_keys(digests)) AS fields
  FROM erased JOIN countersign.entries USING (tenant, index) ORDER BY index`;

/** Removes the personal fields of entries with their salts. `recordErasure` must follow. */
export function stripEntries(
  transaction: Transaction,
  tenant: Tenant,
  indexes: number[],
): Promise<ErasedEntry[]> {
  return transaction.query<ErasedEntry>(ERASE, [tenant.name, indexes]);
}

/** Gives the id of the entry, if one was needed. It takes the log's lock, so it comes last. */
export async function recordErasure(
  transaction: Transaction,
  tenant: Tenant,
  entries: ErasedEntry[],
  grounds: Grounds,
): Promise<string[]> {
  if (entries.length === 0) {
    return [];
  }
  const id = newEntryId('erasure');
  const body = { ...grounds, entries };
  await appendEntry(
    transaction,
    tenant,
    draftEntry({ kind: 'erasure', id, chain: 'privacy', body }),
  );
  return [id];
}
