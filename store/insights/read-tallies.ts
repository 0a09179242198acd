import type { Confidence } from '../../contracts/gate.js';
import { rateOf, type Rate } from '../../contracts/rate.js';
import { dayOf } from '../../insights/outcomes/anomalies.js';
import { COMPARED_DAYS, type PeerCounts } from '../../insights/outcomes/comparison.js';
import type { ShadowTally, Tally } from '../../insights/outcomes/tally.js';
import type { Policy } from '../../policies/policy.js';
import type { Tenant } from '../tenant.js';

/** Whole days in UTC, both included. */
export interface Days {
  decision: string;
  firstDay: string;
  lastDay: string;
}

const IN_DAYS = 'tenant = $1 AND decision = $2 AND day BETWEEN $3 AND $4';
const DAY = `to_char(day, 'YYYY-MM-DD') AS day`;
const sumWhere = (condition: string): string =>
  `coalesce(sum(episodes) FILTER (WHERE ${condition}), 0)::bigint`;

export function readTallies(
  tenant: Tenant,
  { decision, firstDay, lastDay }: Days,
): Promise<Tally[]> {
  return tenant.database.query(
    `SELECT ${DAY}, version, action, verdict, outcome, result, was_reviewed AS "wasReviewed", episodes
     FROM countersign.tallies WHERE ${IN_DAYS} AND episodes > 0 ORDER BY day, version, action, verdict`,
    [tenant.name, decision, firstDay, lastDay],
  );
}

export function readShadowTallies(
  tenant: Tenant,
  { decision, firstDay, lastDay }: Days,
): Promise<ShadowTally[]> {
  return tenant.database.query(
    `SELECT ${DAY}, shadow, enforced, from_verdict AS "from", to_verdict AS "to", rule, episodes, example
     FROM countersign.shadow_tallies WHERE ${IN_DAYS} ORDER BY 1, 2, 3, 4, 5, 6`,
    [tenant.name, decision, firstDay, lastDay],
  );
}

/** The one query that reads other tenants' rows: counts alone, of those who have opted in. */
export function readPeers(tenant: Tenant, decision: string): Promise<PeerCounts[]> {
  return tenant.database.query(
    `SELECT ${sumWhere('true')} AS episodes, ${sumWhere('was_reviewed')} AS reviewed,
       ${sumWhere("result <> 'unknown'")} AS "withResult",
       ${sumWhere("result = 'success'")} AS successes, ${sumWhere("result = 'failure'")} AS failures
     FROM countersign.tenants JOIN countersign.tallies ON tenant = name
     WHERE compare_outcomes AND name <> $1 AND decision = $2 AND action = ''
       AND day > $3::date - ${COMPARED_DAYS}
     GROUP BY name`,
    [tenant.name, decision, dayOf(Date.now())],
  );
}

/** By action type, how often similar episodes succeeded, as far as the tallies have come. */
export async function readConfidence(
  tenant: Tenant,
  { name, version, similar }: Policy,
  { types, now }: { types: string[]; now: number },
): Promise<Record<string, Confidence>> {
  const rows = await tenant.database.query<{
    action: string;
    verdict: string;
    count: number;
    of: number;
  }>(
    `SELECT action, verdict, ${sumWhere("result = 'success'")} AS count, ${sumWhere('true')} AS of
     FROM countersign.tallies
     WHERE tenant = $1 AND decision = $2 AND action = ANY ($3) AND day >= $4 AND result <> 'unknown'
       AND version = coalesce($5, version)
     GROUP BY action, verdict`,
    [
      tenant.name,
      name,
      types,
      dayOf(now - similar.windowMs),
      similar.isAcrossVersions ? null : version,
    ],
  );
  const rateFor = (type: string, verdict: string): Rate => {
    const row = rows.find((each) => each.action === type && each.verdict === verdict);
    return rateOf(row?.count ?? 0, row?.of ?? 0);
  };
  return Object.fromEntries(
    types.map((type) => [type, { allow: rateFor(type, 'allow'), review: rateFor(type, 'review') }]),
  );
}
