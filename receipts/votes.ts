import type { VoteAct, VoteSubject } from '../contracts/vote.js';
import { fromBase64, toBase64 } from './bytes.js';
import { canonicalBytes } from './canonical.js';
import type { Primitives, Signer } from './primitives.js';

export interface SignedVote {
  act: string;
  digest: string;
  publicKey: string;
  signature: string;
}

export function voteDigest(primitives: Primitives, subject: VoteSubject): string {
  const { log, episode, round, policyHash, fieldDigest } = subject;
  const parts = [log, episode, round, policyHash, fieldDigest];
  return toBase64(primitives.sha256(canonicalBytes(parts)));
}

/** The act is signed too, so that a denial can never be replayed as an approval. */
function voteMessage(act: string, digest: string): Uint8Array {
  return canonicalBytes({ format: 'countersign/1/vote', act, digest });
}

export function signVote(signer: Signer, act: VoteAct, digest: string): string {
  return toBase64(signer.sign(voteMessage(act, digest)));
}

/** Takes a vote straight from a signal: whatever is malformed is simply not signed. */
export function isVoteSigned(primitives: Primitives, vote: SignedVote): boolean {
  try {
    const message = voteMessage(vote.act, vote.digest);
    return primitives.verify(fromBase64(vote.publicKey), message, fromBase64(vote.signature));
  } catch {
    return false;
  }
}
