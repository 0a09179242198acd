import { refuseVote, type CastBallot, type VoteAnswer } from '../../contracts/protocol.js';
import type { Principal } from '../../contracts/principal.js';
import type { Round } from '../../contracts/round.js';
import type { Vote } from '../../contracts/vote.js';
import { native } from '../../receipts/native.js';
import { isVoteSigned, type SignedVote } from '../../receipts/votes.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { askedRoles } from '../../policies/quorum.js';
import { findRefusal, isRequester } from './standing.js';

type Refusal = Extract<VoteAnswer, { counted: false }>;

/** The current principal who signed a vote, or why there is none. */
export function identifySigner(vote: SignedVote, principals: Principal[]): Principal | Refusal {
  if (!isVoteSigned(native, vote)) {
    return refuseVote('BAD_SIGNATURE', `The signature is not one of "${vote.act}" on this digest.`);
  }
  const principal = principals.find((each) => each.publicKey === vote.publicKey);
  if (principal === undefined) {
    return refuseVote('UNKNOWN_VOTER', 'The token belongs to no principal of this tenant.');
  }
  if (principal.state === 'expired') {
    return refuseVote('VOTER_EXPIRED', 'The principal has expired.');
  }
  return principal.state === 'revoked'
    ? refuseVote('VOTER_REVOKED', 'The principal was revoked.')
    : principal;
}

/** What a vote records of the principal who cast it. */
export function asVoter({ id, roles, kind }: Principal): Pick<Vote, 'voter' | 'signedBy'> {
  return { voter: { id, roles }, signedBy: kind === 'token' ? 'voter' : 'server' };
}

function identify(
  episode: OpenEpisode,
  round: Round,
  { act, digest, publicKey, signature, voter }: CastBallot,
): Pick<Vote, 'voter' | 'signedBy' | 'publicKey' | 'signature'> | Refusal {
  if (publicKey === undefined || signature === undefined) {
    // Nothing is known of the sender. A policy that trusts them takes them to be who was asked.
    const asked = askedRoles(round.terms, episode.now - round.openedAt);
    const roles = [...asked, ...(round.terms.bypassRoles ?? [])];
    return { voter: { id: voter ?? 'temporal-signal', roles }, signedBy: 'nobody' };
  }
  const signer = identifySigner({ act, digest, publicKey, signature }, episode.voters);
  return 'counted' in signer ? signer : { ...asVoter(signer), publicKey, signature };
}

function findOmission(
  episode: OpenEpisode,
  round: Round,
  vote: Vote,
  phrase = '',
): Refusal | undefined {
  if (round.votes.some((cast) => cast.voter.id === vote.voter.id && cast.act === vote.act)) {
    return refuseVote('ALREADY_VOTED', 'This voter has already cast that vote in this round.');
  }
  if (vote.act === 'bypass' && !vote.reason?.trim()) {
    return refuseVote('REASON_REQUIRED', 'A bypass needs a reason.');
  }
  const wanted = round.terms.solo?.phrase;
  const approvesOwn = vote.act === 'approve' && isRequester(episode, vote.voter.id);
  return approvesOwn && phrase.trim() !== wanted
    ? refuseVote('PHRASE_REQUIRED', `To approve your own request, type: ${wanted}`)
    : undefined;
}

/** The vote that a ballot casts in an open round, or why it casts none. */
export function readBallot(
  episode: OpenEpisode,
  round: Round,
  ballot: CastBallot,
): Vote | VoteAnswer {
  const identity = identify(episode, round, ballot);
  if ('counted' in identity) {
    return identity;
  }
  const vote: Vote = {
    act: ballot.act,
    round: round.number,
    policyHash: round.policyHash,
    field: round.hasPlan ? 'plan' : undefined,
    fieldDigest: round.fieldDigest,
    digest: round.digest,
    ...identity,
    reason: ballot.reason,
    at: new Date(episode.now).toISOString(),
  };
  return (
    findRefusal(episode, round, round.terms, vote) ??
    findOmission(episode, round, vote, ballot.phrase) ??
    vote
  );
}
