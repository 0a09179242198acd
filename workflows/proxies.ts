import { ActivityFailure, ApplicationFailure, type RetryPolicy } from '@temporalio/common';
import { proxyActivities, proxyLocalActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import { isLocal } from '../contracts/envelope.js';
import { CountersignError, isErrorCode } from '../contracts/errors.js';
import type { Run } from './run.js';

/** Temporal ends a workflow task that local activities have kept open for half an hour. */
const HARMLESS_LOCAL_BUDGET_MS = 600_000;

/**
 * Activities enforce their own budgets. Temporal's timeouts only notice a dead worker, so they leave
 * this much room for the store.
 */
const STORE_ALLOWANCE_MS = 30_000;
const HEARTBEAT_TIMEOUT_MS = 5000;
const MAX_RECOVERY_MS = 86_400_000;

const UNTIL_DONE: RetryPolicy = { initialInterval: 250, maximumInterval: 8000 };

function local(budgetMs: number, retry: RetryPolicy): Activities {
  return proxyLocalActivities<Activities>({
    startToCloseTimeout: budgetMs + STORE_ALLOWANCE_MS,
    // Longer pauses become timers, which a long outage of the store can afford.
    localRetryThreshold: 2000,
    retry,
  });
}

function ordinary(run: Run, budgetMs: number, retry: RetryPolicy): Activities {
  run.display.index();
  return proxyActivities<Activities>({
    startToCloseTimeout: budgetMs + STORE_ALLOWANCE_MS,
    heartbeatTimeout: HEARTBEAT_TIMEOUT_MS,
    cancellationType: 'TRY_CANCEL',
    retry,
  });
}

/** For work on the store alone, which goes on until the store answers. */
export function bookkeeping(): Activities {
  return local(0, UNTIL_DONE);
}

/** For a caller's first contact with the store: they get an error soon, and not a hang. */
export function reception(timeoutMs = 15_000): Activities {
  return proxyLocalActivities<Activities>({
    scheduleToCloseTimeout: timeoutMs,
    retry: { ...UNTIL_DONE, maximumAttempts: 6 },
  });
}

export function stage(run: Run, budgetMs: number, maximumAttempts?: number): Activities {
  const retry = { ...UNTIL_DONE, maximumAttempts };
  return isLocal(budgetMs) ? local(budgetMs, retry) : ordinary(run, budgetMs, retry);
}

/** A plan that changes nothing, such as an agent's read, is too common to pay for an ordinary activity. */
export function acting(run: Run): Activities {
  const budgetMs = run.brief.budgetsMs.act;
  const isHarmless = run.journal.judgement?.blastRadius === 'none';
  return isHarmless && budgetMs <= HARMLESS_LOCAL_BUDGET_MS
    ? local(budgetMs, UNTIL_DONE)
    : stage(run, budgetMs);
}

/** For look-ups and rollbacks, whose budgets only the handlers know. */
export function recovery(run: Run): Activities {
  return ordinary(run, MAX_RECOVERY_MS, UNTIL_DONE);
}

/** Fails the workflow with an error's code as the failure's type. Anything else would only stall it. */
export function refusalOf(error: unknown): unknown {
  if (error instanceof CountersignError) {
    return ApplicationFailure.nonRetryable(error.message, error.code);
  }
  const cause = error instanceof ActivityFailure ? error.cause : error;
  if (cause instanceof ApplicationFailure && isErrorCode(cause.type)) {
    return ApplicationFailure.nonRetryable(cause.message, cause.type);
  }
  return ApplicationFailure.nonRetryable('Postgres did not answer in time.', 'STORE_UNAVAILABLE');
}
