import { z } from 'zod';
import { INSPECTORS, POLICY_READERS } from '../../contracts/principal.js';
import { identifier } from '../../contracts/schemas/fields.js';
import { calibrationRequestSchema, outcomesQuerySchema } from '../../contracts/schemas/insights.js';
import { receiptSchema } from '../../contracts/schemas/receipt.js';
import {
  calibrationSchema,
  distributionsSchema,
  outcomesSchema,
  shadowReportSchema,
} from '../../contracts/schemas/replies/outcomes.js';
import { occupy } from '../http/long-work.js';
import { route } from '../http/route.js';

const PATH = '/v1/insights/:decision';
const params = z.object({ decision: identifier });

export const insightRoutes = [
  route({
    method: 'GET',
    path: `${PATH}/outcomes`,
    name: 'showOutcomes',
    command: 'outcomes',
    summary: 'Read effectiveness, confidence, anomalies and the comparison with other tenants',
    access: POLICY_READERS,
    params,
    query: outcomesQuerySchema,
    replies: { 200: ['By policy version.', outcomesSchema] },
    handle: ({ caller, params: { decision }, query }) =>
      caller.scope.admin.insights.outcomes(decision, query),
  }),
  route({
    method: 'POST',
    path: `${PATH}/outcomes`,
    name: 'sealOutcomes',
    command: 'outcomes --seal',
    summary: 'Seal that report into the log',
    access: INSPECTORS,
    params,
    body: outcomesQuerySchema,
    replies: { 201: ['Its id can be given to a packet.', receiptSchema] },
    handle({ caller: { scope, principal }, params: { decision }, body, reply }) {
      reply.code(201);
      return scope.admin.insights.sealOutcomes(decision, { ...body, by: principal.id });
    },
  }),
  route({
    method: 'GET',
    path: `${PATH}/shadow`,
    name: 'showShadow',
    command: 'shadow',
    summary: 'Read how shadow versions disagree with the enforced ones',
    access: POLICY_READERS,
    params,
    query: outcomesQuerySchema,
    replies: { 200: ['For each pair of versions.', shadowReportSchema] },
    handle: ({ caller, params: { decision }, query }) =>
      caller.scope.admin.insights.shadow(decision, query),
  }),
  route({
    method: 'GET',
    path: `${PATH}/distributions`,
    name: 'showDistributions',
    command: 'distributions',
    summary: "Hold the active policy's distributions against their baselines",
    description: 'It is the check that workers make every few seconds.',
    access: POLICY_READERS,
    params,
    replies: { 200: ["In the policy's order.", distributionsSchema] },
    handle: async ({ caller, params: { decision } }) => ({
      items: await caller.scope.admin.insights.distributions(decision),
    }),
  }),
  route({
    method: 'GET',
    path: `${PATH}/calibration`,
    name: 'showCalibration',
    command: 'calibrate --dry-run',
    summary: 'Read what calibration would propose',
    access: POLICY_READERS,
    params,
    query: calibrationRequestSchema.omit({ version: true }),
    replies: { 200: ['Nothing was stored.', calibrationSchema] },
    async handle(call) {
      await occupy(call);
      return call.caller.scope.admin.insights.calibrate(call.params.decision, call.query);
    },
  }),
  route({
    method: 'POST',
    path: `${PATH}/calibration`,
    name: 'calibrateDecision',
    command: 'calibrate',
    summary: 'Store that proposal as a draft, with its backtest',
    description: 'It serves once it is submitted, and another principal has approved it.',
    access: ['author'],
    params,
    body: calibrationRequestSchema,
    replies: { 200: ['There is no draft where nothing would change.', calibrationSchema] },
    async handle(call) {
      const { scope, principal } = call.caller;
      await occupy(call);
      return scope.admin.insights.calibrate(call.params.decision, {
        ...call.body,
        by: principal.id,
      });
    },
  }),
];
