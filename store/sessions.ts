import { createHash, randomBytes } from 'node:crypto';
import type { Session } from './database.js';
import { PRINCIPAL, type Holder } from './principals.js';
import type { Tenant } from './tenant.js';

/** Browsers' sign-ins. */

const MAX_PER_PRINCIPAL = 20;

function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64');
}

/** Gives the secret for the cookie, and ends the principal's oldest sign-in if it has too many. */
export async function openSession(tenant: Tenant, id: string, lifeMs: number): Promise<string> {
  const secret = randomBytes(32).toString('base64url');
  await tenant.database.query(
    `WITH ended AS (
       DELETE FROM countersign.sessions WHERE secret_hash IN (
         SELECT secret_hash FROM countersign.sessions WHERE tenant = $1 AND principal_id = $2
         ORDER BY expires_at DESC OFFSET ${MAX_PER_PRINCIPAL - 1}))
     INSERT INTO countersign.sessions (tenant, principal_id, secret_hash, expires_at)
     VALUES ($1, $2, $3, now() + $4::float8 * interval '1 millisecond')`,
    [tenant.name, id, hashOf(secret), lifeMs],
  );
  return secret;
}

export async function findSession(database: Session, secret: string): Promise<Holder | undefined> {
  const [holder] = await database.query<Holder>(
    `SELECT tenant, ${PRINCIPAL} FROM countersign.principals WHERE (tenant, id) IN (
       SELECT tenant, principal_id FROM countersign.sessions
       WHERE secret_hash = $1 AND sessions.expires_at > now())`,
    [hashOf(secret)],
  );
  return holder;
}

export async function closeSession(database: Session, secret: string): Promise<void> {
  await database.query('DELETE FROM countersign.sessions WHERE secret_hash = $1', [hashOf(secret)]);
}
