import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { DEGRADE_SIGNAL } from '../../contracts/protocol.js';
import { DEGRADE_STEPS } from '../../contracts/scales.js';
import { storableText } from '../../contracts/schemas/fields.js';
import { parseRequest, requestSchema } from '../../contracts/schemas/request.js';
import { explain } from '../../insights/explain/explain.js';
import { countEpisodes } from '../../store/episodes/search.js';
import { forbid, holds } from '../auth/caller.js';
import { startEpisode, type Start } from '../episodes/start.js';
import { findStatus, wasLaunched, watchStatus, type Status } from '../episodes/status.js';
import { present, readAccount, viewQuery, type View } from '../episodes/views.js';
import { batchResultSchema, batchSchema, MAX_BATCH, runBatch } from '../http/batch.js';
import { idempotencyKey, PREFER_HEADER, preferredWaitMs } from '../http/headers.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { route, type Call, type Reply } from '../http/route.js';
import { episodeSchema, explanationSchema } from '../../contracts/schemas/replies/episodes.js';
import { episodePath } from '../http/parameters.js';
import { withPatience } from '../waiting.js';

const START_WAIT_SECONDS = 30;
const CANCEL_WAIT_SECONDS = 10;

const SEALED_OR_NOT: Record<number, Reply> = {
  200: ['It is sealed, whatever the outcome.', episodeSchema],
  202: [
    'It waits for people, or is still running. `Location` is where to ask again.',
    episodeSchema,
  ],
};

function statusCodeOf({ state }: Status): number {
  return state === 'sealed' ? 200 : 202;
}

function startOf({ caller, traceparent, request, gone, backend }: Call): Start {
  const waitUntil = performance.now() + preferredWaitMs(request, START_WAIT_SECONDS);
  return { caller, traceparent, waitUntil, stops: [gone, backend.graceOver] };
}

function answer(call: Call<unknown, { view: View }>, status: Status): Promise<object> {
  const { backend, caller, query, request, reply } = call;
  reply.code(statusCodeOf(status));
  reply.header('location', `${request.server.prefix}/v1/episodes/${status.id}`);
  return present(backend, caller.scope.tenant, status, query.view);
}

async function untilSealed(call: Call, known: Status, defaultSeconds: number): Promise<Status> {
  const { backend, caller, request, gone } = call;
  const waitMs = preferredWaitMs(request, defaultSeconds);
  const status = await withPatience(waitMs, [gone, backend.closing], (patience) =>
    watchStatus(caller.scope, known, { until: 'sealed', patience }),
  );
  // Postgres knew nothing of it all the while, so its admission may have been refused.
  return status === known && status.state === 'running' && waitMs > 0
    ? findStatus(caller, known.id)
    : status;
}

function alreadySealed(): CountersignError {
  return new CountersignError('EPISODE_SEALED', 'The episode has already ended.');
}

const start = route({
  method: 'POST',
  path: '/v1/episodes',
  name: 'runEpisode',
  command: 'run',
  summary: 'Start an episode',
  description: `It answers once the episode is sealed or asks people, or after ${START_WAIT_SECONDS} seconds. The same key with the same request gives the first episode, and with another request 409.`,
  access: ['requester'],
  headers: { 'Idempotency-Key': 'In place of `key` in the body.', ...PREFER_HEADER },
  query: viewQuery,
  body: requestSchema.partial({ key: true }),
  replies: SEALED_OR_NOT,
  async handle(call) {
    const request = parseRequest({
      ...call.body,
      key: idempotencyKey(call.request, call.body.key),
    });
    return answer(call, await startEpisode(request, startOf(call)));
  },
});

const startBatch = route({
  method: 'POST',
  path: '/v1/episodes/batch',
  name: 'runEpisodes',
  command: 'run --requests',
  summary: `Start up to ${MAX_BATCH} episodes`,
  description: 'Each succeeds or fails by itself, and counts against the rate limit.',
  access: ['requester'],
  headers: PREFER_HEADER,
  query: viewQuery,
  body: batchSchema('EpisodeRequest'),
  bodyLimit: LARGE_BODY_BYTES,
  replies: { 200: ['A result or an error for each.', batchResultSchema(episodeSchema)] },
  handle(call) {
    const shared = startOf(call);
    const earlier = new Map<string, Promise<unknown>>();
    return runBatch(call, call.body.requests, async (item) => {
      const request = parseRequest(item);
      // Where two have one key, it is the earlier that takes it.
      const key = JSON.stringify([request.decision, request.key]);
      const started = Promise.allSettled([earlier.get(key)]).then(() =>
        startEpisode(request, shared),
      );
      earlier.set(key, started);
      const status = await started;
      const result = await present(call.backend, call.caller.scope.tenant, status, call.query.view);
      return { status: statusCodeOf(status), result };
    });
  },
});

const get = route({
  method: 'GET',
  path: '/v1/episodes/:id',
  name: 'showEpisode',
  command: 'show',
  summary: 'Read an episode',
  description: 'With `Prefer: wait=N` it waits until the episode is sealed.',
  access: 'signed-in',
  headers: PREFER_HEADER,
  params: episodePath,
  query: viewQuery,
  replies: { 200: ['The episode as it stands.', episodeSchema] },
  async handle(call) {
    const { backend, caller, params, query } = call;
    const status = await untilSealed(call, await findStatus(caller, params.id), 0);
    return present(backend, caller.scope.tenant, status, query.view);
  },
});

const explainEpisode = route({
  method: 'GET',
  path: '/v1/episodes/:id/explain',
  name: 'explainEpisode',
  command: 'explain',
  summary: 'Tell the story of an episode',
  description:
    'What was asked, what was known, which rule decided, who approved, and what happened.',
  access: 'signed-in',
  params: episodePath,
  replies: { 200: ['As one paragraph, and as a timeline.', explanationSchema] },
  async handle({ backend, caller, params }) {
    const { id } = await findStatus(caller, params.id);
    const read = await readAccount(backend, caller.scope.tenant, id);
    return read
      ? explain(read.account)
      : { paragraph: 'It is waiting for a worker.', timeline: [] };
  },
});

async function checkOwn({ caller, request }: Call, id: string): Promise<void> {
  const { tenant } = caller.scope;
  const isOwn = (await countEpisodes(tenant, { id }))
    ? (await countEpisodes(tenant, { id, principal: caller.principal.id })) > 0
    : await wasLaunched(caller, id, true);
  if (!isOwn) {
    throw await forbid(caller, request, "Only an operator can cancel someone else's episode.");
  }
}

const cancel = route({
  method: 'POST',
  path: '/v1/episodes/:id/cancel',
  name: 'cancelEpisode',
  command: 'cancel',
  summary: 'Ask an episode to stop',
  description: `A plan that is half done is rolled back, and one that is done may stand: read the outcome. It waits ${CANCEL_WAIT_SECONDS} seconds for that. A requester can cancel only their own.`,
  access: ['requester', 'operator'],
  headers: PREFER_HEADER,
  params: episodePath,
  query: viewQuery,
  replies: SEALED_OR_NOT,
  async handle(call) {
    const { caller, params } = call;
    const { link } = caller.scope;
    const status = await findStatus(caller, params.id);
    if (!holds(caller, ['operator'])) {
      await checkOwn(call, status.id);
    }
    if (status.state !== 'sealed') {
      await link.guard(() => link.cancel(status.id));
    } else if (status.outcome !== 'cancelled') {
      throw alreadySealed();
    }
    return answer(call, await untilSealed(call, status, CANCEL_WAIT_SECONDS));
  },
});

const degrade = route({
  method: 'POST',
  path: '/v1/episodes/:id/degrade',
  name: 'degradeEpisode',
  command: 'degrade',
  summary: 'Move an episode down its ladder',
  description: 'An episode that has begun to act is past its ladder, and goes on.',
  access: ['operator'],
  headers: PREFER_HEADER,
  params: episodePath,
  query: viewQuery,
  body: z.strictObject({
    step: z.enum(DEGRADE_STEPS).optional().describe('Left out, the next rung that can help.'),
    reason: storableText.optional(),
  }),
  replies: SEALED_OR_NOT,
  async handle(call) {
    const { link } = call.caller.scope;
    const status = await findStatus(call.caller, call.params.id);
    const signal = (): Promise<boolean> => link.signal(status.id, DEGRADE_SIGNAL, call.body);
    if (status.state === 'sealed' || !(await link.guard(signal))) {
      throw alreadySealed();
    }
    return answer(call, await untilSealed(call, status, 0));
  },
});

export const episodeRoutes = [start, startBatch, get, explainEpisode, cancel, degrade];
