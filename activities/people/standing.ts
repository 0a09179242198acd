import type { ApprovalTerms } from '../../contracts/gate.js';
import { refuseVote, type VoteAnswer } from '../../contracts/protocol.js';
import type { Round } from '../../contracts/round.js';
import type { Vote } from '../../contracts/vote.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import type { CaseFile } from '../case-file.js';
import { askedRoles, BYPASS_SIGNATURES, isQuorate } from '../../policies/quorum.js';

export function isRequester({ request, principal }: OpenEpisode, voter: string): boolean {
  return voter === request.actor?.id || voter === principal?.id;
}

function refuseRequester(
  terms: ApprovalTerms,
  vote: Vote,
  elapsedMs: number,
): VoteAnswer | undefined {
  if (terms.solo === undefined || vote.act === 'bypass') {
    return refuseVote('SELF_APPROVAL', 'Whoever asked for an action cannot vote on it.');
  }
  const waitSeconds = Math.ceil((terms.solo.delayMs - elapsedMs) / 1000);
  return vote.act === 'approve' && waitSeconds > 0
    ? refuseVote('TOO_SOON', `The requester may approve in ${waitSeconds} s.`)
    : undefined;
}

/** Why this voter may not cast this vote under `terms`, if they may not. */
export function findRefusal(
  episode: OpenEpisode,
  round: Round,
  terms: ApprovalTerms,
  vote: Vote,
): VoteAnswer | undefined {
  if (vote.signedBy === 'nobody' && !terms.trustTemporalSignals) {
    return refuseVote('UNSIGNED', 'A vote needs the signature of a principal.');
  }
  if (vote.act === 'bypass' && terms.bypassRoles === undefined) {
    return refuseVote('BYPASS_NOT_OFFERED', "The policy's ladder has no bypass rung.");
  }
  const elapsedMs = Date.parse(vote.at) - round.openedAt;
  const asRequester =
    isRequester(episode, vote.voter.id) && refuseRequester(terms, vote, elapsedMs);
  if (asRequester) {
    return asRequester;
  }
  const roles = vote.act === 'bypass' ? (terms.bypassRoles ?? []) : askedRoles(terms, elapsedMs);
  return roles.some((role) => vote.voter.roles.includes(role))
    ? undefined
    : refuseVote('ROLE_NOT_ASKED', `This vote needs one of the roles: ${roles.join(', ')}.`);
}

/** The votes of a round that count today: under `terms`, and with each voter as they now stand. */
export function standingVotes(episode: OpenEpisode, round: Round, terms: ApprovalTerms): Vote[] {
  return round.votes
    .flatMap((vote): Vote[] => {
      if (vote.signedBy === 'nobody') {
        return [vote];
      }
      const voter = episode.voters.find((principal) => principal.publicKey === vote.publicKey);
      // An expiry, unlike a revocation, casts no doubt on what was signed before it.
      return voter && voter.state !== 'revoked' ? [{ ...vote, voter }] : [];
    })
    .filter((vote) => findRefusal(episode, round, terms, vote) === undefined);
}

/** What the votes of a round amount to today. */
export function tally(
  episode: OpenEpisode,
  round: Round,
  terms: ApprovalTerms,
): 'denied' | 'bypassed' | 'approved' | undefined {
  if (round.votes.some((vote) => vote.act === 'deny')) {
    return 'denied';
  }
  const votes = standingVotes(episode, round, terms);
  if (votes.filter((vote) => vote.act === 'bypass').length >= BYPASS_SIGNATURES) {
    return 'bypassed';
  }
  const approvers = votes.filter((vote) => vote.act === 'approve').map((vote) => vote.voter.roles);
  return isQuorate(terms, approvers) ? 'approved' : undefined;
}

export function stillHolds(episode: OpenEpisode, round: Round, terms: ApprovalTerms): boolean {
  const hasPassed = round.state === 'approved' || round.state === 'bypassed';
  return hasPassed && tally(episode, round, terms) === round.state;
}

export function isBypassed({ episode, policy }: CaseFile): boolean {
  const round = episode.rounds.at(-1);
  return round?.state === 'bypassed' && stillHolds(episode, round, policy.approval);
}
