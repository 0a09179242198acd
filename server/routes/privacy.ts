import { z } from 'zod';
import {
  erasureRequestSchema,
  erasureSchema,
  holdReleaseSchema,
  holdRequestSchema,
  holdSchema,
} from '../../contracts/schemas/privacy.js';
import { storableName } from '../../contracts/schemas/fields.js';
import { route } from '../http/route.js';

export const privacyRoutes = [
  route({
    method: 'POST',
    path: '/v1/erasures',
    name: 'eraseSubject',
    command: 'erase',
    summary: "Erase a subject's data",
    description: 'It cannot be undone, and can safely be sent again. Every proof stays valid.',
    access: [],
    body: erasureRequestSchema,
    replies: {
      200: ['What went. All is zero for a subject of whom nothing is stored.', erasureSchema],
    },
    handle: ({ caller, body }) =>
      caller.scope.admin.privacy.erase({ ...body, by: caller.principal.id }),
  }),

  route({
    method: 'POST',
    path: '/v1/holds',
    name: 'placeHold',
    command: 'holds place',
    summary: 'Place a legal hold on a subject, an episode, a decision or everything',
    access: [],
    body: holdRequestSchema,
    replies: { 201: ['Nothing that it covers is erased from now on.', holdSchema] },
    handle({ caller, body, reply }) {
      reply.code(201);
      return caller.scope.admin.privacy.hold({ ...body, by: caller.principal.id });
    },
  }),

  route({
    method: 'GET',
    path: '/v1/holds',
    name: 'listHolds',
    command: 'holds list',
    summary: 'List the legal holds that stand',
    access: ['auditor'],
    replies: { 200: ['The oldest first.', z.object({ items: z.array(holdSchema) })] },
    handle: async ({ caller }) => ({ items: await caller.scope.admin.privacy.holds() }),
  }),

  route({
    method: 'POST',
    path: '/v1/holds/:id/release',
    name: 'releaseHold',
    command: 'holds release',
    summary: 'Release a legal hold',
    access: [],
    params: z.object({ id: storableName }),
    body: holdReleaseSchema,
    replies: { 200: ['The hold as it stood.', holdSchema] },
    handle: ({ caller, params, body }) =>
      caller.scope.admin.privacy.release(params.id, { ...body, by: caller.principal.id }),
  }),
];
