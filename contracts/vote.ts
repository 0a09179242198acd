export const VOTE_ACTS = ['approve', 'deny', 'bypass', 'resolve'] as const;
export type VoteAct = (typeof VOTE_ACTS)[number];

/** The parts of a vote digest. */
export interface VoteSubject {
  log: string;
  episode: string;
  round: number;
  policyHash: string;
  /** The field digest of the plan; of `null` where there is no plan; of the resolution in a `resolve`. */
  fieldDigest: string;
}

/** A vote that counted, as the `votes` field of a receipt holds it. */
export interface Vote {
  act: VoteAct;
  round: number;
  policyHash: string;
  /** The body field that was signed. Absent where people were asked to retry a stage with no plan. */
  field?: 'plan' | 'resolution';
  fieldDigest: string;
  digest: string;
  voter: { id: string; roles: string[] };
  /**
   * Who holds the key. `nobody` marks an unsigned signal that the policy chose to trust, and has
   * neither `publicKey` nor `signature`.
   */
  signedBy: 'voter' | 'server' | 'nobody';
  publicKey?: string;
  signature?: string;
  reason?: string;
  at: string;
}
