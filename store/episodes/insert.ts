import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import { newSalt } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { asJson, lostRace } from '../database.js';
import type { Tenant } from '../tenant.js';
import { labelHash } from './labels.js';
import {
  decryptEpisode,
  EPISODE_COLUMNS,
  type EncryptedEpisode,
  type OpenEpisode,
  type WorkflowIds,
} from './load.js';
import { columnPlace } from './places.js';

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

const MAX_RACES = 5;

// A repeated request makes no key for a subject who has been erased.
// Depth and hops come from the parent's row, so nothing that a caller writes can lower them.
const INSERT = `
  WITH parent AS (
    SELECT depth, hops, holder_hash FROM countersign.episodes WHERE tenant = $1 AND id = $12
  ), episode AS (
    INSERT INTO countersign.episodes (
      tenant, id, decision, request_hash, admitted_at, clock_started_at, queue_ms, holder_hash,
      workflow, request, principal, plan_salt, policy_hash, depth, hops,
      key_hash, principal_hash, actor_hash, data_key, chain_hash
    ) VALUES (
      $1, $2, $3, $4, $5, $5, $6, $7, $8, $9, $10, $11,
      coalesce($18, (SELECT hash FROM countersign.active_policies WHERE tenant = $1 AND decision = $3)),
      CASE WHEN $12 IS NULL THEN 1 ELSE (SELECT depth + 1 FROM parent) END,
      CASE WHEN $12 IS NULL THEN 0 ELSE (SELECT hops + (holder_hash <> $7)::integer FROM parent) END,
      $13, $14, $15, $16, $17
    ) ON CONFLICT DO NOTHING RETURNING *
  ), new_key AS (
    INSERT INTO countersign.data_keys (id, tenant, subject_hash, wrapped_secret)
    SELECT $16, $1, $19, $20 FROM episode WHERE $20::bytea IS NOT NULL
  )
  SELECT ${EPISODE_COLUMNS} FROM episode`;

async function tryToInsert(tenant: Tenant, arrival: Arrival): Promise<OpenEpisode | undefined> {
  const { request, principal } = arrival;
  const actor = request.actor?.id ?? principal?.id;
  const { vault, database } = tenant;
  const subjectHash = labelHash(tenant, 'subject', request.subject);
  const stored = subjectHash ? await vault.find(database, subjectHash) : vault.tenantKey;
  const { key, wrapped } = stored ? { key: stored, wrapped: undefined } : vault.make();
  const [row] = await database.query<EncryptedEpisode>(INSERT, [
    tenant.name,
    arrival.id,
    request.decision,
    arrival.requestHash,
    new Date(arrival.admittedAt),
    arrival.queueMs,
    tenant.keyedHash('holder', [principal?.id ?? null, actor ?? null]),
    asJson(arrival.workflow),
    key.pack(request, columnPlace(arrival.id, 'request')),
    asJson(principal ?? undefined),
    newSalt(native),
    request.parent,
    labelHash(tenant, 'key', request.key),
    labelHash(tenant, 'principal', principal?.id),
    labelHash(tenant, 'actor', actor),
    key.id,
    labelHash(tenant, 'chain', request.chain),
    arrival.policyHash,
    subjectHash,
    wrapped,
  ]);
  return row && (decryptEpisode(row, key) as OpenEpisode);
}

/** Takes the idempotency key. Gives nothing when an earlier admission has it. */
export async function insertEpisode(
  tenant: Tenant,
  arrival: Arrival,
): Promise<OpenEpisode | undefined> {
  for (let races = 0; ; races++) {
    try {
      return await tryToInsert(tenant, arrival);
    } catch (error) {
      // The subject's key was made, or erased, since it was looked for.
      if (!lostRace(error) || races === MAX_RACES) {
        throw error;
      }
    }
  }
}
