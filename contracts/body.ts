import type { Attachment } from './attachments.js';
import type { Attempt, Check, Claim } from './claim.js';
import type { Drift } from './drift.js';
import type { HandlerError, Outcome } from './episode.js';
import type { Facts, Findings, GateAnswer, Verdict } from './gate.js';
import type { JsonObject } from './json.js';
import type { Features, LadderStep, PlannerName, StageTiming } from './journal.js';
import type { Reason } from './reasons.js';
import type { Round } from './round.js';
import type { BlastRadius, Risk } from './scales.js';
import type { Plan } from './schemas/plan.js';
import type { Actor, EpisodeRequest } from './schemas/request.js';
import type { Vote } from './vote.js';

/** A claim, as a receipt holds it. */
export interface Effect extends Pick<
  Claim,
  'position' | 'direction' | 'state' | 'result' | 'lookedUp'
> {
  type: string;
  target?: string;
  idempotencyKey: string;
  claimedAt: string;
  attempts: Omit<Attempt, 'error'>[];
}

export interface RecordedRound extends Pick<
  Round,
  'number' | 'state' | 'digest' | 'terms' | 'reasons'
> {
  openedAt: string;
}

/** What a voter, or the sender of a `degrade`, wrote. It has a position in `votes` or in `ladder`. */
export interface Remark {
  vote?: number;
  ladder?: number;
  text: string;
}

/** The fields of an episode's receipt. `docs/receipts.md` describes each. */
export interface EpisodeBody extends Findings {
  decision: string;
  policy: { version: string; hash: string } | null;
  runtime: { version: string; hash: string };
  principal: { id: string; publicKey: string; signedBy?: 'server' } | null;
  actor: (Actor & { authenticated: boolean }) | null;
  input: JsonObject;
  request: Omit<EpisodeRequest, 'decision' | 'input' | 'actor'>;
  context: Features;
  facts: Partial<Facts> & {
    blastRadius?: BlastRadius;
    documents?: GateAnswer['documents'];
    planner?: PlannerName;
    toolCalls: number;
    depth: number | null;
    hops: number | null;
    rounds: RecordedRound[];
  };
  plan: Plan | null;
  verdict: Verdict | null;
  risk?: Risk;
  reasons: Reason[];
  trace: GateAnswer['trace'];
  ladder: Omit<LadderStep, 'note'>[];
  votes: Omit<Vote, 'reason'>[];
  remarks?: Remark[];
  effects: Effect[];
  verification: Check[];
  attachments?: Attachment[];
  drift: Drift[];
  errors: HandlerError[];
  timings: {
    queueMs: number;
    admittedAt: string;
    clockStartedAt: string;
    deadlineMs?: number;
    extraMs: number;
    stages: StageTiming[];
  };
  outcome: Outcome;
  expiresAt?: string;
  workflow: { namespace: string; taskQueue: string; workflowId: string; runId: string };
}

/** What a reader can count on: any field may be withheld, and an open episode lacks some. */
export type KnownBody = Partial<EpisodeBody>;
