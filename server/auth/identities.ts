import { isPlainObject, ownMember } from '../../contracts/json.js';
import type { Principal } from '../../contracts/principal.js';
import { fromBase64, toBase64 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import type { Signer } from '../../receipts/primitives.js';
import {
  areRolesNews,
  changeRoles,
  findPrincipals,
  insertPrincipal,
} from '../../store/principals.js';
import { principalId, roleList } from '../../worker/admin-options.js';
import type { Backend, Scope } from '../backend.js';
import type { OidcSettings } from '../settings.js';
import type { Caller } from './caller.js';
import { SignInRefused } from './refusal.js';

/** Someone whom the identity provider vouches for becomes a principal like any other. */

export type Claims = Record<string, unknown>;

const BY = 'oidc';

/** The key with which the server signs for someone. It follows from the tenant's secret, and is never stored. */
export function signerFor({ tenant }: Scope, id: string): Signer {
  return native.signer(fromBase64(tenant.keyedHash('principal key', id)));
}

/** A claim by its name, which may hold dots, or else by its dotted path. */
export function claimAt(claims: Claims, name: string): unknown {
  const follow = (value: unknown, member: string): unknown =>
    isPlainObject(value) ? ownMember(value, member) : undefined;
  return ownMember(claims, name) ?? name.split('.').reduce(follow, claims);
}

function rolesOf(claims: Claims, { rolesClaim, rolePrefix }: OidcSettings): string[] {
  const claim = claimAt(claims, rolesClaim) ?? [];
  const roles = (typeof claim === 'string' ? claim.split(' ') : [claim].flat())
    .filter((role): role is string => typeof role === 'string' && role.startsWith(rolePrefix))
    .map((role) => role.slice(rolePrefix.length));
  return [...new Set(roles.filter(Boolean))].sort();
}

function scopeOf(
  backend: Backend,
  { tenantClaim }: OidcSettings,
  claims: Claims,
): Scope | undefined {
  const name = tenantClaim ? claimAt(claims, tenantClaim) : backend.home.tenant.name;
  return typeof name === 'string' ? backend.scopes.get(name) : undefined;
}

interface Identity {
  id: string;
  publicKey: string;
  roles: string[];
  asOf: Date;
}

async function enrol(scope: Scope, { asOf, ...identity }: Identity): Promise<Principal> {
  const { tenant } = scope;
  if (identity.roles.length === 0) {
    throw new SignInRefused('OIDC_NO_ROLES', { scope, principal: identity.id });
  }
  // Two first requests may arrive together.
  const principal =
    (await insertPrincipal(tenant, { ...identity, kind: 'oidc', rolesAsOf: asOf }, BY)) ??
    (await findPrincipals(tenant, [identity.publicKey]))[0];
  if (principal === undefined) {
    throw new SignInRefused('OIDC_ID_TAKEN', { scope, principal: identity.id });
  }
  return principal;
}

/** Votes are weighed against the stored roles, so those follow the newest token that has been seen. */
async function follow(
  { tenant }: Scope,
  known: Principal,
  { id, roles, asOf }: Identity,
): Promise<Principal> {
  const isNews = await areRolesNews(tenant, id, { roles, asOf });
  return isNews ? changeRoles(tenant, id, { roles, asOf, by: BY }) : known;
}

export async function callerOfClaims(
  backend: Backend,
  settings: OidcSettings,
  claims: Claims,
): Promise<Caller> {
  const scope = scopeOf(backend, settings, claims);
  const { data: id } = principalId.safeParse(claimAt(claims, settings.idClaim));
  const { data: roles } = roleList.safeParse(rolesOf(claims, settings));
  const isUnverified = settings.idClaim === 'email' && String(claims.email_verified) === 'false';
  if (!scope || !id || !roles || isUnverified) {
    throw new SignInRefused('OIDC_CLAIMS_INVALID', { scope });
  }

  const signer = signerFor(scope, id);
  const asOf = new Date(Math.min(Number(claims.iat) * 1000, Date.now()));
  const identity = { id, publicKey: toBase64(signer.publicKey), roles, asOf };
  const [known] = await findPrincipals(scope.tenant, [identity.publicKey]);
  const principal = await (known ? follow(scope, known, identity) : enrol(scope, identity));
  // An old token gives no more than the newest, and a narrow one no more than it says.
  const held = principal.roles.filter((role) => roles.includes(role));
  if (held.length === 0) {
    throw new SignInRefused('OIDC_NO_ROLES', { scope, principal: id });
  }
  const isNarrowed = held.length < principal.roles.length;
  return { scope, principal: { ...principal, roles: held }, signer, isNarrowed };
}
