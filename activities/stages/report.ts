import type { EpisodeRef, HandlerError } from '../../contracts/episode.js';
import type { Call } from '../../contracts/handlers.js';
import type { Features, Incident, Judgement, StageTiming } from '../../contracts/journal.js';
import { recordableError } from '../../contracts/recordable.js';
import type { Plan } from '../../contracts/schemas/plan.js';
import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import type { Turn } from '../../contracts/turn.js';
import { withinBudget } from '../budget.js';
import { deadlinePassed } from '../envelope-checks.js';
import type { Services } from '../services.js';

/** What the context and plan stages are given. */
export interface StageCall {
  episode: EpisodeRef;
  request: EpisodeRequest;
  policyHash: string;
  budgetMs: number;
  /** Absent under a bypass. */
  deadlineAt?: number;
  dryRun?: boolean;
}

/** What a stage adds to the journal, and where the episode turns if it cannot go on. */
export interface StageReport {
  context?: Features;
  plan?: Plan;
  judgement?: Judgement;
  toolCalls?: number;
  trail?: string;
  timing?: StageTiming;
  error?: HandlerError;
  turn?: Turn;
}

/** Thrown inside a stage to name what went wrong. Any other error is a handler's own. */
export class StageTrouble extends Error {
  readonly incident: Incident;
  readonly handlerError?: HandlerError;

  constructor(incident: Incident, handlerError?: HandlerError) {
    super(incident.message);
    this.incident = incident;
    this.handlerError = handlerError;
  }
}

export function handlerFailed(
  stage: 'context' | 'plan',
  about: string,
  thrown: unknown,
): StageTrouble {
  const message = `The ${stage === 'plan' ? 'planner' : 'fetcher'} "${about}" failed.`;
  return new StageTrouble(
    { code: 'STAGE_FAILED', stage, about, message },
    { stage, about, message: recordableError(thrown) },
  );
}

export function toLadder(trouble: Incident): Turn {
  return { to: 'ladder', trouble };
}

export function handlerCall(call: StageCall, signal: AbortSignal): Call {
  const { episode, request, dryRun } = call;
  const place = { episodeId: episode.id, tenant: episode.tenant };
  return { ...place, input: request.input, request, signal, ...(dryRun && { dryRun }) };
}

/** Runs the handlers of one stage within its budget, or what is left of the deadline if that is less. */
export async function runStage<Value>(
  services: Services,
  call: StageCall,
  stage: { name: 'context' | 'plan'; about: string; interruption: AbortSignal },
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<{ value?: Value; report: StageReport }> {
  const { name, about, interruption } = stage;
  const now = services.now();
  const budgetMs = Math.min(call.budgetMs, (call.deadlineAt ?? Infinity) - now);
  if (budgetMs <= 0) {
    return { report: { turn: toLadder(deadlinePassed(name)) } };
  }

  const run = await withinBudget(budgetMs, work, interruption);
  interruption.throwIfAborted();
  const startedAt = new Date(now).toISOString();
  const timing = { stage: name, about, startedAt, elapsedMs: run.elapsedMs, budgetMs };
  if (run.ended === 'returned') {
    return { value: run.value, report: { timing } };
  }
  if (run.ended === 'threw') {
    const trouble =
      run.error instanceof StageTrouble ? run.error : handlerFailed(name, about, run.error);
    return { report: { timing, turn: toLadder(trouble.incident), error: trouble.handlerError } };
  }
  const message = `The ${name} stage overran its ${budgetMs} ms.`;
  const overran: Incident = { code: 'STAGE_OVERRAN', stage: name, about, message };
  const trouble = budgetMs < call.budgetMs ? deadlinePassed(name) : overran;
  return { report: { timing, turn: toLadder(trouble) } };
}
