import type { Claim, Verification } from '../../contracts/claim.js';
import type { CloudEvent } from '../../contracts/events.js';
import { rolesIn } from '../../contracts/gate.js';
import type { Journal } from '../../contracts/journal.js';
import type { Round } from '../../contracts/round.js';
import { chargesJson, type Reservation } from '../budgets.js';
import { asJson } from '../database.js';
import { announceSql, eventOfRound } from '../events/announce.js';
import { enqueueSql, type QueueTicket } from '../queue.js';
import type { Tenant } from '../tenant.js';
import { labelsOf, setLabelsSql } from './labels.js';
import type { Halt, OpenEpisode } from './load.js';
import { claimPlace, columnPlace, roundPlace } from './places.js';

/** What one write changes. Whatever is left out stays as it is. */
export interface Change {
  journal?: Journal;
  halt?: Halt;
  verification?: Verification;
  policyHash?: string;
  clockStartedAt?: number;
  claims?: Claim[];
  round?: Round;
  /** Goes with `round`: the episode's place in the queue while the round is open. */
  ticket?: QueueTicket;
  /** The write grants authority, so it must not outlive a freeze or a revocation that it missed. */
  grantsAuthority?: boolean;
  /** Go with the first claim, which commits only while each that was within its limit still is. */
  reservations?: Reservation[];
}

const AUTHORITY_HOLDS = `AND EXISTS (
  SELECT FROM countersign.tenants WHERE name = $1 AND authority_revision = $12 FOR SHARE)`;

const HAS_ROOM = 'AND (SELECT countersign.has_room($1, $2, $13))';

// Where a policy and a rule set share a budget, the same actions are charged to it once.
const RESERVE = `, reserved AS (
  INSERT INTO countersign.reservations (tenant, episode_id, share, pot, amount)
  SELECT $1, $2, charge ->> 'share', charge ->> 'pot', max((charge ->> 'amount')::numeric)
  FROM episode, json_array_elements($13) AS charge GROUP BY 3, 4)`;

const WRITE_CLAIMS = `, claims AS (
  INSERT INTO countersign.claims (tenant, episode_id, position, direction, claim)
  SELECT $1, $2, (claim ->> 'position')::integer, claim ->> 'direction', decode(claim ->> 'hex', 'hex')
  FROM episode, json_array_elements($9) AS claim
  ON CONFLICT (tenant, episode_id, position, direction)
  DO UPDATE SET claim = excluded.claim)`;

const WRITE_ROUND = `, round AS (
  INSERT INTO countersign.rounds (tenant, episode_id, number, round)
  SELECT $1, $2, $14, $12 FROM episode
  ON CONFLICT (tenant, episode_id, number) DO UPDATE SET round = excluded.round
), entered AS (
  ${enqueueSql('episode, json_array_elements($13) AS ticket')}
), announced AS (
  ${announceSql('$15', 'EXISTS (SELECT FROM episode)')}
), left_queue AS (
  DELETE FROM countersign.queue
  WHERE tenant = $1 AND episode_id IN (SELECT id FROM episode) AND json_array_length($13) = 0)`;

function updateSql(condition: string, writes: string): string {
  return `
    WITH episode AS (
      UPDATE countersign.episodes SET
        revision = revision + 1,
        journal = coalesce($4, journal),
        halt = coalesce($5, halt),
        verification = coalesce($6, verification),
        policy_hash = coalesce($7, policy_hash),
        clock_started_at = coalesce($8, clock_started_at),
        roles = ARRAY(SELECT DISTINCT unnest(roles || $11::text[])),
        was_reviewed = was_reviewed OR $11::text[] <> '{}',
        ${setLabelsSql('$10::json')}
      WHERE tenant = $1 AND id = $2 AND revision = $3 AND outcome IS NULL ${condition}
      RETURNING id
    ) ${WRITE_CLAIMS} ${writes}
    SELECT id FROM episode`;
}

const UPDATE = updateSql('', '');
const UPDATE_WITH_AUTHORITY = updateSql(AUTHORITY_HOLDS, '');
const UPDATE_WITH_BUDGETS = updateSql(`${AUTHORITY_HOLDS} ${HAS_ROOM}`, RESERVE);
const UPDATE_WITH_ROUND = updateSql('', WRITE_ROUND);

/** A round is announced when it opens, and each time that it reaches a further level. */
function eventsOf(
  tenant: Tenant,
  { rounds, now }: OpenEpisode,
  { round, ticket }: Change,
): CloudEvent[] {
  if (round === undefined || ticket === undefined) {
    return [];
  }
  const { number, level = 0 } = round;
  const stored = rounds[number - 1];
  const isNews = stored === undefined || (stored.level ?? 0) < level;
  return isNews ? [eventOfRound(tenant, ticket, { round: number, level, time: now })] : [];
}

function statementFor(
  tenant: Tenant,
  episode: OpenEpisode,
  change: Change,
): [sql: string, values: unknown[]] {
  if (change.round) {
    const tickets = change.ticket ? [change.ticket] : [];
    const { number } = change.round;
    const round = episode.dataKey.pack(change.round, roundPlace(episode.id, number));
    return [
      UPDATE_WITH_ROUND,
      [round, asJson(tickets), number, asJson(eventsOf(tenant, episode, change))],
    ];
  }
  if (change.reservations?.length) {
    return [
      UPDATE_WITH_BUDGETS,
      [episode.authorityRevision, chargesJson(tenant, change.reservations)],
    ];
  }
  return change.grantsAuthority
    ? [UPDATE_WITH_AUTHORITY, [episode.authorityRevision]]
    : [UPDATE, []];
}

function applied(episode: OpenEpisode, change: Change): OpenEpisode {
  const { claims = [], round, ticket, grantsAuthority, reservations, ...columns } = change;
  const kept = episode.claims.filter(
    (old) =>
      !claims.some((claim) => claim.position === old.position && claim.direction === old.direction),
  );
  return {
    ...episode,
    ...Object.fromEntries(Object.entries(columns).filter(([, value]) => value !== undefined)),
    revision: episode.revision + 1,
    claims: [...kept, ...claims],
    rounds: round ? [...episode.rounds.slice(0, round.number - 1), round] : episode.rounds,
  };
}

/**
 * Commits a change in one statement, under the lock on the episode's row, and only if nobody has
 * written or sealed the episode since it was read. No lock is ever held between statements, so a
 * paused worker blocks nobody. Gives the episode as it now stands, or nothing if it had changed.
 */
export async function updateEpisode(
  tenant: Tenant,
  episode: OpenEpisode,
  change: Change,
): Promise<OpenEpisode | undefined> {
  const [sql, values] = statementFor(tenant, episode, change);
  const { id, dataKey } = episode;
  const claims = (change.claims ?? []).map((claim) => {
    const { position, direction } = claim;
    const hex = dataKey.pack(claim, claimPlace(id, claim))?.toString('hex');
    return { position, direction, hex };
  });
  const rows = await tenant.database.query(sql, [
    tenant.name,
    episode.id,
    episode.revision,
    dataKey.pack(change.journal, columnPlace(id, 'journal')),
    dataKey.pack(change.halt, columnPlace(id, 'halt')),
    dataKey.pack(change.verification, columnPlace(id, 'verification')),
    change.policyHash,
    change.clockStartedAt === undefined ? null : new Date(change.clockStartedAt),
    asJson(claims),
    asJson(change.journal && labelsOf(change.journal)),
    change.round ? rolesIn(change.round.terms) : [],
    ...values,
  ]);
  return rows.length > 0 ? applied(episode, change) : undefined;
}
