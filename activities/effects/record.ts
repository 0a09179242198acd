import type { Attempt, Claim } from '../../contracts/claim.js';
import { driftOf } from '../../contracts/drift.js';
import { assert } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import { LIMITS } from '../../contracts/limits.js';
import { recordable, recordableText } from '../../contracts/recordable.js';
import type { EffectStep } from '../../contracts/turn.js';
import { checkOutput } from '../../policies/output.js';
import { appendLateResult } from '../../store/episodes/follow-up.js';
import type { SealedEpisode } from '../../store/episodes/load.js';
import { commit, databaseNow, readEpisode, untilCommitted, type CaseFile } from '../case-file.js';
import { unresolvedTicket } from '../people/unresolved.js';
import { idempotencyKeyOf } from './effect.js';
import { actionAt, claimAt, nextStep, SEAL } from './next-step.js';

/** What came of one call. */
export interface News {
  attempt: Partial<Attempt>;
  /** Present exactly when the call returned. */
  result?: Json;
}

export function recordableResult(value: unknown): Json {
  const result = recordable(value, LIMITS.resultBytes);
  return result === undefined ? `[larger than ${LIMITS.resultBytes / 1024} KiB]` : result;
}

export function asDone(file: CaseFile, claim: Claim, result: Json): Claim {
  const { type } = actionAt(file.episode, claim.position);
  const flaw = claim.direction === 'act' ? checkOutput(file.policy, type, result) : undefined;
  return { ...claim, state: 'done', result, flaw: flaw && recordableText(flaw) };
}

/** A repeated call that returns once its rollback has begun may have brought the effect back. */
function mayOutliveUndo(claims: Claim[], { position, direction }: Claim): boolean {
  const calls = claimAt(claims, position, 'act')?.attempts.length ?? 0;
  return direction === 'act' && calls > 1 && claimAt(claims, position, 'rollback') !== undefined;
}

function withNews(file: CaseFile, claim: Claim, index: number, news: News): Claim {
  const attempts = claim.attempts.map((attempt, each) =>
    each === index ? { ...attempt, ...news.attempt } : attempt,
  );
  // The holder has stopped waiting, so the time in which the call can still land starts now.
  const leaseEndsAt =
    index === attempts.length - 1
      ? Math.min(claim.leaseEndsAt, databaseNow(file))
      : claim.leaseEndsAt;
  const updated = { ...claim, attempts, leaseEndsAt };
  if (news.result !== undefined && mayOutliveUndo(file.episode.claims, claim)) {
    return { ...updated, state: 'unknown' };
  }
  if (claim.state === 'done') {
    return updated;
  }
  if (news.result !== undefined) {
    return asDone(file, updated, news.result);
  }
  // A refusal speaks for its own call. An earlier one may still have had the effect.
  const hadNoEffect = attempts.every(({ ended }) => ended === 'refused' || ended === 'unsent');
  return hadNoEffect ? { ...updated, state: 'refused' } : updated;
}

async function recordAfterSeal(
  file: CaseFile,
  sealed: SealedEpisode,
  sent: Claim,
  result: Json,
): Promise<void> {
  const { position, direction } = sent;
  const { type } = actionAt(file.episode, position);
  const drift = driftOf(sealed.decision, {
    code: 'LATE_RESULT',
    stage: direction,
    about: type,
    position,
    message: `A call of ${JSON.stringify(type)} returned after the episode was sealed as ${sealed.outcome}.`,
  });
  const idempotencyKey = idempotencyKeyOf(sealed.id, sent);
  const body = {
    episode: sealed.id,
    decision: sealed.decision,
    effects: [{ position, direction, type, state: 'done', idempotencyKey, result }],
    drift: [drift],
  };
  const entry = { kind: 'late_result', id: `${idempotencyKey}_${sent.attempts.length}`, body };
  // A person is needed only where the receipt does not show this effect already.
  const isKnown =
    claimAt(sealed.claims, position, direction)?.state === 'done' &&
    !mayOutliveUndo(sealed.claims, sent);
  const ticket = isKnown ? undefined : unresolvedTicket(sealed, file.policy);
  await appendLateResult(file.tenant, sealed, { entry, drift, ticket });
  file.services.log.warn({ episode: sealed.id, position }, 'A result arrived after the seal');
}

/** Stores what came of the last attempt of `sent`: in its claim, or after the seal as an entry. */
export function record(claimed: CaseFile, sent: Claim, news: News): Promise<EffectStep> {
  // The first try builds on the claim as it was committed, which saves a read in the usual case.
  let known: CaseFile | undefined = claimed;
  return untilCommitted(async () => {
    const readAt = known?.readAt ?? claimed.services.now();
    const episode = known?.episode ?? (await readEpisode(claimed.tenant, claimed.episode.id));
    known = undefined;
    if (episode.outcome !== null) {
      if (news.result !== undefined) {
        await recordAfterSeal(claimed, episode, sent, news.result);
      }
      return SEAL;
    }
    const file = { ...claimed, episode, readAt };
    const claim = claimAt(episode.claims, sent.position, sent.direction);
    assert(claim, 'a call is made under a claim');
    const updated = withNews(file, claim, sent.attempts.length - 1, news);
    const recorded = await commit(file, { claims: [updated] });
    const step = recorded && nextStep(recorded);
    if (recorded && step?.phase === 'verify') {
      claimed.services.recent.keep(recorded);
    }
    return step;
  });
}
