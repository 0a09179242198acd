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
  'PARAMS_INVALID',
  'ACTION_PROHIBITED',
  'IRREVERSIBLE',
  'SIGNATURE_REQUIRED',
  'ACTOR_NOT_AUTHENTICATED',
  'SUBJECT_REQUIRED',
  'EVIDENCE_MISSING',
  'EVIDENCE_INVALID',
  'INSUFFICIENT_CONTEXT',
  'CONFIDENCE_BELOW_THRESHOLD',
  'CONSEQUENCE_OUT_OF_BOUNDS',
  'CONSEQUENCE_INVALID',
  'CONSEQUENCE_EXCEEDS_LIMIT',
  'AGENT_NOT_FOUND',
  'AGENT_INACTIVE',
  'NO_ACTIVE_GRANT',
  'PROFILE_NOT_FOUND',
  'GRANT_FOR_OTHER_DECISION',
  'WITHIN_AUTHORITY',
  'NO_MANDATE',
  'MANDATE_NOT_IN_FORCE',
  'ACTION_EXCLUDED',
  'ACTION_NOT_DELEGATED',
  'OUTSIDE_BOUNDARY',
  'TRIGGER_NOT_MET',
  'IMPACT_LIMIT_EXCEEDED',
  'DELEGATION_NEEDS_PERSON',
  'WITHIN_MANDATE',
  'BUDGET_EXCEEDED',
  'RISK_REVIEW',
  'PROPOSAL_GATE_FAILED',
  'DISTRIBUTION_HALTED',
  'RULE_ERROR_ALLOWED',
  'EVIDENCE_RECOMMENDED',
  'WORDS_MATCHED',
  'ADVISORY_MODE',
  'POLICY_DEPRECATED',
  'DISTRIBUTION_WARNING',
] as const;
export type GateCode = (typeof GATE_CODES)[number];

/** These decide nothing, and come after the reasons that do. */
export const WARNING_CODES: readonly string[] = [
  'RULE_WARNING',
  'RULE_ERROR_ALLOWED',
  'EVIDENCE_RECOMMENDED',
  'WORDS_MATCHED',
  'ADVISORY_MODE',
  'POLICY_DEPRECATED',
  'DISTRIBUTION_WARNING',
] satisfies GateCode[];

/** These refuse an episode without asking the gate. */
export const OF_ADMISSION = ['NO_POLICY', 'POLICY_VERSION_NOT_ACTIVE', 'PARENT_NOT_FOUND'];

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
  | 'EXECUTION_NOT_ALLOWED'
  | 'EXECUTION_MISMATCH'
  | 'EXECUTION_OUT_OF_TIME'
  | 'EXECUTION_REPEATED'
  | 'WORKFLOW_LOST';

export type ReasonCode =
  | GateCode
  | IncidentCode
  | 'NO_POLICY'
  | 'POLICY_VERSION_NOT_ACTIVE'
  | 'PARENT_NOT_FOUND'
  | 'REQUESTER_REVOKED'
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
  /** The id of the rule or the budget that gave it. That of a rule set is `set/id`. */
  rule?: string;
  /** The position in the plan of the action that it is about. */
  position?: number;
  /** The field, feature, action type or verifier that it is about. */
  about?: string;
  /** The roles that together can override it, where a proposal gate has failed. */
  override?: string[];
  /** What to do about it. */
  next?: string;
}

export interface GateReason extends Reason {
  code: GateCode;
}
