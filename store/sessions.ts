import { createHash, createHmac, randomBytes } from 'node:crypto';
import type { Session } from './database.js';
import { MasterKey } from './master-key.js';
import { PRINCIPAL, type Holder } from './principals.js';
import type { Tenant } from './tenant.js';

/** Browsers' sign-ins. */

const MAX_PER_PRINCIPAL = 20;
const TOKEN_PLACE = 'session token';

function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64');
}

/** It cannot be had from the hash, so only the browser's cookie opens what it wraps. */
function keyOf(secret: string): MasterKey {
  return new MasterKey(createHmac('sha256', secret).update(TOKEN_PLACE).digest('base64'));
}

/** Gives the secret for the cookie or the link. It deletes expired sign-ins, and the principal's oldest if it has too many. */
export async function openSession(
  tenant: Tenant,
  id: string,
  { lifeMs, token, isLink = false }: { lifeMs: number; token?: string; isLink?: boolean },
): Promise<string> {
  const secret = randomBytes(32).toString('base64url');
  const wrapped = token && keyOf(secret).wrap(Buffer.from(token), TOKEN_PLACE);
  await tenant.database.query(
    `WITH ended AS (
       DELETE FROM countersign.sessions WHERE expires_at < now() OR secret_hash IN (
         SELECT secret_hash FROM countersign.sessions WHERE tenant = $1 AND principal_id = $2 AND is_link = $6
         ORDER BY expires_at DESC OFFSET ${MAX_PER_PRINCIPAL - 1}))
     INSERT INTO countersign.sessions (tenant, principal_id, secret_hash, expires_at, wrapped_token, is_link)
     VALUES ($1, $2, $3, now() + $4::float8 * interval '1 millisecond', $5, $6)`,
    [tenant.name, id, hashOf(secret), lifeMs, wrapped, isLink],
  );
  return secret;
}

type Found = (Holder & { token?: string }) | undefined;

const FOUND = 'tenant, principal_id AS id, wrapped_token AS wrapped';
const IS_LIVE = 'secret_hash = $1 AND expires_at > now()';

export function findSession(database: Session, secret: string): Promise<Found> {
  return open(
    database,
    secret,
    `SELECT ${FOUND} FROM countersign.sessions WHERE ${IS_LIVE} AND NOT is_link`,
  );
}

/** Of several who open one link, one gets it. */
export function takeLink(database: Session, secret: string): Promise<Found> {
  return open(
    database,
    secret,
    `DELETE FROM countersign.sessions WHERE ${IS_LIVE} AND is_link RETURNING ${FOUND}`,
  );
}

async function open(database: Session, secret: string, source: string): Promise<Found> {
  const [row] = await database.query<Holder & { wrapped: Buffer | null }>(
    `WITH session AS (${source})
     SELECT tenant, ${PRINCIPAL}, wrapped FROM countersign.principals JOIN session USING (tenant, id)`,
    [hashOf(secret)],
  );
  if (row === undefined) {
    return undefined;
  }
  const { wrapped, ...holder } = row;
  const token = wrapped ? keyOf(secret).unwrap(wrapped, TOKEN_PLACE).toString() : undefined;
  return { ...holder, token };
}

export async function closeSession(database: Session, secret: string): Promise<void> {
  await database.query('DELETE FROM countersign.sessions WHERE secret_hash = $1', [hashOf(secret)]);
}
