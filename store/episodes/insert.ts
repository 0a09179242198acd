import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import { newSalt } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { asJson } from '../database.js';
import type { Tenant } from '../tenant.js';
import { EPISODE_COLUMNS, type OpenEpisode, type WorkflowIds } from './load.js';

export interface Arrival {
  id: string;
  request: EpisodeRequest;
  /** Keyed. */
  requestHash: string;
  principal: OpenEpisode['principal'];
  admittedAt: number;
  queueMs: number;
  workflow: WorkflowIds;
}

// Depth and hops come from the parent's row, so nothing that a caller writes can lower them.
const INSERT = `
  WITH parent AS (
    SELECT depth, hops, actor_hash FROM countersign.episodes WHERE tenant = $1 AND id = $12
  ), episode AS (
    INSERT INTO countersign.episodes (
      tenant, id, decision, request_hash, admitted_at, clock_started_at, queue_ms, actor_hash,
      workflow, request, principal, plan_salt, policy_hash, depth, hops
    ) VALUES (
      $1, $2, $3, $4, $5, $5, $6, $7, $8, $9, $10, $11,
      (SELECT hash FROM countersign.active_policies WHERE tenant = $1 AND decision = $3),
      CASE WHEN $12 IS NULL THEN 1 ELSE (SELECT depth + 1 FROM parent) END,
      CASE WHEN $12 IS NULL THEN 0 ELSE (SELECT hops + (actor_hash <> $7)::integer FROM parent) END
    ) ON CONFLICT DO NOTHING RETURNING *
  )
  SELECT ${EPISODE_COLUMNS} FROM episode`;

/** Takes the idempotency key. Gives nothing when an earlier admission has it. */
export async function insertEpisode(
  tenant: Tenant,
  arrival: Arrival,
): Promise<OpenEpisode | undefined> {
  const { request, principal } = arrival;
  const [episode] = await tenant.database.query<OpenEpisode>(INSERT, [
    tenant.name,
    arrival.id,
    request.decision,
    arrival.requestHash,
    new Date(arrival.admittedAt),
    arrival.queueMs,
    tenant.keyedHash('actor', [principal?.id ?? null, request.actor?.id ?? principal?.id ?? null]),
    asJson(arrival.workflow),
    asJson(request),
    asJson(principal ?? undefined),
    newSalt(native),
    request.parent,
  ]);
  return episode;
}
