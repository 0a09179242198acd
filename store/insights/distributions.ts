import { hash } from 'node:crypto';
import type { Distribution } from '../../contracts/schemas/learning.js';
import type { Histogram } from '../../insights/divergence.js';
import { basisTextOf } from '../../policies/learning.js';
import { asJson, isoTime, withoutNulls } from '../database.js';
import { takeTurn } from '../documents/desk.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId } from '../log/draft.js';
import type { Tenant } from '../tenant.js';

/** A distribution that has its baseline. */
export interface Watched {
  decision: string;
  basis: string;
  id: string;
  baseline: Histogram;
  state: 'steady' | 'warning' | 'halted';
  changedAt?: string;
  isReplaced?: boolean;
}

export function basisOf(distribution: Distribution): string {
  return hash('sha256', basisTextOf(distribution), 'base64');
}

export async function listWatched(tenant: Tenant): Promise<Watched[]> {
  const rows = await tenant.database.query<Watched>(
    `SELECT decision, basis, id, baseline, state, is_replaced AS "isReplaced", ${isoTime('changed_at')} AS "changedAt"
     FROM countersign.distributions WHERE tenant = $1`,
    [tenant.name],
  );
  return rows.map(withoutNulls);
}

export async function startWatching(tenant: Tenant, watched: Watched): Promise<void> {
  const { decision, basis, id, baseline } = watched;
  await tenant.database.query(
    `INSERT INTO countersign.distributions (tenant, decision, basis, id, baseline)
     VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING`,
    [tenant.name, decision, basis, id, asJson(baseline)],
  );
}

const ROW = 'tenant = $1 AND decision = $2 AND basis = $3 AND state = $4';

const SET_STATE = `
  UPDATE countersign.distributions SET state = $5, changed_at = now(), is_replaced = false
  WHERE ${ROW} AND state <> 'halted' RETURNING id`;

// Only while the version that the caller has looked at still serves.
const REPLACE = `
  UPDATE countersign.distributions SET is_replaced = true WHERE ${ROW} AND NOT is_replaced AND $5 IN (
    SELECT hash FROM countersign.active_policies WHERE tenant = $1 AND decision = $2)
  RETURNING id`;

export type Change =
  | { state: Watched['state']; divergence: number }
  | { state: 'recalibrated'; policy: { version: string; hash: string } };

/**
 * Makes a change an entry, unless another worker was first. It holds for every claim after it. Nothing
 * ends a halt but the release of a version that has another baseline.
 */
export function changeWatched(tenant: Tenant, watched: Watched, change: Change): Promise<void> {
  const { decision, basis, id, state: before } = watched;
  const [sql, last] =
    'policy' in change ? [REPLACE, change.policy.hash] : [SET_STATE, change.state];
  return tenant.database.transaction(async (transaction) => {
    await takeTurn(transaction, tenant);
    const changed = await transaction.query(sql, [tenant.name, decision, basis, before, last]);
    if (changed.length > 0 && (before !== 'steady' || change.state !== 'recalibrated')) {
      const body = { decision, id, basis, before, ...change };
      const entry = {
        kind: 'distribution',
        id: newEntryId('distribution'),
        chain: 'distributions',
      };
      await appendEntry(transaction, tenant, draftEntry({ ...entry, body }));
    }
  });
}
