import type { Outcome } from '../../contracts/episode.js';
import { isoTime } from '../database.js';
import type { Tenant } from '../tenant.js';

/** That an entry exists, in words that no caller chose. */
export interface Notice {
  index: number;
  id: string;
  kind: string;
  sealedAt: string;
  /** Of an episode, and only where a policy has this name. */
  decision?: string;
  outcome?: Outcome;
}

/** Entries commit in the order of their indexes, so reading on from the last one misses none. */
export async function readNotices(tenant: Tenant, after: number, limit: number): Promise<Notice[]> {
  const rows = await tenant.database.query<{ notice: Notice }>(
    `SELECT json_strip_nulls(json_build_object(
       'index', index, 'id', id, 'kind', kind, 'sealedAt', ${isoTime('sealed_at')},
       'decision', CASE WHEN policy_hash IS NOT NULL THEN decision END, 'outcome', outcome
     )) AS notice
     FROM countersign.entries LEFT JOIN countersign.episodes USING (tenant, id)
     WHERE tenant = $1 AND index > $2 ORDER BY index LIMIT $3`,
    [tenant.name, after, limit],
  );
  return rows.map((row) => row.notice);
}
