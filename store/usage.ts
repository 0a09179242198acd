import { asJson, type Session } from './database.js';
import type { Tenant } from './tenant.js';

export interface UsageCounts {
  requests: number;
  episodes: number;
  evaluations: number;
}

export interface PrincipalUsage extends UsageCounts {
  principal: string;
}

export interface Charge extends Partial<UsageCounts> {
  month: string;
  principal: string;
}

/** The row of the tenant's total. It sorts first, so every writer locks it first. */
const TOTAL = '';

const ADD = `
  INSERT INTO countersign.usage AS usage (tenant, month, principal_id, requests, episodes, evaluations)
  SELECT $1, month, owner, coalesce(sum(requests), 0), coalesce(sum(episodes), 0),
    coalesce(sum(evaluations), 0)
  FROM json_to_recordset($2)
    AS (month text, principal text, requests bigint, episodes bigint, evaluations bigint),
    unnest(ARRAY[principal, '${TOTAL}']) AS owner
  GROUP BY month, owner ORDER BY month, owner
  ON CONFLICT (tenant, month, principal_id) DO UPDATE SET
    requests = usage.requests + excluded.requests, episodes = usage.episodes + excluded.episodes,
    evaluations = usage.evaluations + excluded.evaluations
  RETURNING principal_id AS principal, episodes`;

/** Adds to each principal's counts, and to the tenant's. */
export function addUsage(
  tenant: Tenant,
  charges: Charge[],
  session: Session = tenant.database,
): Promise<{ principal: string; episodes: number }[]> {
  return session.query(ADD, [tenant.name, asJson(charges)]);
}

/** Counts one episode, unless that would pass a quota. Then it says whose. */
export function chargeWithinQuota(
  tenant: Tenant,
  account: Pick<Charge, 'month' | 'principal'>,
  quotas: { tenant?: number; principal?: number },
): Promise<'tenant' | 'principal' | undefined> {
  return tenant.database.transaction(async (transaction) => {
    const rows = await addUsage(tenant, [{ ...account, episodes: 1 }], transaction);
    const spent = rows
      .map(({ principal, episodes }) => {
        return { owner: principal === TOTAL ? 'tenant' : 'principal', episodes } as const;
      })
      .find(({ owner, episodes }) => episodes > (quotas[owner] ?? Infinity));
    if (spent) {
      await addUsage(tenant, [{ ...account, episodes: -1 }], transaction);
    }
    return spent?.owner;
  });
}

const MAX_PRINCIPALS = 10_000;

/** The busiest principals first. */
export async function readUsage(
  tenant: Tenant,
  month: string,
): Promise<{ total: UsageCounts; principals: PrincipalUsage[] }> {
  const [first, ...principals] = await tenant.database.query<PrincipalUsage>(
    `SELECT principal_id AS principal, requests, episodes, evaluations FROM countersign.usage
     WHERE tenant = $1 AND month = $2
     ORDER BY principal_id <> '${TOTAL}', episodes DESC, requests DESC, principal_id
     LIMIT ${MAX_PRINCIPALS + 1}`,
    [tenant.name, month],
  );
  const { requests = 0, episodes = 0, evaluations = 0 } = first ?? {};
  return { total: { requests, episodes, evaluations }, principals };
}
