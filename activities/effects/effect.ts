import type { Claim } from '../../contracts/claim.js';
import type { ActionCall, RollbackCall } from '../../contracts/handlers.js';
import { valuesOf } from '../../contracts/journal.js';
import type { CaseFile } from '../case-file.js';
import { handlerFor, settleMsOf } from '../traits.js';
import { actionAt, claimAt, justification } from './next-step.js';

const DEFAULT_RETRY_WINDOW_MS = 300_000;
const MIN_RECOVERY_BUDGET_MS = 5000;

export type ClaimKey = Pick<Claim, 'position' | 'direction'>;

/** One action in one direction, so that acting and undoing can share all the rest. */
export interface Effect {
  /** Absent on a worker that lacks the handler. */
  call?: (signal: AbortSignal) => unknown;
  lookUp?: (signal: AbortSignal) => unknown;
  idempotent: boolean;
  retryWindowMs: number;
  settleMs: number;
  recoveryBudgetMs: number;
}

/** No planner chooses it, and it is the same on every attempt of every run. */
export function idempotencyKeyOf(episode: string, { position, direction }: ClaimKey): string {
  return `${episode}_${position}_${direction}`;
}

export function effectOf(file: CaseFile, key: ClaimKey): Effect {
  const { tenant, episode, policy, decision } = file;
  const { position } = key;
  const { type, target = '', params = {} } = actionAt(episode, position);
  const handler = handlerFor(decision, type);

  // Each call gets its own copy, so that a handler cannot change what is later recorded.
  const actionCall = (signal: AbortSignal): ActionCall => {
    const context = valuesOf(justification(episode).context);
    const data = structuredClone({ request: episode.request, context, params });
    const idempotencyKey = idempotencyKeyOf(episode.id, key);
    const place = { episodeId: episode.id, tenant: tenant.name, position, idempotencyKey };
    return { ...place, ...data, input: data.request.input, type, target, signal };
  };
  const rollbackCall = (signal: AbortSignal): RollbackCall => ({
    ...actionCall(signal),
    result: structuredClone(claimAt(episode.claims, position, 'act')?.result),
    actionKey: idempotencyKeyOf(episode.id, { position, direction: 'act' }),
  });
  const bind = <Call>(
    method: ((call: Call) => unknown) | undefined,
    callOf: (signal: AbortSignal) => Call,
  ): Effect['call'] => method && ((signal) => method.call(handler, callOf(signal)));

  const isAct = key.direction === 'act';
  const actBudgetMs = policy.envelope.stageBudgetsMs.act;
  return {
    call: isAct ? bind(handler?.run, actionCall) : bind(handler?.rollback, rollbackCall),
    lookUp: isAct ? bind(handler?.lookup, actionCall) : bind(handler?.lookupRollback, rollbackCall),
    idempotent: handler?.idempotent === true,
    retryWindowMs: handler?.retryWindowMs ?? DEFAULT_RETRY_WINDOW_MS,
    settleMs: settleMsOf(handler),
    recoveryBudgetMs: handler?.recoveryBudgetMs ?? Math.max(actBudgetMs, MIN_RECOVERY_BUDGET_MS),
  };
}
