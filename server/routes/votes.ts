import { z } from 'zod';
import { castBallot, signBallot } from '../../client/ballots.js';
import { sendResolution } from '../../client/resolve.js';
import { QUEUE_STATES } from '../../contracts/episode.js';
import { CountersignError } from '../../contracts/errors.js';
import {
  BALLOT_SIGNALS,
  type Ballot,
  type VoteAnswer,
  type VoteRefusal,
} from '../../contracts/protocol.js';
import { identifier, storableText } from '../../contracts/schemas/fields.js';
import { receiptSchema } from '../../contracts/schemas/receipt.js';
import { episodeIdSchema } from '../../contracts/schemas/request.js';
import { resolutionSchema } from '../../contracts/schemas/resolution.js';
import { loadEpisode } from '../../store/episodes/load.js';
import { listQueue, measureQueue } from '../../store/queue.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import { addressOf, viewerOf } from '../auth/caller.js';
import { findStatus, type Status } from '../episodes/status.js';
import { cursorSchema, page } from '../http/pages.js';
import { HttpProblem } from '../http/problems.js';
import { route, type Call } from '../http/route.js';
import { queueSchema } from '../../contracts/schemas/replies/operations.js';
import { episodePath, flag, isEpisodeId, pageSize } from '../http/parameters.js';

type Refusal = Extract<VoteAnswer, { counted: false }>;

function orThrow<Answer extends { counted: true }>(answer: Answer | Refusal): Answer {
  if (!answer.counted) {
    throw new HttpProblem(answer.code, answer.message);
  }
  return answer;
}

/** For a vote that is refused here. A worker lists those that it refuses. */
function listRefusal({ caller, request }: Call, id: string, code: string): Promise<void> {
  const sender = { principal: caller.principal.id, address: addressOf(request) };
  const episode = isEpisodeId(id) ? id : undefined;
  return recordSecurityEvents(caller.scope.tenant, [{ kind: 'signal', code, episode, ...sender }]);
}

async function turnAway(
  call: Call,
  id: string,
  code: VoteRefusal,
  message: string,
): Promise<never> {
  await listRefusal(call, id, code);
  throw new HttpProblem(code, message);
}

async function statusToSign(call: Call, id: string): Promise<Status> {
  const status = await findStatus(call.caller, id).catch(async (error: unknown) => {
    if (error instanceof CountersignError && error.code === 'EPISODE_NOT_FOUND') {
      await listRefusal(call, id, error.code);
    }
    throw error;
  });
  // A worker weighs a signature by the roles on record, and knows nothing of the token.
  const message = 'This token has fewer roles than a newer one that was seen. Sign with that one.';
  return call.caller.isNarrowed ? turnAway(call, id, 'ROLE_NOT_ASKED', message) : status;
}

/** A voter whose first answer was lost must learn that their vote stands. */
async function wasCounted({ caller }: Call, id: string, { signature }: Ballot): Promise<boolean> {
  const { rounds = [] } = (await loadEpisode(caller.scope.tenant, id)) ?? {};
  return rounds.some(({ votes }) => votes.some((cast) => cast.signature === signature));
}

const approvals = route({
  method: 'GET',
  path: '/v1/approvals',
  name: 'listApprovals',
  command: 'approvals',
  summary: 'List what needs a person',
  description:
    'The waiting and the unresolved episodes. Without an overseeing role, callers get what their roles can act on.',
  access: 'signed-in',
  query: z.strictObject({
    state: z.enum(QUEUE_STATES).optional(),
    decision: identifier.optional(),
    episode: episodeIdSchema.optional(),
    mine: flag.describe("Only what the caller's roles can act on."),
    view: z.enum(['standard', 'full']).default('standard'),
    limit: pageSize(),
    cursor: cursorSchema(z.int().min(0)),
  }),
  replies: {
    200: ['The most pressing first, with the depth and breaches of each priority.', queueSchema],
  },
  async handle({ caller, query: { mine, view, limit, cursor: offset = 0, ...filter } }) {
    const { tenant } = caller.scope;
    const roles = mine || viewerOf(caller) ? caller.principal.roles : undefined;
    const [found, depth] = await Promise.all([
      listQueue(tenant, { ...filter, roles, offset, limit: limit + 1 }),
      measureQueue(tenant, { roles, decision: filter.decision }),
    ]);
    const { items, next } = page(found, limit, () => offset + limit);
    const ids = items.map(({ episode }) => episode);
    const headlines =
      view === 'full' ? await caller.scope.headlines.read(ids, caller.principal.id) : undefined;
    return {
      items: items.map((item) => ({ ...item, ...headlines?.get(item.episode) })),
      next,
      depth,
    };
  },
});

const vote = route({
  method: 'POST',
  path: '/v1/episodes/:id/votes',
  name: 'castVote',
  command: BALLOT_SIGNALS,
  summary: 'Approve or deny a plan',
  description: 'The voter must hold a role that the round has asked. Being an admin is not enough.',
  access: 'signed-in',
  params: episodePath,
  body: z.strictObject({
    vote: z.enum(BALLOT_SIGNALS),
    digest: z.string().max(100).describe('The `approval.digest` that the voter looked at.'),
    reason: storableText.optional(),
    phrase: storableText.optional().describe('In `solo` mode, what a requester types to approve.'),
  }),
  replies: {
    200: ['It counted. Any vote that did not is an error.', z.object({ counted: z.literal(true) })],
  },
  async handle(call) {
    const { caller, params, body } = call;
    const { link } = caller.scope;
    const status = await statusToSign(call, params.id);
    const ballot = signBallot(body.vote, caller.signer, body);
    if (status.state === 'waiting' && status.approval.digest === body.digest) {
      return orThrow(await link.guard(() => castBallot(link, status.id, body.vote, ballot)));
    }
    if (await wasCounted(call, status.id, ballot)) {
      return turnAway(
        call,
        status.id,
        'ALREADY_VOTED',
        'This vote was counted when it was first sent.',
      );
    }
    return status.state === 'waiting'
      ? turnAway(
          call,
          status.id,
          'WRONG_DIGEST',
          'The episode now asks about something else. Read it again.',
        )
      : turnAway(call, status.id, 'TOO_LATE', 'The episode is not waiting for votes.');
  },
});

const resolve = route({
  method: 'POST',
  path: '/v1/episodes/:id/resolve',
  name: 'resolveEpisode',
  command: 'resolve',
  summary: 'Say what became of an unresolved episode',
  description:
    "It needs one of the policy's approving roles. The finding is signed, and becomes an entry.",
  access: 'signed-in',
  params: episodePath,
  body: resolutionSchema,
  replies: { 200: ['The entry.', z.object({ counted: z.literal(true), receipt: receiptSchema })] },
  async handle(call) {
    const { caller, params, body } = call;
    const { link } = caller.scope;
    const status = await statusToSign(call, params.id);
    return status.state === 'sealed'
      ? orThrow(await link.guard(() => sendResolution(link, status, caller.signer, body)))
      : turnAway(call, status.id, 'NOT_UNRESOLVED', 'The episode is still running.');
  },
});

export const voteRoutes = [approvals, vote, resolve];
