import type { Journal } from './journal.js';
import type { DegradeStep } from './scales.js';

/** The names and payloads through which anything talks to an episode on Temporal. */

export const DEFAULT_TENANT = 'default';
export const DEFAULT_TASK_QUEUE = 'countersign';
export const GATEWAY_QUEUE_PREFIX = 'countersign-gateway-';

export const EPISODE_WORKFLOW = 'episode';
export const RESOLUTION_WORKFLOW = 'resolution';
export const REPORT_WORKFLOW = 'report';
export const EVALUATION_WORKFLOW = 'evaluation';
export const FOLLOW_WORKFLOW = 'follow';

/** After a worker dies, its episode waits this long before another takes it over. */
export const WORKFLOW_TASK_TIMEOUT_MS = 5000;

export const DEGRADE_SIGNAL = 'degrade';
export const BALLOT_SIGNALS = ['approve', 'deny', 'bypass'] as const;
export type BallotAct = (typeof BALLOT_SIGNALS)[number];

export const STATUS_QUERY = 'status';
/** Takes a ballot's id and gives its `VoteAnswer`, or `null` while it has none. */
export const ANSWER_QUERY = 'answer';

export const SEARCH_ATTRIBUTES = {
  decision: 'CountersignDecision',
  tenant: 'CountersignTenant',
  state: 'CountersignState',
  outcome: 'CountersignOutcome',
} as const;

export interface Signature {
  publicKey: string;
  signature: string;
}

/** The second argument of the episode workflow. */
export interface EpisodeOptions {
  tenant?: string;
  /** A principal's signature over the request. */
  signed?: Signature;
  /** A W3C trace context. One that is malformed is ignored. */
  traceparent?: string;
  /** What a run hands to the next when it continues as new. A first run ignores it. */
  carried?: { journal: Journal; ballots: CastBallot[]; answers: [string, VoteAnswer][] };
}

export interface DegradeOrder {
  /** Left out, the next rung that can help. */
  step?: DegradeStep;
  reason?: string;
  /** It passes on a standing degrade, which every claim enforces as well. */
  standing?: boolean;
}

/** The payload of an `approve`, `deny` or `bypass` signal. */
export interface Ballot extends Partial<Signature> {
  /** Chosen by the sender, to ask for the answer by. */
  id?: string;
  digest: string;
  reason?: string;
  /** In `solo` mode, what the requester typed. */
  phrase?: string;
  /** Who sends an unsigned ballot. Only `approval.trustTemporalSignals` believes it. */
  voter?: string;
}

export interface CastBallot extends Ballot {
  id: string;
  act: BallotAct;
}

export type VoteRefusal =
  | 'MALFORMED'
  | 'UNSIGNED'
  | 'BAD_SIGNATURE'
  | 'WRONG_DIGEST'
  | 'UNKNOWN_VOTER'
  | 'VOTER_REVOKED'
  | 'VOTER_EXPIRED'
  | 'ROLE_NOT_ASKED'
  | 'SELF_APPROVAL'
  | 'TOO_SOON'
  | 'PHRASE_REQUIRED'
  | 'REASON_REQUIRED'
  | 'BYPASS_NOT_OFFERED'
  | 'ALREADY_VOTED'
  | 'TOO_LATE'
  | 'TOO_MANY_SIGNALS'
  | 'NOT_UNRESOLVED';

export type VoteAnswer = { counted: true } | { counted: false; code: VoteRefusal; message: string };

/** How many signals the workflow has turned away by itself, for each cause. */
export type Refusals = Partial<Record<VoteRefusal, number>>;

export function refuseVote(code: VoteRefusal, message: string): VoteAnswer & { counted: false } {
  return { counted: false, code, message };
}

/** One line for the Temporal UI, which reads it as Markdown. */
export function summaryOf(request: { decision: string; key: string }): string {
  return `${request.decision} · ${asInlineCode(request.key, 80)}`;
}

/** Someone's text as a Markdown code span that it cannot break out of. */
export function asInlineCode(text: string, maxLength: number): string {
  const clipped = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return `\`${clipped.replace(/[`\p{C}\p{Zl}\p{Zp}]/gu, '\uFFFD')}\``;
}
