import type { FastifyRequest } from 'fastify';
import { CountersignError } from '../../contracts/errors.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import type { Backend, Scope } from '../backend.js';
import { addressOf } from './caller.js';

const MESSAGES = {
  TOKEN_MALFORMED:
    'The Authorization header must be "Bearer" and a token, exactly as it was issued.',
  TOKEN_MISTYPED: 'That is not a token. Give it exactly as it was issued.',
  TOKEN_UNKNOWN: 'The token belongs to no principal here.',
  PRINCIPAL_EXPIRED: 'The principal has expired.',
  PRINCIPAL_REVOKED: 'The principal was revoked.',
  SESSION_UNKNOWN: 'The sign-in has ended. Sign in again.',
  LINK_UNKNOWN: 'The link has been used, or has expired.',
  CROSS_SITE:
    "A sign-in, or a request with its cookie, must come from a page at this server's public URL.",
  OIDC_TOKEN_INVALID: 'The token is not one that the identity provider issued for this server.',
  OIDC_TOKEN_EXPIRED: 'The token has expired.',
  OIDC_SIGN_IN_FAILED: 'The sign-in did not succeed, or took too long. Start it again.',
  OIDC_CLAIMS_INVALID: 'The identity provider gave no usable id, tenant or roles.',
  OIDC_NO_ROLES: 'The identity provider gives this person no role here.',
  OIDC_ID_TAKEN: 'A principal with a token of its own has this id.',
};

/** A credential that was presented and is not accepted. Its `reason` is the security event's code. */
export class SignInRefused extends Error {
  readonly reason: keyof typeof MESSAGES;
  readonly known: { scope?: Scope; principal?: string };

  constructor(reason: keyof typeof MESSAGES, known: SignInRefused['known'] = {}) {
    super(MESSAGES[reason]);
    this.reason = reason;
    this.known = known;
  }
}

/** Runs a sign-in. If that is refused, it lists a security event and throws the caller's error. */
export async function listingRefusals<Result>(
  backend: Backend,
  request: FastifyRequest,
  signIn: () => Promise<Result>,
): Promise<Result> {
  try {
    return await signIn();
  } catch (error) {
    if (!(error instanceof SignInRefused)) {
      throw error;
    }
    const { reason: code, known } = error;
    await recordSecurityEvents((known.scope ?? backend.home).tenant, [
      { kind: 'sign_in', code, principal: known.principal, address: addressOf(request) },
    ]);
    const isKnown = code === 'CROSS_SITE' || code === 'OIDC_NO_ROLES';
    throw new CountersignError(isKnown ? 'FORBIDDEN' : 'NOT_AUTHENTICATED', error.message);
  }
}
