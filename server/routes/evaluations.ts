import type { Evaluation, EvaluationCall } from '../../contracts/evaluation.js';
import { EVALUATION_WORKFLOW } from '../../contracts/protocol.js';
import {
  evaluationRequestSchema,
  parseEvaluationRequest,
} from '../../contracts/schemas/request.js';
import { native } from '../../receipts/native.js';
import { episodeIdOf } from '../../receipts/requests.js';
import { batchResultSchema, batchSchema, MAX_BATCH, runBatch } from '../http/batch.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { route, type Call } from '../http/route.js';
import { evaluationSchema } from '../../contracts/schemas/replies/episodes.js';

async function evaluate({ caller, traceparent }: Call, given: unknown): Promise<Evaluation> {
  const { link, usage } = caller.scope;
  const request = parseEvaluationRequest(given);
  const id = episodeIdOf(native, link.tenant, { ...request, key: request.key ?? '' });
  const episode = { tenant: link.tenant, id, traceparent };
  const call: EvaluationCall = { episode, request, principal: caller.principal.id };
  usage.count(caller.principal.id, 'evaluations');
  return link.guard(() => link.execute(EVALUATION_WORKFLOW, 'evaluation', call));
}

const ACCESS = ['requester', 'operator'] as const;

export const evaluationRoutes = [
  route({
    method: 'POST',
    path: '/v1/evaluate',
    name: 'evaluateRequest',
    command: 'evaluate',
    summary: 'Ask the gate, and do nothing',
    description:
      'There is no effect, no entry and no use of the key. A worker runs the fetchers and the planner, unless `context` and `actions` stand in for them.',
    access: ACCESS,
    body: evaluationRequestSchema,
    replies: { 200: ['What the gate would say now.', evaluationSchema] },
    handle: (call) => evaluate(call, call.body),
  }),

  route({
    method: 'POST',
    path: '/v1/evaluate/batch',
    name: 'evaluateRequests',
    command: 'evaluate',
    summary: `Ask the gate about up to ${MAX_BATCH} requests`,
    description: 'Each succeeds or fails by itself, and counts against the rate limit.',
    access: ACCESS,
    body: batchSchema('EvaluationRequest'),
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['A result or an error for each.', batchResultSchema(evaluationSchema)] },
    handle: (call) =>
      runBatch(call, call.body.requests, async (item) => {
        return { status: 200, result: await evaluate(call, item) };
      }),
  }),
];
