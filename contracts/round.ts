import type { ApprovalTerms } from './gate.js';
import type { Reason } from './reasons.js';
import type { Vote } from './vote.js';

export type RoundState = 'open' | 'approved' | 'bypassed' | 'denied' | 'expired';

/** One question to people. Its times are on the database's clock, in milliseconds since 1970. */
export interface Round {
  number: number;
  state: RoundState;
  digest: string;
  policyHash: string;
  /** False when a stage failed, and approving means trying it again. */
  hasPlan: boolean;
  fieldDigest: string;
  reasons: Reason[];
  terms: ApprovalTerms;
  openedAt: number;
  /** How many levels of the escalation had passed when it was last written. None, if absent. */
  level?: number;
  /** The re-check has started its fresh deadline, and a rerun gets no other. */
  rechecked?: boolean;
  /** The ids of signed ballots that came before their time. A reset must not make them count. */
  early?: string[];
  /** `ballot` is the id of the signal, by which a rerun knows a vote that it has counted. */
  votes: (Vote & { ballot: string })[];
}
