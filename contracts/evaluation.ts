import type { EpisodeRef, HandlerError } from './episode.js';
import type { ApprovalTerms, Findings, GateAnswer, Verdict } from './gate.js';
import type { Reason } from './reasons.js';
import type { BlastRadius, DegradeStep, Risk } from './scales.js';
import type { Plan } from './schemas/plan.js';

/** The argument of the evaluation workflow. Its `episode` is the one that the request would start. */
export interface EvaluationCall {
  episode: EpisodeRef;
  request: unknown;
  /** Whoever asks, and so the actor unless the request names one. */
  principal?: string;
}

/** What the gate would say of a request now. It authorises nothing. */
export interface Evaluation extends Findings {
  /** `null` when the context or the plan could not be had, so that the gate was not reached. */
  verdict: Verdict | null;
  risk?: Risk;
  reasons: Reason[];
  errors: HandlerError[];
  policy: { version: string; hash: string } | null;
  plan: Plan | null;
  blastRadius?: BlastRadius;
  trace: GateAnswer['trace'];
  documents?: GateAnswer['documents'];
  /** With the verdict `review`: who would have to agree. */
  approval?: ApprovalTerms;
  /** The standing degrades that a real episode would meet. `abstain` is a freeze. */
  degrades: DegradeStep[];
}
