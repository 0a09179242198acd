import type { Claim, Direction } from '../../contracts/claim.js';
import { assert } from '../../contracts/errors.js';
import type { Journal, Judgement } from '../../contracts/journal.js';
import { LIMITS } from '../../contracts/limits.js';
import type { Action, Plan } from '../../contracts/schemas/plan.js';
import type { EffectStep } from '../../contracts/turn.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import type { CaseFile } from '../case-file.js';
import { handlerFor, settleMsOf } from '../traits.js';

const MIN_PAUSE_MS = 250;
const REDISPATCH_PAUSE_MS = 1000;
export const SEAL: EffectStep = { phase: 'seal' };

/** The journal that the first claim stored: everything that justified the action. */
export function justification({
  journal,
}: OpenEpisode): Journal & { plan: Plan; judgement: Judgement } {
  const { plan, judgement } = journal ?? {};
  assert(journal && plan && judgement, 'a claim is stored with what justified it');
  return { ...journal, plan, judgement };
}

export function actionAt(episode: OpenEpisode, position: number): Action {
  const action = justification(episode).plan.actions[position];
  assert(action, 'a claim is for an action of the plan');
  return action;
}

export function claimAt(
  claims: Claim[],
  position: number,
  direction: Direction,
): Claim | undefined {
  return claims.find((claim) => claim.position === position && claim.direction === direction);
}

/** The actions whose effect is known to stand, in the order of the plan. */
export function standingEffects({ claims }: OpenEpisode): Claim[] {
  return claims
    .filter((claim) => claim.direction === 'act' && claim.state === 'done')
    .filter((claim) => claimAt(claims, claim.position, 'rollback')?.state !== 'done')
    .sort((one, other) => one.position - other.position);
}

export function verifiersOf(episode: OpenEpisode): string[] {
  return justification(episode).judgement.facts.handlers?.verifiers ?? [];
}

/** How the plan stands while no rollback has begun and no call is in doubt. */
export function progressOf(
  episode: OpenEpisode,
): 'acting' | 'stopped' | 'unchecked' | 'wrong' | 'right' {
  const { claims, verification } = episode;
  if (claims.some((claim) => claim.flaw !== undefined)) {
    return 'wrong';
  }
  const effects = standingEffects(episode).length;
  if (effects < justification(episode).plan.actions.length) {
    return episode.halt || effects < claims.length ? 'stopped' : 'acting';
  }
  if (verification === null) {
    return verifiersOf(episode).length > 0 ? 'unchecked' : 'right';
  }
  return verification.checks.every((check) => check.outcome === 'pass') ? 'right' : 'wrong';
}

/** Whether a call that was given up on is unaccounted for, although the effect is known to stand. */
function hasStraggler({ attempts }: Claim): boolean {
  return attempts.length > 1 && attempts.some(({ ended }) => !ended || ended === 'threw');
}

/** Looks again at growing intervals, so that a long wait takes few look-ups. */
export function lookAgain({ now }: OpenEpisode, claim: Claim, until: number): EffectStep {
  const pauseMs = Math.max((now - claim.claimedAt) / 2, MIN_PAUSE_MS);
  return { phase: 'lookup', afterMs: Math.max(1, Math.ceil(Math.min(pauseMs, until - now))) };
}

/** A rollback that a stalled worker never sent has not been tried. */
function wasTried(undo: Claim | undefined): boolean {
  const attempts = undo?.attempts ?? [];
  return attempts.length >= LIMITS.dispatches || attempts.some(({ ended }) => ended !== 'unsent');
}

/**
 * Undoing stops at the first effect that cannot be undone. Earlier actions are what the later ones
 * rest on, so taking them away from under an effect that may stand could do more harm than good.
 */
function nextUndo({ episode, decision }: CaseFile): EffectStep {
  const last = standingEffects(episode).at(-1);
  if (last === undefined || wasTried(claimAt(episode.claims, last.position, 'rollback'))) {
    return SEAL;
  }
  const { position } = last;
  const handler = handlerFor(decision, actionAt(episode, position).type);
  if (handler?.rollback === undefined) {
    return SEAL;
  }
  // A target may forget a key that is rolled back, and a straggler would then act anew.
  const settledAt = last.leaseEndsAt + settleMsOf(handler);
  return hasStraggler(last) && episode.now < settledAt
    ? lookAgain(episode, last, settledAt)
    : { phase: 'rollback', position };
}

/** What an episode that has claimed does next. It follows from Postgres alone. */
export function nextStep(file: CaseFile): EffectStep {
  const { claims } = file.episode;
  const pending = claims.find((claim) => claim.state === 'pending');
  if (pending) {
    return { phase: 'lookup', afterMs: pending.attempts.length > 1 ? REDISPATCH_PAUSE_MS : 0 };
  }
  if (claims.some((claim) => claim.state === 'unknown' || claim.state === 'allowed')) {
    return SEAL;
  }
  if (claims.some((claim) => claim.direction === 'rollback')) {
    return nextUndo(file);
  }
  switch (progressOf(file.episode)) {
    case 'acting':
      return { phase: 'act', position: claims.length };
    case 'unchecked':
      return { phase: 'verify' };
    case 'right':
      return SEAL;
    case 'wrong':
      return file.policy.onVerifyFailure === 'hitl' ? SEAL : nextUndo(file);
    case 'stopped':
      return nextUndo(file);
  }
}
