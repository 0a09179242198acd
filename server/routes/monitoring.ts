import { z } from 'zod';
import { LIMITS } from '../../contracts/limits.js';
import { INSPECTORS } from '../../contracts/principal.js';
import { EXPORT_FORMATS, APPROVAL_MODES, RUNGS } from '../../contracts/scales.js';
import { headerSchema } from '../../contracts/schemas/receipt.js';
import { readUsage } from '../../store/usage.js';
import { runtimeManifest } from '../../worker/build.js';
import { MAX_BATCH } from '../http/batch.js';
import { BODY_BYTES } from '../http/json-body.js';
import { HttpProblem } from '../http/problems.js';
import { publicRoute, route } from '../http/route.js';
import { METRICS_TYPE, renderMetrics } from '../metrics.js';
import { runtimeSchema, usageSchema } from '../../contracts/schemas/replies/operations.js';
import { monthOf } from '../usage-meter.js';

const NOT_READY = {
  postgres: 'STORE_UNAVAILABLE',
  temporal: 'TEMPORAL_UNAVAILABLE',
  stopping: 'SERVER_UNAVAILABLE',
} as const;

const okSchema = z.object({ status: z.literal('ok') });

export const monitoringRoutes = [
  publicRoute({
    method: 'GET',
    path: '/healthz',
    name: 'checkLiveness',
    summary: 'Say that the process is alive',
    isProbe: true,
    replies: { 200: ['It is, whatever its dependencies do.', okSchema] },
    handle: () => ({ status: 'ok' }),
  }),

  publicRoute({
    method: 'GET',
    path: '/readyz',
    name: 'checkReadiness',
    summary: 'Say whether Postgres and Temporal answer',
    description: 'Otherwise it gives 503, and names each that does not.',
    isProbe: true,
    replies: { 200: ['Both do.', okSchema] },
    async handle({ backend }) {
      const { failing } = await backend.readiness();
      if (failing[0]) {
        throw new HttpProblem(NOT_READY[failing[0]], `Not ready: ${failing.join(', ')}.`);
      }
      return { status: 'ok' };
    },
  }),

  route({
    method: 'GET',
    path: '/metrics',
    name: 'showMetrics',
    summary: "Read the tenant's Prometheus metrics",
    access: INSPECTORS,
    replies: {
      200: ['Outcomes, stage times, ladder steps, drift, the queue and requests.', ['text/plain']],
    },
    async handle({ caller: { scope }, reply }) {
      const text = await renderMetrics(scope.tenant, scope.requests);
      return reply.type(METRICS_TYPE).send(text);
    },
  }),

  route({
    method: 'GET',
    path: '/v1/usage',
    name: 'showUsage',
    command: 'usage',
    summary: 'Count the use of the API in a month',
    access: INSPECTORS,
    query: z.strictObject({
      month: z
        .string()
        .regex(/^\d{4}-(0[1-9]|1[0-2])$/, 'must be a month such as 2026-12')
        .optional()
        .describe('The present one in UTC, unless set.'),
    }),
    replies: { 200: ['For the tenant, and for each principal.', usageSchema] },
    async handle({ backend, caller, query: { month = monthOf(new Date()) } }) {
      const { tenant, usage } = caller.scope;
      await usage.flush();
      const { monthlyQuota } = backend.settings;
      return { tenant: tenant.name, month, monthlyQuota, ...(await readUsage(tenant, month)) };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/runtime',
    name: 'showRuntime',
    command: 'runtime --server',
    summary: "Read the runtime's manifest and capabilities",
    access: 'signed-in',
    replies: {
      200: ['The code, what it can do, its limits, and the active policies.', runtimeSchema],
    },
    async handle({ backend, caller }) {
      const { oidc, rateLimit } = backend.settings;
      const signIn = ['token', oidc?.audience && 'oidc_bearer', oidc?.clientId && 'oidc_browser'];
      const policies = await caller.scope.admin.policies();
      return {
        ...runtimeManifest(),
        receiptFormat: headerSchema.shape.format.value,
        temporalUiUrl: backend.settings.temporalUiUrl,
        capabilities: {
          signIn: signIn.filter(Boolean),
          ladderSteps: RUNGS,
          approvalModes: APPROVAL_MODES,
          exportFormats: EXPORT_FORMATS,
        },
        limits: {
          requestBytes: LIMITS.requestBytes,
          nesting: LIMITS.nesting,
          planActions: LIMITS.planActions,
          bodyBytes: BODY_BYTES,
          batchSize: MAX_BATCH,
          requestsPerMinute: rateLimit.perPrincipal,
        },
        decisions: policies,
      };
    },
  }),
];
