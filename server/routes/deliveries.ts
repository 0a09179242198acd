import { z } from 'zod';
import { INSPECTORS } from '../../contracts/principal.js';
import { identifier } from '../../contracts/schemas/fields.js';
import { deliverySchema, receiverSchema } from '../../contracts/schemas/replies/deliveries.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { listDeliveries, retryDeliveries } from '../../store/events/deliveries.js';
import { checkReceiver, listReceivers, removeReceiver } from '../../store/events/receivers.js';
import { cursorSchema, page } from '../http/pages.js';
import { flag, namePath, pageSize } from '../http/parameters.js';
import { route } from '../http/route.js';

export const deliveryRoutes = [
  route({
    method: 'GET',
    path: '/v1/receivers',
    name: 'listReceivers',
    command: 'receivers list',
    summary: 'List the receivers of events, each with its backlog',
    access: INSPECTORS,
    replies: { 200: ['By name.', z.object({ items: z.array(receiverSchema) })] },
    handle: async ({ caller }) => ({ items: await listReceivers(caller.scope.tenant) }),
  }),

  route({
    method: 'GET',
    path: '/v1/deliveries',
    name: 'listDeliveries',
    command: 'deliveries',
    summary: 'List the events that have not been delivered',
    access: INSPECTORS,
    query: z.strictObject({
      receiver: identifier.optional(),
      failing: flag.describe('Only those that were tried in vain.'),
      limit: pageSize(),
      cursor: cursorSchema(z.int()),
    }),
    replies: { 200: ['The oldest first.', pageOf(deliverySchema)] },
    async handle({ caller, query: { receiver, failing, limit, cursor } }) {
      const filter = { receiver, isFailing: failing, after: cursor, limit: limit + 1 };
      return page(await listDeliveries(caller.scope.tenant, filter), limit, ({ number }) => number);
    },
  }),

  route({
    method: 'POST',
    path: '/v1/receivers/:name/retry',
    name: 'retryDeliveries',
    command: 'receivers retry',
    summary: "Make a receiver's events due now",
    access: ['operator'],
    params: namePath,
    body: z.strictObject({ number: z.int().optional().describe("Only this delivery's subject.") }),
    replies: { 200: ['A worker sends them within ten seconds.', z.object({ retried: z.int() })] },
    async handle({ caller: { scope }, params, body }) {
      await checkReceiver(scope.tenant, params.name);
      return { retried: await retryDeliveries(scope.tenant, params.name, body.number) };
    },
  }),

  route({
    method: 'POST',
    path: '/v1/receivers/:name/remove',
    name: 'removeReceiver',
    command: 'receivers remove',
    summary: 'Forget a receiver, with all that waits for it',
    description: 'A worker that starts with it in its configuration enrols it anew.',
    access: [],
    params: namePath,
    replies: { 200: ['How many events were dropped.', z.object({ dropped: z.int() })] },
    async handle({ caller: { scope }, params }) {
      await checkReceiver(scope.tenant, params.name);
      return { dropped: await removeReceiver(scope.tenant, params.name) };
    },
  }),
];
