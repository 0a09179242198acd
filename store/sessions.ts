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

/** Gives the secret for the cookie. It deletes expired sign-ins, and the principal's oldest if it has too many. */
export async function openSession(
  tenant: Tenant,
  id: string,
  lifeMs: number,
  token?: string,
): Promise<string> {
  const secret = randomBytes(32).toString('base64url');
  const wrapped = token && keyOf(secret).wrap(Buffer.from(token), TOKEN_PLACE);
  await tenant.database.query(
    `WITH ended AS (
       DELETE FROM countersign.sessions WHERE expires_at < now() OR secret_hash IN (
         SELECT secret_hash FROM countersign.sessions WHERE tenant = $1 AND principal_id = $2
         ORDER BY expires_at DESC OFFSET ${MAX_PER_PRINCIPAL - 1}))
     INSERT INTO countersign.sessions (tenant, principal_id, secret_hash, expires_at, wrapped_token)
     VALUES ($1, $2, $3, now() + $4::float8 * interval '1 millisecond', $5)`,
    [tenant.name, id, hashOf(secret), lifeMs, wrapped],
  );
  return secret;
}

export async function findSession(
  database: Session,
  secret: string,
): Promise<(Holder & { token?: string }) | undefined> {
  const [row] = await database.query<Holder & { wrapped: Buffer | null }>(
    `SELECT tenant, ${PRINCIPAL}, wrapped FROM countersign.principals JOIN (
       SELECT tenant, principal_id AS id, wrapped_token AS wrapped FROM countersign.sessions
       WHERE secret_hash = $1 AND expires_at > now()) AS session USING (tenant, id)`,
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
