import { CountersignError } from '../contracts/errors.js';
import type { Principal } from '../contracts/principal.js';
import { isoTime, type Session, type Transaction } from './database.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import { principalTopic } from './log/read.js';
import { fenceClaims, type Tenant } from './tenant.js';

export interface Enrolment extends Pick<
  Principal,
  'id' | 'kind' | 'publicKey' | 'roles' | 'monthlyQuota'
> {
  expiresAt?: Date;
  rolesAsOf?: Date;
}

type Event = 'created' | 'roles_changed' | 'expiry_set' | 'revoked';

/** A row of the principals table, as a `Principal`. */
export const PRINCIPAL = `json_strip_nulls(json_build_object(
  'id', id, 'kind', kind, 'publicKey', public_key, 'roles', roles,
  'state', CASE WHEN revoked_at IS NOT NULL THEN 'revoked'
    WHEN expires_at <= statement_timestamp() THEN 'expired' ELSE 'active' END,
  'monthlyQuota', monthly_quota, 'createdAt', ${isoTime('created_at')},
  'expiresAt', ${isoTime('expires_at')}, 'revokedAt', ${isoTime('revoked_at')}
)) AS principal`;

async function select(session: Session, sql: string, values: unknown[]): Promise<Principal[]> {
  return (await session.query<{ principal: Principal }>(sql, values)).map((row) => row.principal);
}

async function record(
  transaction: Transaction,
  tenant: Tenant,
  { event, by }: { event: Event; by: string },
  { state, createdAt, revokedAt, ...principal }: Principal,
): Promise<void> {
  const body = { event, principal, by };
  const entry = { kind: 'principal', id: newEntryId('principal'), chain: 'principals', body };
  const about = principalTopic(principal.id);
  await appendEntry(transaction, tenant, draftEntry({ ...entry, about }));
}

/** Gives nothing if the id is taken. */
export async function enrol(
  transaction: Transaction,
  tenant: Tenant,
  { id, kind, publicKey, roles, monthlyQuota, expiresAt, rolesAsOf }: Enrolment,
  by: string,
): Promise<Principal | undefined> {
  const [principal] = await select(
    transaction,
    `INSERT INTO countersign.principals
       (tenant, id, kind, public_key, roles, monthly_quota, expires_at, roles_as_of)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING RETURNING ${PRINCIPAL}`,
    [tenant.name, id, kind, publicKey, roles, monthlyQuota, expiresAt, rolesAsOf],
  );
  if (principal) {
    await record(transaction, tenant, { event: 'created', by }, principal);
  }
  return principal;
}

export function insertPrincipal(
  tenant: Tenant,
  enrolment: Enrolment,
  by: string,
): Promise<Principal | undefined> {
  return tenant.database.transaction((transaction) => enrol(transaction, tenant, enrolment, by));
}

export async function readPrincipal(
  tenant: Tenant,
  id: string,
  session: Session = tenant.database,
): Promise<Principal> {
  const [principal] = await select(
    session,
    `SELECT ${PRINCIPAL} FROM countersign.principals WHERE tenant = $1 AND id = $2`,
    [tenant.name, id],
  );
  if (principal === undefined) {
    throw new CountersignError('PRINCIPAL_NOT_FOUND', `There is no principal "${id}".`);
  }
  return principal;
}

interface Change {
  event: Event;
  by: string;
  /** SQL, whose values count from `$3`. */
  set: string;
  /** SQL that is false where the change would be none. */
  where: string;
  values: unknown[];
}

/** No claim that missed the change commits after it. A revoked principal never changes again. */
function change(tenant: Tenant, id: string, wanted: Change): Promise<Principal> {
  return tenant.database.transaction(async (transaction) => {
    await fenceClaims(transaction, tenant);
    const [changed] = await select(
      transaction,
      `UPDATE countersign.principals SET ${wanted.set}
       WHERE tenant = $1 AND id = $2 AND revoked_at IS NULL AND ${wanted.where} RETURNING ${PRINCIPAL}`,
      [tenant.name, id, ...wanted.values],
    );
    if (changed) {
      await record(transaction, tenant, wanted, changed);
    }
    return changed ?? readPrincipal(tenant, id, transaction);
  });
}

export function revokePrincipal(tenant: Tenant, id: string, by: string): Promise<Principal> {
  const set = 'revoked_at = now()';
  return change(tenant, id, { event: 'revoked', by, set, where: 'true', values: [] });
}

/** Sets when a principal ends: now, unless `at` is later. One that has expired stays so. */
export function expirePrincipal(
  tenant: Tenant,
  id: string,
  { at, by }: { at?: Date; by: string },
): Promise<Principal> {
  const set = 'expires_at = greatest($3, now())';
  const where = '(expires_at IS NULL OR (expires_at > now() AND expires_at IS DISTINCT FROM $3))';
  return change(tenant, id, { event: 'expiry_set', by, set, where, values: [at] });
}

/** Of two tokens from the same second, the one that takes a role away is believed. */
const IS_NEWS = 'coalesce(roles_as_of < $4 OR (roles_as_of = $4 AND roles @> $3), true)';

/** With `asOf`, the roles are taken only if nothing newer is known. */
export function changeRoles(
  tenant: Tenant,
  id: string,
  { roles, asOf, by }: { roles: string[]; asOf?: Date; by: string },
): Promise<Principal> {
  const set = 'roles = $3, roles_as_of = coalesce($4::timestamptz, now())';
  const where = `roles <> $3 AND ${IS_NEWS}`;
  return change(tenant, id, { event: 'roles_changed', by, set, where, values: [roles, asOf] });
}

/**
 * Says whether `changeRoles` would change anything, without the fence that it raises. Where the roles
 * are the same, it notes that they still held at `asOf`, so that no older token can change them.
 */
export async function areRolesNews(
  tenant: Tenant,
  id: string,
  { roles, asOf }: { roles: string[]; asOf: Date },
): Promise<boolean> {
  const rows = await tenant.database.query(
    `WITH confirmed AS (
       UPDATE countersign.principals SET roles_as_of = $4
       WHERE tenant = $1 AND id = $2 AND roles = $3 AND roles_as_of < $4)
     SELECT FROM countersign.principals
     WHERE tenant = $1 AND id = $2 AND revoked_at IS NULL AND roles <> $3 AND ${IS_NEWS}`,
    [tenant.name, id, roles, asOf],
  );
  return rows.length > 0;
}

export async function findPrincipals(tenant: Tenant, publicKeys: string[]): Promise<Principal[]> {
  const sql = `SELECT ${PRINCIPAL} FROM countersign.principals WHERE tenant = $1 AND public_key = ANY ($2)`;
  return publicKeys.length === 0 ? [] : select(tenant.database, sql, [tenant.name, publicKeys]);
}

export interface Holder {
  tenant: string;
  principal: Principal;
}

/** Whose key this is, in whichever tenant. */
export async function findHolder(session: Session, publicKey: string): Promise<Holder | undefined> {
  const sql = `SELECT tenant, ${PRINCIPAL} FROM countersign.principals WHERE public_key = $1`;
  return (await session.query<Holder>(sql, [publicKey]))[0];
}

/** In the order of their ids. */
export function listPrincipals(
  tenant: Tenant,
  page: { after?: string; limit?: number } = {},
): Promise<Principal[]> {
  return select(
    tenant.database,
    `SELECT ${PRINCIPAL} FROM countersign.principals WHERE tenant = $1 AND id > $2 ORDER BY id LIMIT $3`,
    [tenant.name, page.after ?? '', page.limit],
  );
}
