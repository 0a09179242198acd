import { assert } from '../contracts/errors.js';
import type { TenantSettings } from '../contracts/lifecycle.js';
import type { Session } from './database.js';
import { takeTurn } from './documents/desk.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import type { Tenant } from './tenant.js';

export async function readSettings(
  tenant: Tenant,
  session: Session = tenant.database,
): Promise<TenantSettings> {
  const [settings] = await session.query<TenantSettings>(
    'SELECT require_review AS "requireReview", infer, phase FROM countersign.tenants WHERE name = $1',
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
    const {
      requireReview = before.requireReview,
      infer = before.infer,
      phase = before.phase,
    } = wanted;
    const settings = { requireReview, infer, phase };
    if (JSON.stringify(settings) !== JSON.stringify(before)) {
      await transaction.query(
        'UPDATE countersign.tenants SET require_review = $2, infer = $3, phase = $4 WHERE name = $1',
        [tenant.name, requireReview, infer, phase],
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
