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

/** The columns of a `StoredEpisode`, from a row of the episodes table that is called `episode`. */
export const EPISODE_COLUMNS = `
  id, decision, outcome, revision, depth, hops, workflow, request, principal, journal, halt,
  verification, request_hash AS "requestHash", policy_hash AS "policyHash", plan_salt AS "planSalt",
  queue_ms AS "queueMs",
  ${epochMs('admitted_at')} AS "admittedAt",
  ${epochMs('clock_started_at')} AS "clockStartedAt",
  ${epochMs('statement_timestamp()')} AS now,
  '[]'::json AS voters,
  (SELECT authority_revision FROM countersign.tenants WHERE name = episode.tenant)
    AS "authorityRevision",
  (SELECT library_revision FROM countersign.tenants WHERE name = episode.tenant)
    AS "libraryRevision",
  (SELECT coalesce(json_agg(claim ORDER BY direction, position), '[]') FROM countersign.claims
    WHERE tenant = episode.tenant AND episode_id = episode.id) AS claims,
  (SELECT coalesce(json_agg(round ORDER BY number), '[]') FROM countersign.rounds
    WHERE tenant = episode.tenant AND episode_id = episode.id) AS rounds,
  ARRAY(SELECT step FROM countersign.standing_degrades
    WHERE tenant = episode.tenant AND decision IN ('', episode.decision)) AS standing`;

const LOAD = `
  SELECT ${EPISODE_COLUMNS} FROM countersign.episodes AS episode WHERE tenant = $1 AND id = $2`;

/** All that Postgres knows of an episode. It takes no lock: a write checks that it still holds. */
export async function loadEpisode(tenant: Tenant, id: string): Promise<StoredEpisode | undefined> {
  const [episode] = await tenant.database.query<StoredEpisode>(LOAD, [tenant.name, id]);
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
): Promise<{ id: string; workflow: WorkflowIds }[]> {
  return tenant.database.query(
    `SELECT id, workflow FROM countersign.episodes
     WHERE tenant = $1 AND outcome IS NULL AND id > $2 AND ($4::text IS NULL OR decision = $4)
     ORDER BY id LIMIT $3`,
    [tenant.name, page.after, page.limit, page.decision],
  );
}
