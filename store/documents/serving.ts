import { assert } from '../../contracts/errors.js';
import type { Standing } from '../../contracts/lifecycle.js';
import { epochMs } from '../database.js';
import type { Tenant } from '../tenant.js';

/** What the gate reads beside an episode's own policy, at one revision. */
export interface Serving {
  revision: number;
  phase: string;
  /** All that serves now or later, apart from enforced decisions. `from` is left out once it has passed. */
  holdings: { hash: string; standing?: Standing; from?: number; until?: number }[];
  /** The decisions that are deprecated from a time on. */
  kept: { hash: string; from: number; reason: string; successor: string }[];
  /** The distributions that have left their baselines. */
  shifts: {
    decision: string;
    basis: string;
    id: string;
    state: 'warning' | 'halted';
    isReplaced: boolean;
  }[];
}

// One statement, so that the revision and the documents belong together.
const SERVING = `
  SELECT library_revision AS revision, phase,
    (SELECT json_strip_nulls(coalesce(json_agg(json_build_object(
        'hash', hash, 'standing', standing, 'until', ${epochMs('serves_until')},
        'from', CASE WHEN state = 'scheduled' THEN ${epochMs('serves_from')} END)), '[]'))
      FROM countersign.versions LEFT JOIN countersign.standings USING (tenant, kind, name)
      WHERE tenant = $1 AND state IN ('active', 'scheduled') AND (kind <> 'Decision' OR shadow)
    ) AS holdings,
    (SELECT coalesce(json_agg(json_build_object(
        'hash', hash, 'reason', kept_for, 'successor', successor,
        'from', CASE WHEN state = 'deprecated' THEN 0 ELSE ${epochMs('serves_until')} END)), '[]')
      FROM countersign.versions WHERE tenant = $1 AND kept_for IS NOT NULL
    ) AS kept,
    (SELECT coalesce(json_agg(shift), '[]') FROM (
      SELECT decision, basis, id, state, is_replaced AS "isReplaced"
      FROM countersign.distributions WHERE tenant = $1 AND state <> 'steady'
    ) AS shift) AS shifts
  FROM countersign.tenants WHERE name = $1`;

export async function readServing(tenant: Tenant): Promise<Serving> {
  const [serving] = await tenant.database.query<Serving>(SERVING, [tenant.name]);
  assert(serving, 'an open tenant is stored');
  return serving;
}

export async function readLibraryRevision(tenant: Tenant): Promise<number> {
  const [row] = await tenant.database.query<{ revision: number }>(
    'SELECT library_revision AS revision FROM countersign.tenants WHERE name = $1',
    [tenant.name],
  );
  return row?.revision ?? 0;
}
