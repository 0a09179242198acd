import pLimit from 'p-limit';
import type { Check, Verification } from '../../contracts/claim.js';
import type { EpisodeRef, EpisodeResult } from '../../contracts/episode.js';
import type { VerifyCall } from '../../contracts/handlers.js';
import { valuesOf } from '../../contracts/journal.js';
import { isPlainObject, ownMember } from '../../contracts/json.js';
import { recordableError, recordableText } from '../../contracts/recordable.js';
import type { EffectStep } from '../../contracts/turn.js';
import { Recorder } from '../attachments/recorder.js';
import { elapsedSince, withinBudget } from '../budget.js';
import { commit, decideOn, type CaseFile } from '../case-file.js';
import { sealClaimed } from '../sealing/seal.js';
import type { Services } from '../services.js';
import { idempotencyKeyOf } from './effect.js';
import {
  justification,
  nextStep,
  progressOf,
  SEAL,
  standingEffects,
  verifiersOf,
} from './next-step.js';

const OUTCOMES = ['pass', 'fail', 'inconclusive'] as const;

function readFinding(verifier: string, finding: unknown): Check {
  const { outcome: said, detail } = isPlainObject(finding)
    ? finding
    : ({} as Record<string, unknown>);
  const outcome = OUTCOMES.find((each) => each === said);
  if (outcome === undefined) {
    const expected = 'A verifier must return { outcome: "pass", "fail" or "inconclusive" }.';
    return { verifier, outcome: 'inconclusive', fault: 'threw', detail: expected };
  }
  return {
    verifier,
    outcome,
    detail: typeof detail === 'string' ? recordableText(detail) : undefined,
  };
}

function callOf({ tenant, episode }: CaseFile): Omit<VerifyCall, 'signal' | 'attach'> {
  const { plan, context } = justification(episode);
  const effects = standingEffects(episode);
  const results = effects.map((claim) => claim.result);
  const idempotencyKeys = effects.map((claim) => idempotencyKeyOf(episode.id, claim));
  const data = structuredClone({
    request: episode.request,
    context: valuesOf(context),
    plan,
    results,
  });
  return {
    episodeId: episode.id,
    tenant: tenant.name,
    input: data.request.input,
    idempotencyKeys,
    ...data,
  };
}

async function runVerifier(
  file: CaseFile,
  name: string,
  budgetMs: number,
  recorder: Recorder,
): Promise<Check> {
  const unclear = { verifier: name, outcome: 'inconclusive' } as const;
  const verifier = ownMember(file.decision.verifiers, name);
  if (verifier === undefined) {
    return { ...unclear, fault: 'threw', detail: 'This worker does not have the verifier.' };
  }
  const call = { ...callOf(file), attach: recorder.attach(name) };
  const run =
    budgetMs > 0
      ? await withinBudget(budgetMs, (signal) => verifier({ ...call, signal }))
      : undefined;
  switch (run?.ended) {
    case 'returned':
      return readFinding(name, run.value);
    case 'threw':
      return { ...unclear, fault: 'threw', detail: recordableError(run.error) };
    default:
      return { ...unclear, fault: 'timeout' };
  }
}

async function runVerifiers(file: CaseFile): Promise<Verification> {
  const { stageBudgetsMs, verification, limits } = file.policy.envelope;
  const startedAt = new Date(file.services.now()).toISOString();
  const start = performance.now();
  const recorder = new Recorder('verify', file.services.now);
  const checks = await pLimit(limits.maxFanout).map(verifiersOf(file.episode), (name) => {
    const leftMs = stageBudgetsMs.verify - elapsedSince(start);
    return runVerifier(file, name, Math.min(verification.verifyTimeoutMs, leftMs), recorder);
  });
  const elapsedMs = elapsedSince(start);
  return { checks, startedAt, elapsedMs, trail: await recorder.save(file.tenant, file.episode.id) };
}

export interface VerifyStageCall {
  episode: EpisodeRef;
  /** If every verifier passes, seal in the same step, which saves an activity and a commit. */
  thenSeal?: boolean;
}

type Verified = EffectStep | { result: EpisodeResult };

/**
 * Runs every verifier on the stored results. The findings are stored too, so that the outcome never
 * rests on what history says, and a rerun cannot turn a failure into a pass.
 */
export async function verify(services: Services, call: VerifyStageCall): Promise<Verified> {
  let verification: Verification | undefined;
  const decide = async (file: CaseFile): Promise<Verified | undefined> => {
    const step = nextStep(file);
    if (step.phase !== 'verify') {
      return step;
    }
    verification ??= await runVerifiers(file);
    const episode = { ...file.episode, verification };
    if (call.thenSeal && progressOf(episode) === 'right') {
      return sealClaimed({ ...file, episode });
    }
    const verified = await commit(file, { verification });
    return verified && nextStep(verified);
  };
  const recent = services.recent.take(call.episode, services.now());
  const isDue = recent && nextStep(recent).phase === 'verify';
  return (
    (isDue ? await decide(recent) : undefined) ?? decideOn(services, call.episode, SEAL, decide)
  );
}
