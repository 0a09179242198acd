import { assert } from '../contracts/errors.js';
import type { TenantSettings } from '../contracts/lifecycle.js';
import { withoutNulls, type Session } from './database.js';
import { takeTurn } from './documents/desk.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import type { Tenant } from './tenant.js';

export async function readSettings(
  tenant: Tenant,
  session: Session = tenant.database,
): Promise<TenantSettings> {
  const [settings] = await session.query<TenantSettings>(
    `SELECT require_review AS "requireReview", infer, compare_outcomes AS "compareOutcomes",
       archive_histories AS "archiveHistories", phase
     FROM countersign.tenants WHERE name = $1`,
    [tenant.name],
  );
  assert(settings, 'an open tenant is stored');
  return settings;
}

/** Whatever is left out stays. A change is an entry, and holds for every claim after it. */
export function changeSettings(
  tenant: Tenant,
  { by, reason, ...wanted }: Partial<TenantSettings> & { by: string; reason?: string },
): Promise<TenantSettings> {
  return tenant.database.transaction(async (transaction) => {
    await takeTurn(transaction, tenant);
    const before = await readSettings(tenant, transaction);
    const settings = { ...before, ...withoutNulls(wanted) };
    const { requireReview, infer, compareOutcomes, archiveHistories, phase } = settings;
    if (JSON.stringify(settings) !== JSON.stringify(before)) {
      await transaction.query(
        `UPDATE countersign.tenants
         SET require_review = $2, infer = $3, compare_outcomes = $4, archive_histories = $5, phase = $6
         WHERE name = $1`,
        [tenant.name, requireReview, infer, compareOutcomes, archiveHistories, phase],
      );
      const body = { event: 'changed', settings, before, by, reason };
      await appendEntry(
        transaction,
        tenant,
        draftEntry({ kind: 'settings', id: newEntryId('settings'), chain: 'settings', body }),
      );
    }
    return settings;
  });
}
