import type { FastifyRequest } from 'fastify';
import { CountersignError } from '../../contracts/errors.js';
import { toBase64 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import type { Signer } from '../../receipts/primitives.js';
import { looksLikeToken, signerOfToken } from '../../receipts/token.js';
import { findHolder } from '../../store/principals.js';
import { findSession } from '../../store/sessions.js';
import type { Backend } from '../backend.js';
import type { GuardedRoute } from '../http/route.js';
import type { Caller } from './caller.js';
import { readCookie, SESSION_COOKIE } from './cookies.js';
import { callerOfClaims, signerFor } from './identities.js';
import { listingRefusals, SignInRefused } from './refusal.js';
import { comesFrom, comesFromOwnPage, signInSite } from './site.js';

function signerOf(token: string, ifMalformed: SignInRefused['reason']): Signer {
  try {
    return signerOfToken(native, token);
  } catch {
    throw new SignInRefused(ifMalformed);
  }
}

async function bySigner(backend: Backend, signer: Signer): Promise<Caller> {
  const holder = await findHolder(backend.database, toBase64(signer.publicKey));
  const scope = holder && backend.scopes.get(holder.tenant);
  if (!scope) {
    throw new SignInRefused('TOKEN_UNKNOWN');
  }
  return { scope, principal: holder.principal, signer };
}

/** The holder of a token that was typed into a page. */
export async function callerOfToken(backend: Backend, token: string): Promise<Caller> {
  return bySigner(backend, signerOf(token, 'TOKEN_MISTYPED'));
}

async function byBearer(backend: Backend, authorization: string): Promise<Caller> {
  const [, token = ''] = /^Bearer +(\S+)$/i.exec(authorization) ?? [];
  const { provider } = backend;
  if (provider?.takesBearerTokens && token && !looksLikeToken(token)) {
    return callerOfClaims(backend, provider.settings, await provider.verify(token));
  }
  return bySigner(backend, signerOf(token, 'TOKEN_MALFORMED'));
}

async function bySession(
  backend: Backend,
  request: FastifyRequest,
  secret: string,
  isForTemporalUi: boolean,
): Promise<Caller> {
  const holder = await findSession(backend.database, secret);
  const scope = holder && backend.scopes.get(holder.tenant);
  const { temporalUiUrl } = backend.settings;
  if (!scope || !signInSite({ backend, request })) {
    throw new SignInRefused('SESSION_UNKNOWN');
  }
  const { principal, token } = holder;
  const isWelcome =
    comesFromOwnPage({ backend, request }) ||
    (isForTemporalUi && comesFrom(request, temporalUiUrl));
  if (request.method !== 'GET' && !isWelcome) {
    throw new SignInRefused('CROSS_SITE', { scope, principal: principal.id });
  }
  const signer = token ? signerOfToken(native, token) : signerFor(scope, principal.id);
  return { scope, principal, signer };
}

export function checkActive<Known extends Pick<Caller, 'scope' | 'principal'>>(
  caller: Known,
): Known {
  const { scope, principal } = caller;
  if (principal.state !== 'active') {
    const reason = principal.state === 'expired' ? 'PRINCIPAL_EXPIRED' : 'PRINCIPAL_REVOKED';
    throw new SignInRefused(reason, { scope, principal: principal.id });
  }
  return caller;
}

/** Every request asks Postgres, so a revocation holds on every server from the moment it commits. */
export function authenticate(
  backend: Backend,
  request: FastifyRequest,
  { isForTemporalUi = false }: Pick<GuardedRoute, 'isForTemporalUi'> = {},
): Promise<Caller> {
  const { authorization } = request.headers;
  const secret = readCookie(request, SESSION_COOKIE);
  return listingRefusals(backend, request, async () => {
    if (authorization !== undefined) {
      return checkActive(await byBearer(backend, authorization));
    }
    if (secret) {
      return checkActive(await bySession(backend, request, secret, isForTemporalUi));
    }
    const message = 'This needs a token: send "Authorization: Bearer" and the token.';
    throw new CountersignError('NOT_AUTHENTICATED', message);
  });
}
