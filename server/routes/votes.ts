import { z } from 'zod';
import { castBallot, signBallot } from '../../client/ballots.js';
import { sendResolution } from '../../client/resolve.js';
import { BALLOT_SIGNALS, refuseVote, type VoteAnswer } from '../../contracts/protocol.js';
import { identifier, storableText } from '../../contracts/schemas/fields.js';
import { receiptSchema } from '../../contracts/schemas/receipt.js';
import { resolutionSchema } from '../../contracts/schemas/resolution.js';
import { listQueue, measureQueue } from '../../store/queue.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import { addressOf, viewerOf } from '../auth/caller.js';
import { findStatus } from '../episodes/status.js';
import { HttpProblem } from '../http/problems.js';
import { route, type Call } from '../http/route.js';
import { queueSchema } from '../schemas/operations.js';
import { episodePath, integer, pageSize } from '../schemas/parameters.js';

type Refusal = Extract<VoteAnswer, { counted: false }>;

function orThrow<Answer extends { counted: true }>(answer: Answer | Refusal): Answer {
  if (!answer.counted) {
    throw new HttpProblem(answer.code, answer.message);
  }
  return answer;
}

/** For a vote that is refused here. A worker lists those that it refuses. */
async function turnAway(
  { caller, request }: Call,
  episode: string,
  refusal: Refusal,
): Promise<Refusal> {
  const sender = { principal: caller.principal.id, address: addressOf(request) };
  await recordSecurityEvents(caller.scope.tenant, [
    { kind: 'signal', code: refusal.code, episode, ...sender },
  ]);
  return refusal;
}

const approvals = route({
  method: 'GET',
  path: '/v1/approvals',
  name: 'listApprovals',
  summary: 'List what needs a person',
  description:
    'The waiting and the unresolved episodes. Without an overseeing role, callers get what their roles can act on.',
  access: 'signed-in',
  query: z.strictObject({
    state: z.enum(['waiting', 'unresolved']).optional(),
    decision: identifier.optional(),
    mine: z.enum(['true', 'false']).optional().describe("Only what the caller's roles can act on."),
    limit: pageSize(1000, 100),
    offset: integer(0).default(0),
  }),
  replies: {
    200: ['The most pressing first, with the depth and breaches of each priority.', queueSchema],
  },
  async handle({ caller, query: { mine, ...filter } }) {
    const { tenant } = caller.scope;
    const roles = mine === 'true' || viewerOf(caller) ? caller.principal.roles : undefined;
    const [items, depth] = await Promise.all([
      listQueue(tenant, { ...filter, roles }),
      measureQueue(tenant, roles),
    ]);
    return { items, depth };
  },
});

const vote = route({
  method: 'POST',
  path: '/v1/episodes/:id/votes',
  name: 'vote',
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
    const status = await findStatus(caller, params.id);
    const ballot = signBallot(body.vote, caller.signer, body);
    if (status.state === 'waiting' && status.approval.digest === body.digest) {
      return orThrow(await link.guard(() => castBallot(link, status.id, body.vote, ballot)));
    }
    const refusal =
      status.state === 'waiting'
        ? refuseVote('WRONG_DIGEST', 'The episode now asks about something else. Read it again.')
        : refuseVote('TOO_LATE', 'The episode is not waiting for votes.');
    return orThrow(await turnAway(call, status.id, refusal));
  },
});

const resolve = route({
  method: 'POST',
  path: '/v1/episodes/:id/resolve',
  name: 'resolveEpisode',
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
    const status = await findStatus(caller, params.id);
    return orThrow(
      status.state === 'sealed'
        ? await link.guard(() => sendResolution(link, status, caller.signer, body))
        : await turnAway(
            call,
            status.id,
            refuseVote('NOT_UNRESOLVED', 'The episode is still running.'),
          ),
    );
  },
});

export const voteRoutes = [approvals, vote, resolve];
