import type { Incident } from './journal.js';
import type { IncidentCode } from './reasons.js';
import type { Severity } from './scales.js';

export const DRIFT_TYPES = [
  'time',
  'freshness',
  'fallback',
  'bypass',
  'verify',
  'outcome',
  'fanout',
  'contention',
] as const;
export type DriftType = (typeof DRIFT_TYPES)[number];

export interface Drift extends Incident {
  type: DriftType;
  severity: Severity;
  fix: string;
  /** The same for every repeat, in any episode of the decision. */
  fingerprint: string;
}

const KINDS: Record<IncidentCode, [DriftType, Severity, fix: string]> = {
  QUEUE_TIMEOUT: ['contention', 'yellow', 'Add workers, or raise maxQueueMs.'],
  DEADLINE_PASSED: ['time', 'yellow', 'Speed up the slowest stage, or raise deadlineMs.'],
  STAGE_OVERRAN: ['time', 'yellow', 'Speed up the handler, or raise its stage budget.'],
  STAGE_FAILED: ['fallback', 'yellow', "Fix the handler; the receipt's errors say what it threw."],
  STAGE_LOST: ['contention', 'yellow', 'Check that the workers and Postgres stay up.'],
  FEATURE_STALE: ['freshness', 'yellow', 'Use a fresher source, or raise the TTL.'],
  STALE_ADMITTED: ['freshness', 'green', 'Use a fresher source, or raise the TTL.'],
  CACHE_MISS: ['fallback', 'yellow', 'Supply a snapshot ahead of time.'],
  TOOL_CALLS_EXCEEDED: ['fanout', 'yellow', 'Make fewer calls, or raise maxToolCalls.'],
  CHAIN_TOO_DEEP: ['fanout', 'yellow', 'Look for a loop of episodes, or raise maxChainDepth.'],
  TOO_MANY_HOPS: ['fanout', 'yellow', 'Look for a loop between actors, or raise maxHops.'],
  TOO_MANY_ROUNDS: ['contention', 'yellow', 'Pin only features that hold still.'],
  DEGRADED: ['fallback', 'yellow', 'Lift the degrade once its cause is gone.'],
  FROZEN: ['fallback', 'yellow', 'Lift the freeze once its cause is gone.'],
  RUNG_TAKEN: ['fallback', 'yellow', 'Remove the cause that the ladder names.'],
  BYPASSED: ['bypass', 'red', 'Review the bypass with the two people who signed it.'],
  LEASE_LAPSED: ['contention', 'yellow', 'Find out why the worker stopped in mid-call.'],
  EFFECT_UNKNOWN: ['outcome', 'yellow', 'Throw ActionRefused for errors that leave no effect.'],
  EFFECT_ABSENT: ['outcome', 'yellow', 'Find out why the call never reached its target.'],
  OUTPUT_INVALID: ['outcome', 'yellow', "Make the action's result and its output schema agree."],
  VERIFY_FAILED: ['verify', 'yellow', 'Find out why the action did not do what it reported.'],
  VERIFY_INCONCLUSIVE: ['verify', 'yellow', 'Give the verifier a source that can tell.'],
  VERIFY_TIMEOUT: ['verify', 'red', 'Speed up the verifier, or raise its budget.'],
  ROLLBACK_FAILED: ['outcome', 'red', 'Undo the effect by hand, and fix the rollback.'],
  NO_ROLLBACK: ['outcome', 'yellow', 'Give the action a rollback.'],
  UNRESOLVED: ['outcome', 'red', 'Check the target by hand, then resolve the episode.'],
  LATE_RESULT: ['outcome', 'red', 'Check the target by hand, and raise settleMs.'],
  EXECUTION_NOT_ALLOWED: ['bypass', 'red', 'Undo the effect, and have the target redeem receipts.'],
  EXECUTION_MISMATCH: ['outcome', 'red', 'Check the target by hand, and have it redeem receipts.'],
  EXECUTION_OUT_OF_TIME: [
    'time',
    'red',
    'Act only while the receipt allows it, or raise allowedFor.',
  ],
  EXECUTION_REPEATED: ['outcome', 'red', 'Undo the repeat, and have the target redeem receipts.'],
  WORKFLOW_LOST: ['contention', 'yellow', 'Cancel episodes instead of terminating them.'],
};

export function driftOf(decision: string, incident: Incident): Drift {
  const [type, severity, fix] = KINDS[incident.code];
  const parts = [decision, type, incident.code, incident.stage, incident.about];
  const fingerprint = parts.filter((part) => part !== undefined).join(':');
  return { ...incident, type, severity, fix, fingerprint };
}
