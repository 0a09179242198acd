import type { DegradeStep } from '../contracts/scales.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import { fenceClaims, type Tenant } from './tenant.js';

export interface StandingDegrade {
  /** Left out, every decision of the tenant. */
  decision?: string;
  /** `abstain` is a freeze. */
  step: DegradeStep;
  reason: string;
  by: string;
}

const SET = `
  INSERT INTO countersign.standing_degrades (tenant, decision, step, reason, set_by)
  VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING RETURNING step`;

const LIFT = `
  DELETE FROM countersign.standing_degrades
  WHERE tenant = $1 AND decision = $2 AND step = $3 RETURNING step`;

/** Sets or lifts a standing degrade, with its entry. Says whether that changed anything. */
export function changeStandingDegrade(
  tenant: Tenant,
  event: 'set' | 'lifted',
  degrade: StandingDegrade,
): Promise<boolean> {
  return tenant.database.transaction(async (transaction) => {
    await fenceClaims(transaction, tenant);
    const scope = [tenant.name, degrade.decision ?? '', degrade.step];
    const rows = await (event === 'set'
      ? transaction.query(SET, [...scope, degrade.reason, degrade.by])
      : transaction.query(LIFT, scope));
    if (rows.length > 0) {
      const kind = degrade.step === 'abstain' ? 'freeze' : 'degrade';
      const entry = { kind, id: newEntryId(kind), chain: 'degrades', body: { event, ...degrade } };
      await appendEntry(transaction, tenant, draftEntry(entry));
    }
    return rows.length > 0;
  });
}

export async function listStandingDegrades(
  tenant: Tenant,
): Promise<(StandingDegrade & { setAt: string })[]> {
  const rows = await tenant.database.query<StandingDegrade & { at: Date }>(
    `SELECT decision, step, reason, set_by AS by, set_at AS at
     FROM countersign.standing_degrades WHERE tenant = $1 ORDER BY set_at`,
    [tenant.name],
  );
  return rows.map(({ decision, at, ...degrade }) => ({
    ...(decision && { decision }),
    ...degrade,
    setAt: at.toISOString(),
  }));
}
