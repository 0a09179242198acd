import { CountersignError } from '../contracts/errors.js';
import type { Principal } from '../contracts/round.js';
import type { Transaction } from './database.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import { fenceClaims, type Tenant } from './tenant.js';

type Identity = Omit<Principal, 'revoked'>;

async function record(
  transaction: Transaction,
  tenant: Tenant,
  body: { event: 'created' | 'revoked'; principal: Identity; by: string },
): Promise<void> {
  const entry = { kind: 'principal', id: newEntryId('principal'), chain: 'principals', body };
  await appendEntry(transaction, tenant, draftEntry(entry));
}

export function insertPrincipal(tenant: Tenant, principal: Identity, by: string): Promise<void> {
  return tenant.database.transaction(async (transaction) => {
    const inserted = await transaction.query(
      `INSERT INTO countersign.principals (tenant, id, public_key, roles) VALUES ($1, $2, $3, $4)
       ON CONFLICT DO NOTHING RETURNING id`,
      [tenant.name, principal.id, principal.publicKey, principal.roles],
    );
    if (inserted.length === 0) {
      const message = `The principal "${principal.id}" exists already. An id is never used twice.`;
      throw new CountersignError('PRINCIPAL_EXISTS', message);
    }
    await record(transaction, tenant, { event: 'created', principal, by });
  });
}

/** Once this returns, no claim rests on the principal's votes. Revoking twice changes nothing. */
export function revokePrincipal(tenant: Tenant, id: string, by: string): Promise<void> {
  return tenant.database.transaction(async (transaction) => {
    await fenceClaims(transaction, tenant);
    const [row] = await transaction.query<Identity & { first: boolean }>(
      `UPDATE countersign.principals SET revoked_at = coalesce(revoked_at, now())
       WHERE tenant = $1 AND id = $2
       RETURNING id, public_key AS "publicKey", roles, revoked_at = now() AS first`,
      [tenant.name, id],
    );
    if (row === undefined) {
      throw new CountersignError('PRINCIPAL_NOT_FOUND', `There is no principal "${id}".`);
    }
    const { first, ...principal } = row;
    if (first) {
      await record(transaction, tenant, { event: 'revoked', principal, by });
    }
  });
}

const PRINCIPALS = `
  SELECT id, public_key AS "publicKey", roles, revoked_at IS NOT NULL AS revoked
  FROM countersign.principals WHERE tenant = $1`;

export async function findPrincipals(tenant: Tenant, publicKeys: string[]): Promise<Principal[]> {
  return publicKeys.length === 0
    ? []
    : tenant.database.query(`${PRINCIPALS} AND public_key = ANY ($2)`, [tenant.name, publicKeys]);
}

export function listPrincipals(tenant: Tenant): Promise<Principal[]> {
  return tenant.database.query(`${PRINCIPALS} ORDER BY id`, [tenant.name]);
}
