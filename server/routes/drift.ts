import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { groupDrift, listDrift } from '../../store/drift.js';
import { driftFilterSchema } from '../../worker/admin-options.js';
import { cursorSchema, page } from '../http/pages.js';
import { route } from '../http/route.js';
import {
  driftEventSchema,
  driftGroupSchema,
  pageOf,
} from '../../contracts/schemas/replies/operations.js';
import { pageSize } from '../http/parameters.js';

const driftQuery = driftFilterSchema.omit({ before: true }).extend({ limit: pageSize() });

export const driftRoutes = [
  route({
    method: 'GET',
    path: '/v1/drift',
    name: 'listDrift',
    command: 'drift',
    summary: 'List drift',
    access: OVERSEERS,
    query: driftQuery.extend({ cursor: cursorSchema(z.int()) }),
    replies: { 200: ['The newest first.', pageOf(driftEventSchema)] },
    async handle({ caller, query: { limit, cursor, ...filter } }) {
      const events = await listDrift(caller.scope.tenant, {
        ...filter,
        before: cursor,
        limit: limit + 1,
      });
      return page(events, limit, (event) => event.number);
    },
  }),

  route({
    method: 'GET',
    path: '/v1/drift/fingerprints',
    name: 'groupDrift',
    command: 'drift --group',
    summary: 'Group drift by fingerprint',
    access: OVERSEERS,
    query: driftQuery,
    replies: { 200: ['The most frequent first.', z.object({ items: z.array(driftGroupSchema) })] },
    handle: async ({ caller, query }) => ({ items: await groupDrift(caller.scope.tenant, query) }),
  }),
];
