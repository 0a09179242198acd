import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { groupDrift, listDrift } from '../../store/drift.js';
import { degradeSchema, driftFilterSchema, freezeSchema } from '../../worker/admin-options.js';
import { cursorSchema, page } from '../http/pages.js';
import { route, type Route } from '../http/route.js';
import {
  degradesSchema,
  driftEventSchema,
  driftGroupSchema,
  pageOf,
  reachSchema,
} from '../../contracts/schemas/replies/operations.js';
import { pageSize } from '../http/parameters.js';

interface Standing {
  path: string;
  name: string;
  noun: string;
  description: string;
  body: z.ZodType<Omit<z.infer<typeof freezeSchema>, 'by'>>;
}

/** A freeze is a standing degrade whose step is `abstain`, so the two have the same pair of routes. */
function setAndLift({ path, name, noun, description, body }: Standing): Route[] {
  const shared = { method: 'POST', access: ['operator'], body } as const;
  return [
    route({
      ...shared,
      path,
      name: `set${name}`,
      command: name.toLowerCase(),
      summary: `Set a ${noun}`,
      description: `${description} Without a decision it holds for the whole tenant.`,
      replies: { 200: ['It is in force, and an entry in the log.', reachSchema] },
      handle: ({ caller: { scope, principal }, body: order }) =>
        scope.admin.degrade({ step: 'abstain', ...order, by: principal.id }),
    }),
    route({
      ...shared,
      path: `${path}/lift`,
      name: `lift${name}`,
      command: `${name.toLowerCase()} --lift`,
      summary: `Lift a ${noun}`,
      replies: { 200: ['The standing degrades that remain.', degradesSchema] },
      async handle({ caller: { scope, principal }, body: order }) {
        await scope.admin.liftDegrade({ step: 'abstain', ...order, by: principal.id });
        return { items: await scope.admin.degrades() };
      },
    }),
  ];
}

const driftQuery = driftFilterSchema.omit({ before: true }).extend({ limit: pageSize() });

export const oversightRoutes = [
  ...setAndLift({
    path: '/v1/freeze',
    name: 'Freeze',
    noun: 'freeze',
    description: 'Once it has answered, no worker claims a new action.',
    body: freezeSchema.omit({ by: true }),
  }),
  ...setAndLift({
    path: '/v1/degrades',
    name: 'Degrade',
    noun: 'standing degrade',
    description: 'It holds running and new episodes at a rung.',
    body: degradeSchema.omit({ by: true }),
  }),

  route({
    method: 'GET',
    path: '/v1/degrades',
    name: 'listDegrades',
    command: 'degrade --list',
    summary: 'List the standing degrades and freezes',
    access: OVERSEERS,
    replies: { 200: ['The oldest first.', degradesSchema] },
    handle: async ({ caller }) => ({ items: await caller.scope.admin.degrades() }),
  }),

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
