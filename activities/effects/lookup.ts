import type { Claim } from '../../contracts/claim.js';
import type { EpisodeRef } from '../../contracts/episode.js';
import type { Json } from '../../contracts/json.js';
import { LIMITS } from '../../contracts/limits.js';
import { recordableError } from '../../contracts/recordable.js';
import type { EffectStep } from '../../contracts/turn.js';
import { withinBudget } from '../budget.js';
import { commit, decideOn, openCase, type CaseFile } from '../case-file.js';
import { findFreeze } from '../envelope-checks.js';
import { judge } from '../judge.js';
import type { Services } from '../services.js';
import { claimAndDispatch } from './dispatch.js';
import { effectOf, type Effect } from './effect.js';
import { justification, lookAgain, nextStep, SEAL } from './next-step.js';
import { asDone, recordableResult } from './record.js';

type Finding =
  | { found: 'result'; result: Json }
  | { found: 'nothing' }
  /** The action has no look-up, or the look-up failed. */
  | { found: 'no answer'; error?: string };

async function ask(effect: Effect): Promise<Finding> {
  if (effect.lookUp === undefined) {
    return { found: 'no answer' };
  }
  const run = await withinBudget(effect.recoveryBudgetMs, effect.lookUp);
  if (run.ended === 'returned') {
    return run.value === undefined || run.value === null
      ? { found: 'nothing' }
      : { found: 'result', result: recordableResult(run.value) };
  }
  const error = run.ended === 'threw' ? recordableError(run.error) : 'The look-up overran.';
  return { found: 'no answer', error };
}

/** The first call may never have been made, so a second needs the authority that the first had. */
async function hasLostAuthority(file: CaseFile): Promise<boolean> {
  const { episode } = file;
  return (
    episode.isRequesterRevoked ||
    (episode.halt ?? findFreeze(file) ?? (await judge(file, justification(episode))).turn) !==
      undefined
  );
}

async function mayDispatchAgain(file: CaseFile, claim: Claim, effect: Effect): Promise<boolean> {
  return (
    effect.idempotent &&
    effect.call !== undefined &&
    claim.attempts.length < LIMITS.dispatches &&
    file.episode.now < claim.claimedAt + effect.retryWindowMs &&
    !(claim.direction === 'act' && (await hasLostAuthority(file)))
  );
}

async function conclude(file: CaseFile, claim: Claim): Promise<EffectStep | undefined> {
  const concluded = await commit(file, { claims: [claim] });
  return concluded && nextStep(concluded);
}

/** `askedAt` is when the look-up began: only then can an empty one say that the call never landed. */
async function actOn(
  file: CaseFile,
  claim: Claim,
  finding: Finding,
  askedAt: number,
): Promise<EffectStep | undefined> {
  const effect = effectOf(file, claim);
  if (finding.found === 'result') {
    return conclude(file, { ...asDone(file, claim, finding.result), lookedUp: true });
  }
  if (askedAt < claim.leaseEndsAt) {
    return lookAgain(file.episode, claim, claim.leaseEndsAt);
  }
  if (await mayDispatchAgain(file, claim, effect)) {
    const actBudgetMs = file.policy.envelope.stageBudgetsMs.act;
    const budgetMs = claim.direction === 'act' ? actBudgetMs : effect.recoveryBudgetMs;
    return claimAndDispatch(file, claim, budgetMs);
  }
  const settledAt = claim.leaseEndsAt + effect.settleMs;
  if (effect.lookUp && askedAt < settledAt) {
    return lookAgain(file.episode, claim, settledAt);
  }
  return finding.found === 'nothing'
    ? conclude(file, { ...claim, state: 'absent' })
    : conclude(file, { ...claim, state: 'unknown', lookupError: finding.error });
}

/** Finds out what came of a call that failed, overran or lost its worker. */
export async function lookup(
  services: Services,
  call: { episode: EpisodeRef },
): Promise<EffectStep> {
  const before = await openCase(services, call.episode);
  const asked = before?.episode.claims.find((claim) => claim.state === 'pending');
  if (before === undefined || asked === undefined) {
    return before ? nextStep(before) : SEAL;
  }
  const finding = await ask(effectOf(before, asked));

  // The call's own result, or a freeze, may have arrived while the target was being asked.
  return decideOn(services, call.episode, SEAL, async (file) => {
    const claim = file.episode.claims.find(
      ({ state, position, direction }) =>
        state === 'pending' && position === asked.position && direction === asked.direction,
    );
    return claim ? actOn(file, claim, finding, before.episode.now) : nextStep(file);
  });
}
