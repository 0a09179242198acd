import type { Json } from './json.js';

export type Direction = 'act' | 'rollback';

export type ClaimState =
  /** `executor: caller`: the caller may act. */
  | 'allowed'
  /** A call may have been made, and its effect is not known yet. */
  | 'pending'
  | 'done'
  /** No call had an effect: each was refused or never sent. */
  | 'refused'
  /** A look-up found nothing, after any call would have landed. */
  | 'absent'
  /** Nobody can tell. */
  | 'unknown';

export interface Attempt {
  startedAt: string;
  budgetMs: number;
  /** Absent while the call runs, and for good if its worker died. */
  ended?: 'returned' | 'refused' | 'unsent' | 'threw';
  /** The budget ran out first. The call may still have ended later. */
  overran?: boolean;
  elapsedMs?: number;
  error?: string;
}

/** The right to cause one effect, or to undo one, and all that is known of it. */
export interface Claim {
  position: number;
  direction: Direction;
  state: ClaimState;
  /** The lease's times are on the database's clock, in milliseconds since 1970. */
  claimedAt: number;
  leaseEndsAt: number;
  attempts: Attempt[];
  result?: Json;
  /** A look-up gave the result, and not the call itself. */
  lookedUp?: boolean;
  lookupError?: string;
  /** How the result breaks the action's output schema. */
  flaw?: string;
}

export interface VerifierFinding {
  outcome: 'pass' | 'fail' | 'inconclusive';
  detail?: string;
}

export interface Check extends VerifierFinding {
  verifier: string;
  /** Why a verifier gave no finding of its own. */
  fault?: 'timeout' | 'threw';
}

export interface Verification {
  checks: Check[];
  /** Where the list of what the verifiers attached is stored. */
  trail?: string;
  startedAt: string;
  elapsedMs: number;
}
