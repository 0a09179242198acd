import type { EpisodeBody } from '../../contracts/body.js';
import type { Claim, Verification } from '../../contracts/claim.js';
import type { Outcome } from '../../contracts/episode.js';
import type { Incident, Journal } from '../../contracts/journal.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Principal } from '../../contracts/principal.js';
import type { Round } from '../../contracts/round.js';
import type { DegradeStep } from '../../contracts/scales.js';
import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import { epochMs } from '../database.js';
import { findPrincipals } from '../principals.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type DataKey, type KeyColumns } from '../vault.js';
import { claimPlace, columnPlace, roundPlace } from './places.js';

export interface WorkflowIds {
  namespace: string;
  taskQueue: string;
  workflowId: string;
  /** The first run. It stays the same through a reset and a continue-as-new. */
  runId: string;
}

/** Why no further action is claimed. */
export type Halt = Incident | Reason;

interface EpisodeRow {
  id: string;
  decision: string;
  requestHash: string;
  revision: number;
  authorityRevision: number;
  libraryRevision: number;
  policyHash: string | null;
  /** These two are on a worker's clock, in milliseconds since 1970. */
  admittedAt: number;
  clockStartedAt: number;
  queueMs: number;
  depth: number | null;
  hops: number | null;
  workflow: WorkflowIds;
  dataKey: DataKey;
  claims: Claim[];
  rounds: Round[];
  standing: DegradeStep[];
  /** The database's clock, just before the row was read. */
  now: number;
}

export interface OpenEpisode extends EpisodeRow {
  outcome: null;
  request: EpisodeRequest;
  principal: EpisodeBody['principal'];
  /** Whoever signed the request has been revoked since. */
  isRequesterRevoked: boolean;
  planSalt: string;
  journal: Journal | null;
  halt: Halt | null;
  verification: Verification | null;
  /** Everyone who has voted, as they stand now. */
  voters: Principal[];
}

export interface SealedEpisode extends EpisodeRow {
  outcome: Outcome;
}

export type StoredEpisode = OpenEpisode | SealedEpisode;

type Encrypted = 'request' | 'journal' | 'halt' | 'verification';

/** What `EPISODE_COLUMNS` gives. */
export type EncryptedEpisode = Omit<OpenEpisode, Encrypted | 'dataKey' | 'claims' | 'rounds'> &
  Record<Encrypted, Buffer | null> &
  KeyColumns & {
    claims: (Pick<Claim, 'position' | 'direction'> & { hex: string })[];
    rounds: string[];
  };

/** The columns of an `EncryptedEpisode`, from a row of the episodes table that is called `episode`. */
export const EPISODE_COLUMNS = `
  id, decision, outcome, revision, depth, hops, workflow, request, principal, journal, halt,
  verification, request_hash AS "requestHash", policy_hash AS "policyHash", plan_salt AS "planSalt",
  queue_ms AS "queueMs",
  ${epochMs('admitted_at')} AS "admittedAt",
  ${epochMs('clock_started_at')} AS "clockStartedAt",
  ${epochMs('statement_timestamp()')} AS now,
  '[]'::json AS voters, ${KEY_COLUMNS},
  (SELECT authority_revision FROM countersign.tenants WHERE name = episode.tenant)
    AS "authorityRevision",
  (SELECT library_revision FROM countersign.tenants WHERE name = episode.tenant)
    AS "libraryRevision",
  (SELECT coalesce(json_agg(
      json_build_object('position', position, 'direction', direction, 'hex', encode(claim, 'hex'))
      ORDER BY direction, position), '[]') FROM countersign.claims
    WHERE tenant = episode.tenant AND episode_id = episode.id) AS claims,
  (SELECT coalesce(json_agg(encode(round, 'hex') ORDER BY number), '[]') FROM countersign.rounds
    WHERE tenant = episode.tenant AND episode_id = episode.id) AS rounds,
  EXISTS (SELECT FROM countersign.principals
    WHERE tenant = episode.tenant AND id = episode.principal ->> 'id' AND revoked_at IS NOT NULL)
    AS "isRequesterRevoked",
  ARRAY(SELECT step FROM countersign.standing_degrades
    WHERE tenant = episode.tenant AND decision IN ('', episode.decision)) AS standing`;

const LOAD = `
  SELECT ${EPISODE_COLUMNS} FROM countersign.episodes AS episode WHERE tenant = $1 AND id = $2`;

export function decryptEpisode(row: EncryptedEpisode, dataKey: DataKey): StoredEpisode {
  const { id, dataKeyId, wrappedKey, claims, rounds, ...rest } = row;
  const column = <Value>(name: Encrypted): Value =>
    (row[name] && dataKey.unpack(row[name], columnPlace(id, name))) as Value;
  return {
    ...rest,
    id,
    dataKey,
    request: column('request'),
    journal: column('journal'),
    halt: column('halt'),
    verification: column('verification'),
    claims: claims.map((claim) =>
      dataKey.unpack(Buffer.from(claim.hex, 'hex'), claimPlace(id, claim)),
    ),
    rounds: rounds.map((hex, index) =>
      dataKey.unpack(Buffer.from(hex, 'hex'), roundPlace(id, index + 1)),
    ),
  };
}

/** All that Postgres knows of an episode. It takes no lock: a write checks that it still holds. */
export async function loadEpisode(tenant: Tenant, id: string): Promise<StoredEpisode | undefined> {
  const [row] = await tenant.database.query<EncryptedEpisode>(LOAD, [tenant.name, id]);
  const episode = row && decryptEpisode(row, tenant.vault.open(row));
  if (episode?.outcome === null) {
    const votes = episode.rounds.flatMap((round) => round.votes);
    episode.voters = await findPrincipals(
      tenant,
      votes.flatMap((vote) => vote.publicKey ?? []),
    );
  }
  return episode;
}

/** A page of the episodes that have no receipt yet, by id. */
export function listOpenEpisodes(
  tenant: Tenant,
  page: { after: string; limit: number; decision?: string },
): Promise<Pick<EpisodeRow, 'id' | 'decision' | 'workflow'>[]> {
  return tenant.database.query(
    `SELECT id, decision, workflow FROM countersign.episodes
     WHERE tenant = $1 AND outcome IS NULL AND id > $2 AND ($4::text IS NULL OR decision = $4)
     ORDER BY id LIMIT $3`,
    [tenant.name, page.after, page.limit, page.decision],
  );
}
