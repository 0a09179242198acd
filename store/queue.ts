import { PRIORITIES, type Priority, type Risk } from '../contracts/scales.js';
import { asJson, isoTime, type Session } from './database.js';
import type { Tenant } from './tenant.js';

/** An episode that needs a person. Times are ISO 8601. */
export interface QueueTicket {
  episode: string;
  decision: string;
  state: 'waiting' | 'unresolved';
  priority: Priority;
  /** Who may vote on it, or resolve it. */
  roles: string[];
  /** While `waiting`: what a vote signs. */
  digest?: string;
  enteredAt: string;
  dueAt: string;
  expiresAt?: string;
}

export interface QueueItem extends QueueTicket {
  actionTypes: string[];
  risk?: Risk;
  /** It is past its due time. */
  breached: boolean;
}

export interface QueueFilter {
  state?: QueueTicket['state'];
  decision?: string;
  /** Only what someone with one of these roles can act on. */
  roles?: string[];
  episode?: string;
  limit: number;
  offset: number;
}

export type QueueDepth = Record<Priority, { depth: number; breaches: number }>;

/** Inserts the JSON tickets that `source` calls `ticket`, for the tenant in `$1`. */
export function enqueueSql(source: string): string {
  return `
    INSERT INTO countersign.queue
      (tenant, episode_id, decision, state, priority, roles, digest, entered_at, due_at, expires_at)
    SELECT $1, ticket ->> 'episode', ticket ->> 'decision', ticket ->> 'state', ticket ->> 'priority',
      ARRAY(SELECT json_array_elements_text(ticket -> 'roles')), ticket ->> 'digest',
      (ticket ->> 'enteredAt')::timestamptz, (ticket ->> 'dueAt')::timestamptz,
      (ticket ->> 'expiresAt')::timestamptz
    FROM ${source}
    ON CONFLICT (tenant, episode_id) DO UPDATE SET roles = excluded.roles`;
}

export async function enqueue(
  session: Session,
  tenant: string,
  tickets: QueueTicket[],
): Promise<void> {
  if (tickets.length > 0) {
    await session.query(enqueueSql('json_array_elements($2) AS ticket'), [tenant, asJson(tickets)]);
  }
}

/** Those who could resolve it can go on reading it. */
export async function dequeueUnresolved(
  session: Session,
  tenant: string,
  episode: string,
): Promise<boolean> {
  const rows = await session.query(
    `WITH taken AS (
       DELETE FROM countersign.queue
       WHERE tenant = $1 AND episode_id = $2 AND state = 'unresolved' RETURNING roles
     )
     UPDATE countersign.episodes SET roles = ARRAY(SELECT DISTINCT unnest(episodes.roles || taken.roles))
     FROM taken WHERE tenant = $1 AND id = $2 RETURNING id`,
    [tenant, episode],
  );
  return rows.length > 0;
}

const LIST = `
  SELECT json_strip_nulls(json_build_object(
    'episode', episode_id, 'decision', decision, 'state', state, 'priority', priority,
    'roles', roles, 'digest', digest, 'enteredAt', ${isoTime('entered_at')},
    'dueAt', ${isoTime('due_at')}, 'expiresAt', ${isoTime('expires_at')}, 'breached', due_at < now(),
    'actionTypes', action_types, 'risk', risk
  )) AS item
  FROM countersign.queue, LATERAL (
    SELECT action_types, risk FROM countersign.episodes WHERE tenant = $1 AND id = episode_id
  ) AS episode
  WHERE tenant = $1 AND ($2::text IS NULL OR state = $2) AND ($3::text IS NULL OR decision = $3)
    AND ($4::text[] IS NULL OR roles && $4) AND ($5::text IS NULL OR episode_id = $5)
  ORDER BY array_position($6::text[], priority) DESC, due_at, episode_id LIMIT $7 OFFSET $8`;

/** The most pressing first: by priority, then by due time. */
export async function listQueue(tenant: Tenant, filter: QueueFilter): Promise<QueueItem[]> {
  const rows = await tenant.database.query<{ item: QueueItem }>(LIST, [
    tenant.name,
    filter.state,
    filter.decision,
    filter.roles,
    filter.episode,
    PRIORITIES,
    filter.limit,
    filter.offset,
  ]);
  return rows.map((row) => row.item);
}

/** With `roles`, of what someone who holds them can act on. */
export async function measureQueue(
  tenant: Tenant,
  { roles, decision }: Pick<QueueFilter, 'roles' | 'decision'> = {},
): Promise<QueueDepth> {
  const rows = await tenant.database.query<{ name: Priority; depth: number; breaches: number }>(
    `SELECT name, count(episode_id) AS depth, count(*) FILTER (WHERE due_at < now()) AS breaches
     FROM unnest($2::text[]) AS name LEFT JOIN countersign.queue ON tenant = $1 AND priority = name
       AND ($3::text[] IS NULL OR roles && $3) AND ($4::text IS NULL OR decision = $4)
     GROUP BY name`,
    [tenant.name, PRIORITIES, roles, decision],
  );
  return Object.fromEntries(rows.map(({ name, ...counts }) => [name, counts])) as QueueDepth;
}
