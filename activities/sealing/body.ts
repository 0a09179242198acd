import type { Effect, EpisodeBody, Remark } from '../../contracts/body.js';
import type { Claim } from '../../contracts/claim.js';
import type { Journal } from '../../contracts/journal.js';
import type { Policy } from '../../policies/policy.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { idempotencyKeyOf } from '../effects/effect.js';
import { actionAt } from '../effects/next-step.js';
import { actorOf } from '../judge.js';
import type { RuntimeManifest } from '../services.js';
import type { Conclusion } from './conclusion.js';

function iso(time: number): string {
  return new Date(time).toISOString();
}

function effectOf(episode: OpenEpisode, claim: Claim): Effect {
  const { position, direction, state, result, lookedUp } = claim;
  const { type, target } = actionAt(episode, position);
  return {
    position,
    direction,
    type,
    target,
    state,
    idempotencyKey: idempotencyKeyOf(episode.id, claim),
    claimedAt: iso(claim.claimedAt),
    attempts: claim.attempts.map(({ error, ...attempt }) => attempt),
    result,
    lookedUp,
  };
}

/** What people wrote stands apart, so that an erasure takes it and leaves their votes. */
function remarksOf(votes: { reason?: string }[], { ladder }: Journal): Remark[] | undefined {
  const remarks = [
    ...votes.flatMap(({ reason: text }, vote) => (text ? [{ vote, text }] : [])),
    ...ladder.flatMap(({ note: text }, place) => (text ? [{ ladder: place, text }] : [])),
  ];
  return remarks.length > 0 ? remarks : undefined;
}

/** What can be said of an episode before it has ended, in the fields of its receipt. */
export function bodySoFar(
  episode: OpenEpisode,
  policy: Policy | undefined,
  journal: Journal,
): Omit<EpisodeBody, 'runtime' | 'drift' | 'outcome'> {
  const { input, actor: asserted, decision, ...request } = episode.request;
  const { claims, rounds, principal } = episode;
  const { judgement } = journal;
  const actor = actorOf(episode);
  const votes = rounds.flatMap((round) => round.votes);
  const allowed = claims.find((claim) => claim.state === 'allowed');
  return {
    decision,
    policy: policy
      ? { version: policy.version, hash: episode.policyHash ?? '', ...policy.envelope.policyPack }
      : null,
    principal,
    actor: actor ? { ...actor, authenticated: actor.id === principal?.id } : null,
    input,
    request,
    context: journal.context ?? {},
    facts: {
      ...judgement?.facts,
      blastRadius: judgement?.blastRadius,
      documents: judgement?.documents,
      planner: journal.plan && journal.course.planner,
      toolCalls: journal.course.toolCalls,
      depth: episode.depth,
      hops: episode.hops,
      rounds: rounds.map(({ number, state, digest, terms, reasons, openedAt }) => {
        return { number, state, digest, terms, reasons, openedAt: iso(openedAt) };
      }),
    },
    plan: journal.plan ?? null,
    verdict: judgement?.verdict ?? null,
    risk: judgement?.risk,
    consequences: judgement?.consequences,
    words: judgement?.words,
    reasons: judgement?.reasons ?? [],
    trace: judgement?.trace ?? [],
    ladder: journal.ladder.map(({ note, ...step }) => step),
    votes: votes.map(({ ballot, reason, ...vote }) => vote),
    remarks: remarksOf(votes, journal),
    effects: claims.map((claim) => effectOf(episode, claim)),
    verification: episode.verification?.checks ?? [],
    errors: journal.errors,
    timings: {
      queueMs: episode.queueMs,
      admittedAt: iso(episode.admittedAt),
      clockStartedAt: iso(episode.clockStartedAt),
      deadlineMs: policy?.envelope.deadlineMs,
      extraMs: journal.course.extraMs,
      stages: journal.timings,
    },
    expiresAt: allowed && iso(allowed.leaseEndsAt),
    workflow: episode.workflow,
  };
}

/** The fields of an episode's receipt. `docs/receipts.md` describes each. */
export function bodyOf(
  episode: OpenEpisode,
  policy: Policy | undefined,
  runtime: RuntimeManifest,
  { journal, stages, ...conclusion }: Conclusion,
): EpisodeBody {
  const body = bodySoFar(episode, policy, journal);
  return { ...body, ...conclusion, runtime, timings: { ...body.timings, stages } };
}
