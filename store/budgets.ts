import type { Outcome } from '../contracts/episode.js';
import type { Charge } from '../policies/gate/budgets.js';
import { asJson, type Session } from './database.js';
import type { Tenant } from './tenant.js';

/** A charge, and what others had spent of its pot when the gate weighed it. */
export interface Reservation extends Charge {
  seen: number;
  /** The gate found it over its limit, so it is claimed only because people have agreed. */
  isOver: boolean;
}

/** The outcomes after a claim in which no effect remains. */
export const FREEING_OUTCOMES: readonly Outcome[] = ['failed', 'rolled_back'];

/** The group can be personal data, so only its keyed hash is stored. */
export function chargesJson(tenant: Tenant, charges: Charge[]): string | null {
  return asJson(
    charges.map(({ key, group, ...figures }) => ({
      ...figures,
      share: tenant.keyedHash('budget', [figures.pot, group]),
    })),
  );
}

/** What other episodes hold of each charge's pot, within its window, in the order of the charges. */
export async function readSpent(
  tenant: Tenant,
  episode: string,
  charges: Charge[],
): Promise<number[]> {
  const rows = await tenant.database.query<{ spent: number }>(
    `SELECT countersign.spent($1, $2, charge)::float8 AS spent
     FROM json_array_elements($3) WITH ORDINALITY AS charges (charge, place) ORDER BY place`,
    [tenant.name, episode, chargesJson(tenant, charges)],
  );
  return rows.map(({ spent }) => spent);
}

export async function setReleased(
  session: Session,
  tenant: Tenant,
  episode: string,
  released: boolean,
): Promise<void> {
  await session.query(
    'UPDATE countersign.reservations SET released = $3 WHERE tenant = $1 AND episode_id = $2',
    [tenant.name, episode, released],
  );
}

/** For each pot, how many groups have spent of it within its window, and the most that one has. */
export async function readPotUse<Pot extends Pick<Charge, 'pot' | 'windowMs'>>(
  tenant: Tenant,
  pots: Pot[],
): Promise<(Pot & { groups: number; highest: number })[]> {
  const rows = await tenant.database.query<{ groups: number; highest: number }>(
    `SELECT use.* FROM unnest($2::text[], $3::float8[]) WITH ORDINALITY AS wanted (name, window_ms, place),
     LATERAL (
       SELECT count(*) AS groups, coalesce(max(spent), 0)::float8 AS highest FROM (
         SELECT sum(amount) AS spent FROM countersign.reservations
         WHERE tenant = $1 AND pot = name AND NOT released
           AND reserved_at > now() - window_ms * interval '1 ms' GROUP BY share
       ) AS shares
     ) AS use ORDER BY place`,
    [tenant.name, pots.map(({ pot }) => pot), pots.map(({ windowMs }) => windowMs)],
  );
  return pots.map((pot, place) => ({ ...pot, groups: 0, highest: 0, ...rows[place] }));
}
