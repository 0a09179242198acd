import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { degradeSchema, freezeSchema } from '../../worker/admin-options.js';
import { route, type Route } from '../http/route.js';
import { degradesSchema, reachSchema } from '../../contracts/schemas/replies/operations.js';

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
];
