/** What the gate can say about a plan. */
export const GATE_CODES = [
  'INPUT_MISSING',
  'INPUT_INVALID',
  'PLAN_EMPTY',
  'ACTION_NOT_DECLARED',
  'ACTION_NOT_ALLOWED',
  'HANDLER_MISSING',
  'BLAST_RADIUS_EXCEEDED',
  'IDEMPOTENCY_REQUIRED',
  'ROLLBACK_REQUIRED',
  'VERIFIER_REQUIRED',
  'RULE_ALLOWED',
  'RULE_REVIEW',
  'RULE_DENIED',
  'RULE_WARNING',
  'RULE_ERROR',
  'NO_RULE_MATCHED',
  'REVIEW_REQUESTED',
  'MORE_REASONS',
] as const;
export type GateCode = (typeof GATE_CODES)[number];

/** Ways to leave the envelope. Each one is also drift. */
export type IncidentCode =
  | 'QUEUE_TIMEOUT'
  | 'DEADLINE_PASSED'
  | 'STAGE_OVERRAN'
  | 'STAGE_FAILED'
  | 'STAGE_LOST'
  | 'FEATURE_STALE'
  | 'STALE_ADMITTED'
  | 'CACHE_MISS'
  | 'TOOL_CALLS_EXCEEDED'
  | 'CHAIN_TOO_DEEP'
  | 'TOO_MANY_HOPS'
  | 'TOO_MANY_ROUNDS'
  | 'DEGRADED'
  | 'FROZEN'
  | 'RUNG_TAKEN'
  | 'BYPASSED'
  | 'LEASE_LAPSED'
  | 'EFFECT_UNKNOWN'
  | 'EFFECT_ABSENT'
  | 'OUTPUT_INVALID'
  | 'VERIFY_FAILED'
  | 'VERIFY_INCONCLUSIVE'
  | 'VERIFY_TIMEOUT'
  | 'ROLLBACK_FAILED'
  | 'NO_ROLLBACK'
  | 'UNRESOLVED'
  | 'LATE_RESULT'
  | 'WORKFLOW_LOST';

export type ReasonCode =
  | GateCode
  | IncidentCode
  | 'NO_POLICY'
  | 'POLICY_VERSION_NOT_ACTIVE'
  | 'PARENT_NOT_FOUND'
  | 'PINNED_FEATURE_CHANGED'
  | 'APPROVAL_LAPSED'
  | 'APPROVED'
  | 'APPROVAL_DENIED'
  | 'APPROVAL_EXPIRED'
  | 'ACTION_REFUSED'
  | 'CANCELLED';

/** The `code` is stable, for programs. The `message` is for people and may change. */
export interface Reason {
  code: ReasonCode;
  message: string;
  /** The id of the rule that gave it. */
  rule?: string;
  /** The position in the plan of the action that it is about. */
  position?: number;
  /** The field, feature, action type or verifier that it is about. */
  subject?: string;
}
