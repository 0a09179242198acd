import type { ApprovalTerms, Findings, Verdict } from './gate.js';
import type { Reason } from './reasons.js';
import type { Risk } from './scales.js';
import type { Plan } from './schemas/plan.js';
import type { Receipt } from './schemas/receipt.js';
import type { VoteAct, VoteSubject } from './vote.js';

/** How an episode ends when it never claimed an effect. */
export const QUIET_OUTCOMES = [
  'denied',
  'incomplete',
  'abstained',
  'expired',
  'cancelled',
] as const;
export type QuietOutcome = (typeof QUIET_OUTCOMES)[number];

export const OUTCOMES = [
  'verified',
  'executed',
  'allowed',
  ...QUIET_OUTCOMES,
  'failed',
  'rolled_back',
  'unresolved',
] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** What each outcome means, as a clause. */
export const ENDINGS: Record<Outcome, string> = {
  verified: 'it acted, and every check passed',
  executed: 'it acted, and nothing checked the result',
  allowed: 'the caller may act',
  denied: 'nothing was done',
  incomplete: 'something was missing, and nothing was done',
  abstained: 'it could not safely go on, and nothing was done',
  expired: 'nobody answered in time, and nothing was done',
  cancelled: 'it was stopped before any effect',
  failed: 'no effect remains',
  rolled_back: 'what it did was undone',
  unresolved: 'an effect may stand, and a person had to look',
};

/** The outcomes in which what was asked for was done, or may be. */
export const WENT_AHEAD: readonly Outcome[] = ['verified', 'executed', 'allowed'];

export interface EpisodeRef {
  tenant: string;
  id: string;
  /** The W3C trace context of whoever started the episode. Each activity is a span under it. */
  traceparent?: string;
}

/** What a handler threw. It is kept apart from the reasons because it may hold anything. */
export interface HandlerError {
  stage: 'context' | 'plan' | 'act' | 'lookup' | 'verify' | 'rollback';
  /** The feature, planner, action type or verifier. */
  about: string;
  message: string;
}

export interface EpisodeResult extends Pick<Findings, 'consequences' | 'words'> {
  id: string;
  state: 'sealed';
  outcome: Outcome;
  /** `null` when the episode ended before the gate. */
  verdict: Verdict | null;
  /** The highest among the rules that fired, if any of them states one. */
  risk?: Risk;
  /** The deciding ones come first. */
  reasons: Reason[];
  errors: HandlerError[];
  /** With the outcome `allowed`: until when the caller may act. */
  expiresAt?: string;
  receipt: Receipt;
  /** SHA-256 of the request's canonical JSON. Absent when the episode was fetched by its id alone. */
  requestHash?: string;
}

/** The question that an episode has put to people. */
export interface ApprovalRequest extends VoteSubject {
  /** What a vote signs. */
  digest: string;
  /** `null` when a stage failed, and approving means trying it again. */
  plan: Plan | null;
  /** With `plan` it gives `fieldDigest`, so a voter can check what the digest covers. */
  salt: string;
  reasons: Reason[];
  terms: ApprovalTerms;
  /** The roles that may vote now. */
  asked: string[];
  /** The votes that count now. */
  votes: { voter: string; act: VoteAct }[];
  openedAt: string;
  /** When the next role is asked, if there is one. */
  escalatesAt?: string;
  expiresAt: string;
}

export type Phase =
  'admit' | 'context' | 'plan' | 'gate' | 'act' | 'lookup' | 'verify' | 'rollback' | 'seal';

export type EpisodeStatus =
  | { id: string; state: 'running'; phase: Phase; requestHash?: string }
  | { id: string; state: 'waiting'; approval: ApprovalRequest; requestHash?: string }
  | EpisodeResult;

export const MOMENT_KINDS = [
  'request',
  'ladder',
  'context',
  'plan',
  'gate',
  'round',
  'vote',
  'effect',
  'verification',
  'seal',
  'follow_up',
] as const;

export const EPISODE_STATES = ['running', 'waiting', 'sealed'] as const;

/** Why an episode is in the queue of what needs a person. */
export const QUEUE_STATES = ['waiting', 'unresolved'] as const;
