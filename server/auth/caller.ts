import type { FastifyRequest } from 'fastify';
import { CountersignError } from '../../contracts/errors.js';
import { OVERSEERS, type Principal, type Role } from '../../contracts/principal.js';
import type { Signer } from '../../receipts/primitives.js';
import type { Viewer } from '../../store/episodes/search.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import type { Scope } from '../backend.js';

/** Who has made a request. It lives as long as the request does, and so does a token's key. */
export interface Caller {
  scope: Scope;
  principal: Principal;
  signer: Signer;
  /** An OIDC token with fewer roles than its principal has on record. */
  isNarrowed?: boolean;
}

/** Any principal, or one with one of these roles. An admin has access to everything. */
export type Access = 'signed-in' | readonly Role[];

export function holds({ principal }: Caller, roles: readonly Role[]): boolean {
  return ['admin', ...roles].some((role) => principal.roles.includes(role));
}

/** What narrows the caller's sight, unless they may see every episode. */
export function viewerOf(caller: Caller): Viewer | undefined {
  const { id, roles } = caller.principal;
  // Whoever has only submitted a form reads their result there, which leaves out the context.
  return holds(caller, OVERSEERS)
    ? undefined
    : { id: holds(caller, ['requester']) ? id : undefined, roles };
}

/** Lists the attempt as a security event, and gives the error to throw. */
export async function forbid(
  { scope, principal }: Caller,
  request: FastifyRequest,
  message: string,
): Promise<CountersignError> {
  await recordSecurityEvents(scope.tenant, [
    { kind: 'access', code: 'FORBIDDEN', principal: principal.id, address: addressOf(request) },
  ]);
  return new CountersignError('FORBIDDEN', message);
}

export async function checkAccess(
  caller: Caller,
  access: Access,
  request: FastifyRequest,
): Promise<void> {
  if (access !== 'signed-in' && !holds(caller, access)) {
    throw await forbid(
      caller,
      request,
      `This needs one of the roles: ${[...access, 'admin'].join(', ')}.`,
    );
  }
}

/** Behind a trusted proxy the address is text from a header, so it may be anything. */
export function addressOf({ ip }: FastifyRequest): string | undefined {
  return /^[\da-f.:]{2,45}$/i.test(ip) ? ip : undefined;
}
