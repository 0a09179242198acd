import { assert } from '../../contracts/errors.js';
import type { Manifest } from '../../contracts/schemas/bundle.js';
import { leafHashOf, type SignedHeader } from '../../receipts/entry.js';
import { native } from '../../receipts/native.js';
import { lostRace, type Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import type { Draft } from '../log/draft.js';
import { readEntry, type Entry } from '../log/read.js';
import type { Tenant } from '../tenant.js';

/** In the order of the log, each once. */
export function listOf(entries: (SignedHeader & { hidden?: string[] })[]): Manifest['receipts'] {
  return [...new Map(entries.map((entry) => [entry.header.id, entry])).values()]
    .sort((one, other) => one.header.index - other.header.index)
    .map((entry) => ({
      id: entry.header.id,
      leaf: leafHashOf(native, entry),
      withheld: entry.hidden?.length ? entry.hidden : undefined,
    }));
}

/** Gives the entry with this id, which is appended only if the log does not have it yet. */
export async function appendOnce(
  tenant: Tenant,
  id: string,
  draft: (transaction: Transaction) => Promise<Draft> | Draft,
): Promise<Entry> {
  const append = async (transaction: Transaction): Promise<Entry> =>
    appendEntry(transaction, tenant, await draft(transaction));
  const entry =
    (await readEntry(tenant, id)) ??
    (await tenant.database
      .transaction(append)
      .catch((error: Error) => (lostRace(error) ? readEntry(tenant, id) : Promise.reject(error))));
  assert(entry, 'whoever won the race has appended it');
  return entry;
}
