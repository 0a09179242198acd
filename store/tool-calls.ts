import { assert } from '../contracts/errors.js';
import type { JsonObject } from '../contracts/json.js';
import { lostRace } from './database.js';
import type { Tenant } from './tenant.js';

/** The calls that came through an MCP gateway, until their answers have been delivered. */

export const HOLD_MS = 6000;
const HELD_UNTIL = `now() + interval '${HOLD_MS} ms'`;

export interface CallRecord {
  episode: string;
  key: string;
}

const TENANT_KEY = { dataKeyId: null, wrappedKey: null };

function placeOf(episode: string): string {
  return `tool_calls/${episode}/answer`;
}

/** Gives the undelivered call with this hash, which is `fresh` unless there was one already. */
export async function openCall(
  tenant: Tenant,
  hash: string,
  holder: string,
  fresh: CallRecord,
): Promise<CallRecord> {
  const [call] = await tenant.database.query<CallRecord>(
    `INSERT INTO countersign.tool_calls (tenant, episode_id, key, call_hash, holder, held_until)
     VALUES ($1, $2, $3, $4, $5, ${HELD_UNTIL})
     ON CONFLICT (tenant, call_hash) WHERE delivered_at IS NULL
     DO UPDATE SET holder = excluded.holder, held_until = excluded.held_until
     RETURNING episode_id AS episode, key`,
    [tenant.name, fresh.episode, fresh.key, hash, holder],
  );
  assert(call, 'an upsert gives its row');
  return call;
}

/** Gives those of the calls that this holder still has, and whose episodes have not ended. */
export async function renewHolds(
  tenant: Tenant,
  holder: string,
  episodes: string[],
): Promise<string[]> {
  const rows = await tenant.database.query<{ id: string }>(
    `UPDATE countersign.tool_calls SET held_until = ${HELD_UNTIL}
     WHERE tenant = $1 AND episode_id = ANY ($3) AND holder = $2 AND NOT EXISTS (
       SELECT FROM countersign.episodes WHERE tenant = $1 AND id = episode_id AND outcome IS NOT NULL)
     RETURNING episode_id AS id`,
    [tenant.name, holder, episodes],
  );
  return rows.map(({ id }) => id);
}

export async function isHeldByAnother(
  tenant: Tenant,
  episode: string,
  holder: string,
): Promise<boolean> {
  const rows = await tenant.database.query(
    `SELECT FROM countersign.tool_calls
     WHERE tenant = $1 AND episode_id = $2 AND holder <> $3 AND held_until > now()`,
    [tenant.name, episode, holder],
  );
  return rows.length > 0;
}

export async function storeAnswer(tenant: Tenant, episode: string, answer: object): Promise<void> {
  await tenant.database.query(
    'UPDATE countersign.tool_calls SET answer = $3, answered_at = now() WHERE tenant = $1 AND episode_id = $2',
    [tenant.name, episode, tenant.vault.open(TENANT_KEY).pack(answer, placeOf(episode))],
  );
}

export async function readAnswer(tenant: Tenant, episode: string): Promise<JsonObject | undefined> {
  const [{ answer = null } = {}] = await tenant.database.query<{ answer: Buffer | null }>(
    'SELECT answer FROM countersign.tool_calls WHERE tenant = $1 AND episode_id = $2',
    [tenant.name, episode],
  );
  return answer ? tenant.vault.open(TENANT_KEY).unpack(answer, placeOf(episode)) : undefined;
}

/** A call is opened again only while no newer one has taken its place. */
export async function setDelivered(
  tenant: Tenant,
  episode: string,
  isDelivered: boolean,
): Promise<void> {
  await tenant.database
    .query(
      'UPDATE countersign.tool_calls SET delivered_at = CASE WHEN $3 THEN now() END WHERE tenant = $1 AND episode_id = $2',
      [tenant.name, episode, isDelivered],
    )
    .catch((error: unknown) => (lostRace(error) ? undefined : Promise.reject(error as Error)));
}

/** A call that was never delivered is kept for good, so that it cannot be made twice. Its answer is not. */
export async function pruneToolCalls(tenant: Tenant): Promise<void> {
  await tenant.database.query(
    `WITH delivered AS (
       DELETE FROM countersign.tool_calls WHERE tenant = $1 AND delivered_at < now() - interval '2 min')
     UPDATE countersign.tool_calls SET answer = NULL
     WHERE tenant = $1 AND answer IS NOT NULL AND delivered_at IS NULL AND (
       answered_at < now() - interval '7 days' OR EXISTS (
         SELECT FROM countersign.episodes WHERE tenant = $1 AND id = episode_id AND erased_at IS NOT NULL))`,
    [tenant.name],
  );
}
