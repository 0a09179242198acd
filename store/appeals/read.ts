import { CountersignError } from '../../contracts/errors.js';
import { toPlaces } from '../../contracts/rate.js';
import { APPEAL_STATES, RESOLVED_STATES, type AppealState } from '../../contracts/appeal.js';
import type { AppealFilter } from '../../contracts/schemas/appeal.js';
import type { Appeal, TransparencyReport } from '../../contracts/schemas/replies/appeals.js';
import { isoTime, withoutNulls, type Session } from '../database.js';
import type { Tenant } from '../tenant.js';

const COLUMNS = `id, episode_id AS episode, decision, state, appellant, reviewer, code, remedy,
  ${isoTime('submitted_at')} AS "submittedAt", ${isoTime('closed_at')} AS "closedAt"`;

const MATCHING = `
  FROM countersign.appeals WHERE tenant = $1
    AND ($2::text IS NULL OR state = $2 OR $2 = 'open' AND closed_at IS NULL)
    AND ($3::text IS NULL OR decision = $3) AND ($4::text IS NULL OR episode_id = $4)
    AND ($5::timestamptz IS NULL OR submitted_at >= $5) AND ($6::timestamptz IS NULL OR submitted_at < $6)`;

function valuesOf(
  tenant: Tenant,
  { state, decision, episode, since, until }: AppealFilter,
): unknown[] {
  return [tenant.name, state, decision, episode, since, until];
}

export function appealNotFound(): CountersignError {
  return new CountersignError('NOT_FOUND', 'There is no such appeal, or it is not yours to see.');
}

export async function readAppeal(
  tenant: Tenant,
  id: string,
  session: Session = tenant.database,
): Promise<Appeal> {
  const sql = `SELECT ${COLUMNS} FROM countersign.appeals WHERE tenant = $1 AND id = $2`;
  const [row] = await session.query<Appeal>(sql, [tenant.name, id]);
  if (row === undefined) {
    throw appealNotFound();
  }
  return withoutNulls(row);
}

/** The newest first. `before` is the `number` of the last one of the page before. */
export async function listAppeals(
  tenant: Tenant,
  filter: AppealFilter & { appellant?: string; before?: number; limit: number },
): Promise<(Appeal & { number: number })[]> {
  const rows = await tenant.database.queryOnce<Appeal & { number: number }>(
    `SELECT number, ${COLUMNS} ${MATCHING}
       AND ($7::text IS NULL OR appellant = $7) AND ($8::bigint IS NULL OR number < $8)
     ORDER BY number DESC LIMIT $9`,
    [...valuesOf(tenant, filter), filter.appellant, filter.before, filter.limit],
  );
  return rows.map(withoutNulls);
}

export async function reportAppeals(
  tenant: Tenant,
  filter: AppealFilter,
): Promise<TransparencyReport> {
  type Row = { state: AppealState; count: number; overdue: number; hours: number };
  const rows = await tenant.database.queryOnce<Row>(
    `SELECT state, count(*),
       count(*) FILTER (WHERE closed_at IS NULL AND submitted_at < now() - interval '72 hours') AS overdue,
       coalesce(sum(extract(epoch FROM closed_at - submitted_at)) / 3600, 0)::float8 AS hours
     ${MATCHING} GROUP BY state`,
    valuesOf(tenant, filter),
  );
  const sum = (column: 'count' | 'overdue' | 'hours', among: readonly AppealState[]): number =>
    rows.reduce((total, row) => total + (among.includes(row.state) ? row[column] : 0), 0);
  const resolved = sum('count', RESOLVED_STATES);
  const perResolved = (amount: number): number | null =>
    resolved > 0 ? toPlaces(amount / resolved) : null;
  const states = APPEAL_STATES.map((state) => [state, sum('count', [state])]);
  return {
    appeals: sum('count', APPEAL_STATES),
    states: Object.fromEntries(states) as TransparencyReport['states'],
    backlog: sum('overdue', APPEAL_STATES),
    reversalRate: perResolved(sum('count', ['reversed'])),
    meanHoursToResolve: perResolved(sum('hours', RESOLVED_STATES)),
  };
}
