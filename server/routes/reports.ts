import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { checkRequestBounds } from '../../contracts/request-bounds.js';
import { receiptSchema } from '../../contracts/schemas/receipt.js';
import { redemptionSchema, reportSchema } from '../../contracts/schemas/report.js';
import { countEpisodes } from '../../store/episodes/search.js';
import { appendReport } from '../../store/reports/append.js';
import { redeem } from '../../store/reports/redeem.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import { addressOf, holds } from '../auth/caller.js';
import { episodeNotFound } from '../episodes/status.js';
import { route } from '../http/route.js';
import { episodePath, isEpisodeId } from '../http/parameters.js';

const REFUSALS = ['NOT_ALLOWED', 'ACTION_MISMATCH', 'RECEIPT_EXPIRED', 'ALREADY_REDEEMED'];

export const reportRoutes = [
  route({
    method: 'POST',
    path: '/v1/episodes/:id/reports',
    name: 'reportResult',
    command: 'report',
    summary: 'Report an execution, a business outcome or a write-back',
    description:
      'A requester reports on its own episodes. An execution that breaks its receipt is recorded all the same, with red drift.',
    access: ['requester', 'target', 'operator'],
    params: episodePath,
    body: reportSchema,
    replies: { 200: ["The report's entry, in the episode's chain.", receiptSchema] },
    async handle({ caller, params: { id }, body }) {
      checkRequestBounds(body);
      const { tenant } = caller.scope;
      const by = caller.principal.id;
      const viewer = holds(caller, ['target', 'operator']) ? undefined : { id: by, roles: [] };
      if (!isEpisodeId(id) || (await countEpisodes(tenant, { id, viewer })) === 0) {
        throw episodeNotFound();
      }
      return appendReport(tenant, { episode: id, by }, body);
    },
  }),

  route({
    method: 'POST',
    path: '/v1/redemptions',
    name: 'redeemReceipt',
    command: 'redeem',
    summary: 'Spend the right to one allowed action',
    description:
      'Act only after a 200 that is not `repeated`. Each action of a plan can be redeemed once.',
    access: ['target'],
    body: redemptionSchema,
    replies: {
      200: [
        'The action may be taken.',
        z.object({
          repeated: z.boolean().describe('This `key` has redeemed it before.'),
          receipt: receiptSchema,
        }),
      ],
    },
    async handle({ caller: { scope, principal }, body, request }) {
      checkRequestBounds(body);
      return redeem(scope.tenant, principal.id, body).catch(async (error: unknown) => {
        if (error instanceof CountersignError && REFUSALS.includes(error.code)) {
          const sender = { principal: principal.id, address: addressOf(request) };
          await recordSecurityEvents(scope.tenant, [
            { kind: 'access', code: error.code, episode: body.episode, ...sender },
          ]);
        }
        throw error;
      });
    },
  }),
];
