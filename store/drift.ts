import type { Drift, DriftType } from '../contracts/drift.js';
import { SEVERITIES, type Severity } from '../contracts/scales.js';
import { asJson, type Session } from './database.js';
import type { Tenant } from './tenant.js';

interface EpisodeDrift extends Drift {
  episode: string;
  decision: string;
}

export interface DriftEvent extends EpisodeDrift {
  /** Rises with each event. Pass the last one as `before` to get the next page. */
  number: number;
  detectedAt: string;
}

export interface DriftGroup extends Pick<
  EpisodeDrift,
  'fingerprint' | 'decision' | 'type' | 'fix'
> {
  /** The worst among its events. */
  severity: Severity;
  events: number;
  episodes: number;
  firstAt: string;
  lastAt: string;
}

export interface DriftFilter {
  decision?: string;
  episode?: string;
  type?: DriftType;
  severity?: Severity;
  fingerprint?: string;
  since?: Date;
  before?: number;
  limit: number;
}

export async function insertDrift(
  session: Session,
  tenant: string,
  events: EpisodeDrift[],
): Promise<void> {
  if (events.length > 0) {
    await session.query(
      `INSERT INTO countersign.drift (tenant, episode_id, decision, type, severity, fingerprint, drift)
       SELECT $1, drift ->> 'episode', drift ->> 'decision', drift ->> 'type', drift ->> 'severity',
         drift ->> 'fingerprint', drift
       FROM json_array_elements($2) AS drift`,
      [tenant, asJson(events)],
    );
  }
}

const MATCHING = `
  FROM countersign.drift
  WHERE tenant = $1 AND ($2::text IS NULL OR decision = $2) AND ($3::text IS NULL OR episode_id = $3)
    AND ($4::text IS NULL OR type = $4) AND ($5::text IS NULL OR severity = $5)
    AND ($6::text IS NULL OR fingerprint = $6) AND ($7::timestamptz IS NULL OR detected_at >= $7)
    AND ($8::bigint IS NULL OR number < $8)`;

function valuesOf(tenant: Tenant, filter: DriftFilter): unknown[] {
  const { decision, episode, type, severity, fingerprint, since, before, limit } = filter;
  return [tenant.name, decision, episode, type, severity, fingerprint, since, before, limit];
}

/** The newest first. */
export async function listDrift(tenant: Tenant, filter: DriftFilter): Promise<DriftEvent[]> {
  const rows = await tenant.database.query<{ number: number; at: Date; drift: EpisodeDrift }>(
    `SELECT number, detected_at AS at, drift ${MATCHING} ORDER BY number DESC LIMIT $9`,
    valuesOf(tenant, filter),
  );
  return rows.map(({ number, at, drift }) => ({ number, detectedAt: at.toISOString(), ...drift }));
}

/** The most frequent first. */
export async function groupDrift(tenant: Tenant, filter: DriftFilter): Promise<DriftGroup[]> {
  type Row = Omit<DriftGroup, 'firstAt' | 'lastAt'> & { first: Date; last: Date };
  const rows = await tenant.database.query<Row>(
    `SELECT fingerprint, decision, type, min(drift ->> 'fix') AS fix,
       ($10::text[])[max(array_position($10, severity))] AS severity,
       count(*) AS events, count(DISTINCT episode_id) AS episodes,
       min(detected_at) AS first, max(detected_at) AS last
     ${MATCHING} GROUP BY fingerprint, decision, type ORDER BY events DESC, fingerprint LIMIT $9`,
    [...valuesOf(tenant, filter), SEVERITIES],
  );
  return rows.map(({ first, last, ...group }) => ({
    ...group,
    firstAt: first.toISOString(),
    lastAt: last.toISOString(),
  }));
}
