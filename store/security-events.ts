import { SECURITY_EVENT_KINDS } from '../contracts/principal.js';
import { asJson, isoTime } from './database.js';
import type { Tenant } from './tenant.js';

/** For each tenant and kind, so that a flood of one kind pushes no other out. */
export const KEPT_SECURITY_EVENTS = 5000;

export interface Sighting {
  kind: (typeof SECURITY_EVENT_KINDS)[number];
  code: string;
  principal?: string;
  address?: string;
  episode?: string;
  count?: number;
}

/** All the sightings that were alike within one hour. */
export interface SecurityEvent extends Sighting {
  /** Rises with each event. Pass the last one as `before` to get the next page. */
  number: number;
  count: number;
  firstAt: string;
  lastAt: string;
}

// The order makes writers take their locks alike, so that they cannot deadlock.
const RECORD = `
  INSERT INTO countersign.security_events AS event
    (tenant, kind, code, principal_id, address, episode_id, likeness, count)
  SELECT $1, kind, code, coalesce(principal, ''), coalesce(address, ''), coalesce(episode, ''),
    encode(sha256(convert_to(json_build_array(
      floor(extract(epoch FROM now()) / 3600), kind, code, principal, address, episode
    )::text, 'UTF8')), 'base64') AS likeness,
    sum(coalesce(count, 1))
  FROM json_to_recordset($2)
    AS (kind text, code text, principal text, address text, episode text, count bigint)
  GROUP BY kind, code, principal, address, episode ORDER BY likeness
  ON CONFLICT (tenant, likeness) DO UPDATE SET count = event.count + excluded.count, last_at = now()
  RETURNING kind, first_at = last_at AS "isNew"`;

const PRUNE = `
  DELETE FROM countersign.security_events WHERE number IN (
    SELECT number FROM countersign.security_events WHERE tenant = $1 AND kind = $2 AND number <= (
      SELECT number FROM countersign.security_events WHERE tenant = $1 AND kind = $2
      ORDER BY number DESC OFFSET ${KEPT_SECURITY_EVENTS} LIMIT 1
    ) FOR UPDATE SKIP LOCKED)`;

export async function recordSecurityEvents(tenant: Tenant, sightings: Sighting[]): Promise<void> {
  if (sightings.length === 0) {
    return;
  }
  const { database, name } = tenant;
  const rows = await database.query<{ kind: string; isNew: boolean }>(RECORD, [
    name,
    asJson(sightings),
  ]);
  for (const kind of new Set(rows.filter((row) => row.isNew).map((row) => row.kind))) {
    await database.query(PRUNE, [name, kind]);
  }
}

/** The newest first. */
export async function listSecurityEvents(
  tenant: Tenant,
  filter: { kind?: Sighting['kind']; before?: number; limit: number },
): Promise<SecurityEvent[]> {
  const rows = await tenant.database.query<{ event: SecurityEvent }>(
    `SELECT json_strip_nulls(json_build_object(
       'number', number, 'kind', kind, 'code', code, 'principal', nullif(principal_id, ''),
       'address', nullif(address, ''), 'episode', nullif(episode_id, ''), 'count', count,
       'firstAt', ${isoTime('first_at')}, 'lastAt', ${isoTime('last_at')}
     )) AS event
     FROM countersign.security_events
     WHERE tenant = $1 AND ($2::text IS NULL OR kind = $2) AND ($3::bigint IS NULL OR number < $3)
     ORDER BY number DESC LIMIT $4`,
    [tenant.name, filter.kind, filter.before, filter.limit],
  );
  return rows.map((row) => row.event);
}
