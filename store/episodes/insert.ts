import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import { newSalt } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { asJson } from '../database.js';
import type { Tenant } from '../tenant.js';
import { labelHash } from './labels.js';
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
  /** Left out, that of the active version. */
  policyHash?: string;
}

// Depth and hops come from the parent's row, so nothing that a caller writes can lower them.
const INSERT = `
  WITH parent AS (
    SELECT depth, hops, holder_hash FROM countersign.episodes WHERE tenant = $1 AND id = $12
  ), episode AS (
    INSERT INTO countersign.episodes (
      tenant, id, decision, request_hash, admitted_at, clock_started_at, queue_ms, holder_hash,
      workflow, request, principal, plan_salt, policy_hash, depth, hops,
      key_hash, principal_hash, actor_hash, subject_hash, chain_hash
    ) VALUES (
      $1, $2, $3, $4, $5, $5, $6, $7, $8, $9, $10, $11,
      coalesce($18, (SELECT hash FROM countersign.active_policies WHERE tenant = $1 AND decision = $3)),
      CASE WHEN $12 IS NULL THEN 1 ELSE (SELECT depth + 1 FROM parent) END,
      CASE WHEN $12 IS NULL THEN 0 ELSE (SELECT hops + (holder_hash <> $7)::integer FROM parent) END,
      $13, $14, $15, $16, $17
    ) ON CONFLICT DO NOTHING RETURNING *
  )
  SELECT ${EPISODE_COLUMNS} FROM episode`;

/** Takes the idempotency key. Gives nothing when an earlier admission has it. */
export async function insertEpisode(
  tenant: Tenant,
  arrival: Arrival,
): Promise<OpenEpisode | undefined> {
  const { request, principal } = arrival;
  const actor = request.actor?.id ?? principal?.id;
  const [episode] = await tenant.database.query<OpenEpisode>(INSERT, [
    tenant.name,
    arrival.id,
    request.decision,
    arrival.requestHash,
    new Date(arrival.admittedAt),
    arrival.queueMs,
    tenant.keyedHash('holder', [principal?.id ?? null, actor ?? null]),
    asJson(arrival.workflow),
    asJson(request),
    asJson(principal ?? undefined),
    newSalt(native),
    request.parent,
    labelHash(tenant, 'key', request.key),
    labelHash(tenant, 'principal', principal?.id),
    labelHash(tenant, 'actor', actor),
    labelHash(tenant, 'subject', request.subject),
    labelHash(tenant, 'chain', request.chain),
    arrival.policyHash,
  ]);
  return episode;
}
