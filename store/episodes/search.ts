import type { KnownBody } from '../../contracts/body.js';
import { EPISODE_STATES, type Outcome } from '../../contracts/episode.js';
import type { Verdict } from '../../contracts/gate.js';
import type { StageTiming } from '../../contracts/journal.js';
import type { Risk } from '../../contracts/scales.js';
import { isoTime, pickSql } from '../database.js';
import { openFields, type StoredFields } from '../log/draft.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, keyOfSubjectSql, type KeyColumns } from '../vault.js';
import { HASHED_LABELS, labelHash, type HashedLabel, type Labels } from './labels.js';
import type { OpenEpisode } from './load.js';
import { columnPlace } from './places.js';

export type EpisodeState = (typeof EPISODE_STATES)[number];

/** Someone who may see only the episodes that name one of their roles, or that `id` started. */
export interface Viewer {
  id?: string;
  roles: string[];
}

export interface EpisodeFilter extends Partial<Record<HashedLabel, string>> {
  id?: string;
  decision?: string;
  state?: EpisodeState;
  outcome?: Outcome;
  verdict?: Verdict;
  risk?: Risk;
  actionType?: string;
  /** On the time of admission. `since` is included, and `until` is not. */
  since?: Date;
  until?: Date;
  viewer?: Viewer;
}

/** A place in the order of a search, which is the newest first. */
export interface Position {
  admittedAt: string;
  id: string;
}

export interface FoundEpisode extends Position, Labels {
  decision: string;
  state: EpisodeState;
  outcome: Outcome | null;
  sealedAt: string | null;
  body: KnownBody;
}

const IN_QUEUE = 'SELECT FROM countersign.queue WHERE tenant = $1 AND episode_id = episode.id';

const STATE = `CASE
  WHEN outcome IS NOT NULL THEN 'sealed' WHEN EXISTS (${IN_QUEUE}) THEN 'waiting' ELSE 'running' END`;

const DIMENSIONS = {
  decision: 'decision',
  state: STATE,
  outcome: 'outcome',
  verdict: 'verdict',
  risk: 'risk',
  day: `to_char(admitted_at AT TIME ZONE 'UTC', 'YYYY-MM-DD')`,
};
export type Dimension = keyof typeof DIMENSIONS;
export const DIMENSION_NAMES = Object.keys(DIMENSIONS) as Dimension[];

const MAX_GROUPS = 1000;

/** The others can run to megabytes, so they stay in Postgres. */
const LISTED_FIELDS = ['request', 'actor', 'principal', 'reasons', 'policy'];

/** Only the conditions that are asked for go in, so that Postgres can choose the index for them. */
function matching(
  tenant: Tenant,
  filter: EpisodeFilter,
  after?: Position,
): { sql: string; values: unknown[] } {
  const values: unknown[] = [tenant.name];
  const conditions = ['tenant = $1'];
  const bind = (value: unknown): string => `$${values.push(value)}`;
  const compare = (left: string, value: unknown): void => {
    if (value !== undefined) {
      conditions.push(`${left} ${bind(value)}`);
    }
  };

  for (const column of ['id', 'decision', 'outcome', 'verdict', 'risk'] as const) {
    compare(`${column} =`, filter[column]);
  }
  for (const label of HASHED_LABELS) {
    const hash = labelHash(tenant, label, filter[label]);
    if (label !== 'subject') {
      compare(`${label}_hash =`, hash);
    } else if (hash !== undefined) {
      conditions.push(`data_key = ${keyOfSubjectSql(bind(hash))}`);
    }
  }
  compare('action_types @>', filter.actionType && [filter.actionType]);
  compare('admitted_at >=', filter.since);
  compare('admitted_at <', filter.until);
  if (filter.state) {
    compare(
      `outcome IS ${filter.state === 'sealed' ? 'NOT' : ''} NULL AND ${STATE} =`,
      filter.state,
    );
  }
  if (filter.viewer) {
    const own = bind(labelHash(tenant, 'principal', filter.viewer.id));
    const roles = bind(filter.viewer.roles);
    conditions.push(
      `(principal_hash = ${own} OR roles && ${roles} OR EXISTS (${IN_QUEUE} AND queue.roles && ${roles}))`,
    );
  }
  if (after) {
    conditions.push(`(admitted_at, id) < (${bind(after.admittedAt)}, ${bind(after.id)})`);
  }
  return { sql: `FROM countersign.episodes AS episode WHERE ${conditions.join(' AND ')}`, values };
}

interface Row extends Omit<FoundEpisode, 'body'>, KeyColumns {
  fields: string | null;
  personal: StoredFields['personal'];
  request: Buffer | null;
  principal: OpenEpisode['principal'];
}

function found(tenant: Tenant, row: Row): FoundEpisode {
  const {
    fields,
    personal,
    request: encrypted,
    principal,
    dataKeyId,
    wrappedKey,
    ...episode
  } = row;
  const key = tenant.vault.open(row);
  if (encrypted === null) {
    const { body } = openFields(row.id, { fields: fields ?? '{}', personal }, () => key);
    return { ...episode, body };
  }
  const asked = key.unpack<OpenEpisode['request']>(encrypted, columnPlace(row.id, 'request'));
  const { decision, input, actor = principal && { id: principal.id }, ...request } = asked;
  const responsible = actor && { ...actor, authenticated: actor.id === principal?.id };
  return { ...episode, body: { decision, input, request, principal, actor: responsible } };
}

export async function searchEpisodes(
  tenant: Tenant,
  filter: EpisodeFilter,
  page: { after?: Position; limit: number; withInput?: boolean },
): Promise<FoundEpisode[]> {
  const { sql, values } = matching(tenant, filter, page.after);
  const wanted = `$${values.length + 2}`;
  const rows = await tenant.database.queryOnce<Row>(
    `SELECT page.id, decision, state, outcome, verdict, risk, action_types AS "actionTypes",
       ${isoTime('admitted_at')} AS "admittedAt", ${isoTime('sealed_at')} AS "sealedAt",
       request, principal, "dataKeyId", "wrappedKey",
       ${pickSql('fields::json', wanted)}::text AS fields, ${pickSql('personal', wanted)} AS personal
     FROM (
       SELECT *, ${KEY_COLUMNS}, ${STATE} AS state ${sql}
       ORDER BY admitted_at DESC, id DESC LIMIT $${values.length + 1}
     ) AS page
     LEFT JOIN countersign.entries ON entries.tenant = $1 AND entries.id = page.id
     LEFT JOIN countersign.entry_fields ON entry_fields.tenant = $1 AND entry_fields.index = entries.index
     ORDER BY admitted_at DESC, page.id DESC`,
    [...values, page.limit, page.withInput ? [...LISTED_FIELDS, 'input'] : LISTED_FIELDS],
  );
  return rows.map((row) => found(tenant, row));
}

export async function countEpisodes(tenant: Tenant, filter: EpisodeFilter): Promise<number> {
  const { sql, values } = matching(tenant, filter);
  const [row] = await tenant.database.queryOnce<{ count: number }>(
    `SELECT count(*) ${sql}`,
    values,
  );
  return row?.count ?? 0;
}

/** The largest groups first. */
export function groupEpisodes(
  tenant: Tenant,
  filter: EpisodeFilter,
  by: Dimension,
): Promise<{ value: string | null; count: number }[]> {
  const { sql, values } = matching(tenant, filter);
  return tenant.database.queryOnce(
    `SELECT ${DIMENSIONS[by]} AS value, count(*) ${sql} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${MAX_GROUPS}`,
    values,
  );
}

/** In steps that begin at `since`, the oldest first. */
export function countOverTime(
  tenant: Tenant,
  filter: EpisodeFilter & { since: Date },
  stepMs: number,
): Promise<{ from: string; outcome: Outcome | null; count: number }[]> {
  const { sql, values } = matching(tenant, filter);
  const step = `date_bin($${values.length + 1}::float8 * interval '1 ms', admitted_at, $${values.length + 2})`;
  return tenant.database.queryOnce(
    `SELECT ${isoTime('step')} AS "from", outcome, count
     FROM (SELECT ${step} AS step, outcome, count(*) ${sql} GROUP BY 1, 2) AS steps ORDER BY step, outcome`,
    [...values, stepMs, filter.since],
  );
}

/** The stages of each of the newest sealed episodes. */
export async function readTimings(
  tenant: Tenant,
  filter: EpisodeFilter,
  limit: number,
): Promise<StageTiming[][]> {
  const { sql, values } = matching(tenant, filter);
  const rows = await tenant.database.queryOnce<{ stages: StageTiming[] | null }>(
    `SELECT fields::json -> 'timings' -> 1 -> 'stages' AS stages
     FROM (SELECT id ${sql} AND outcome IS NOT NULL ORDER BY admitted_at DESC LIMIT $${values.length + 1}) AS page
     JOIN countersign.entries ON entries.tenant = $1 AND entries.id = page.id
     JOIN countersign.entry_fields ON entry_fields.tenant = $1 AND entry_fields.index = entries.index`,
    [...values, limit],
  );
  return rows.map(({ stages }) => stages ?? []);
}

/** By id, for those that have been admitted. */
export async function findStates(
  tenant: Tenant,
  ids: string[],
): Promise<Map<string, EpisodeState>> {
  const rows = await tenant.database.query<{ id: string; state: EpisodeState }>(
    `SELECT id, ${STATE} AS state FROM countersign.episodes AS episode WHERE tenant = $1 AND id = ANY ($2)`,
    [tenant.name, ids],
  );
  return new Map(rows.map(({ id, state }) => [id, state]));
}
