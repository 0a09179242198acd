import { z } from 'zod';
import { SECURITY_EVENT_KINDS } from '../../contracts/principal.js';
import { storableName } from '../../contracts/schemas/fields.js';
import { listPrincipals } from '../../store/principals.js';
import { listSecurityEvents } from '../../store/security-events.js';
import { expirySchema, newPrincipalSchema } from '../../worker/admin-options.js';
import { cursorSchema, page } from '../http/pages.js';
import { route } from '../http/route.js';
import {
  pageOf,
  principalSchema,
  securityEventSchema,
} from '../../contracts/schemas/replies/operations.js';
import { pageSize } from '../http/parameters.js';

const principalPath = z.object({ id: storableName });

export const principalRoutes = [
  route({
    method: 'GET',
    path: '/v1/me',
    name: 'showCaller',
    command: 'me',
    summary: 'Say who the caller is',
    access: 'signed-in',
    replies: {
      200: ['The principal and its tenant.', principalSchema.extend({ tenant: z.string() })],
    },
    handle: ({ caller }) => ({ ...caller.principal, tenant: caller.scope.tenant.name }),
  }),

  route({
    method: 'POST',
    path: '/v1/principals',
    name: 'createPrincipal',
    command: 'principals create',
    summary: 'Create a principal',
    access: [],
    body: newPrincipalSchema.omit({ by: true }),
    replies: {
      201: ['Its token is shown only here.', principalSchema.extend({ token: z.string() })],
    },
    handle({ caller, body, reply }) {
      reply.code(201);
      return caller.scope.admin.createPrincipal({ ...body, by: caller.principal.id });
    },
  }),

  route({
    method: 'GET',
    path: '/v1/principals',
    name: 'listPrincipals',
    command: 'principals list',
    summary: 'List the principals',
    access: ['auditor'],
    query: z.strictObject({ limit: pageSize(), cursor: cursorSchema(storableName) }),
    replies: { 200: ['In the order of their ids.', pageOf(principalSchema)] },
    async handle({ caller, query: { limit, cursor } }) {
      const principals = await listPrincipals(caller.scope.tenant, {
        after: cursor,
        limit: limit + 1,
      });
      return page(principals, limit, (principal) => principal.id);
    },
  }),

  route({
    method: 'POST',
    path: '/v1/principals/:id/expire',
    name: 'expirePrincipal',
    command: 'principals expire',
    summary: 'End a principal, now or at a later time',
    description: 'The votes that it cast before then still count.',
    access: [],
    params: principalPath,
    body: expirySchema.omit({ by: true }),
    replies: { 200: ['The principal as it now stands.', principalSchema] },
    handle: ({ caller, params, body }) =>
      caller.scope.admin.expirePrincipal(params.id, { ...body, by: caller.principal.id }),
  }),

  route({
    method: 'POST',
    path: '/v1/principals/:id/revoke',
    name: 'revokePrincipal',
    command: 'principals revoke',
    summary: 'End a principal, and take back its votes',
    description:
      'Once it has answered, no action is claimed on a request or a vote of this principal.',
    access: [],
    params: principalPath,
    replies: { 200: ['The principal as it now stands.', principalSchema] },
    handle: ({ caller, params }) =>
      caller.scope.admin.revokePrincipal(params.id, { by: caller.principal.id }),
  }),

  route({
    method: 'GET',
    path: '/v1/security-events',
    name: 'listSecurityEvents',
    command: 'security-events',
    summary: 'List refused sign-ins, calls and signals',
    access: ['auditor'],
    query: z.strictObject({
      kind: z.enum(SECURITY_EVENT_KINDS).optional(),
      limit: pageSize(),
      cursor: cursorSchema(z.int()),
    }),
    replies: { 200: ['The newest first.', pageOf(securityEventSchema)] },
    async handle({ caller, query: { kind, limit, cursor } }) {
      const events = await listSecurityEvents(caller.scope.tenant, {
        kind,
        before: cursor,
        limit: limit + 1,
      });
      return page(events, limit, (event) => event.number);
    },
  }),
];
