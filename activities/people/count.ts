import type { EpisodeRef } from '../../contracts/episode.js';
import { assert } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import {
  refuseVote,
  type CastBallot,
  type Refusals,
  type VoteAnswer,
  type VoteRefusal,
} from '../../contracts/protocol.js';
import type { Round } from '../../contracts/round.js';
import { levelsEnded } from '../../policies/quorum.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { findPrincipals } from '../../store/principals.js';
import type { Tenant } from '../../store/tenant.js';
import { adoptEffects, ALREADY_SEALED } from '../adopt.js';
import { commit, fileOf, readEpisode, untilCommitted, type CaseFile } from '../case-file.js';
import { tenantOf, type Services } from '../services.js';
import { readBallot } from './ballot.js';
import { expiryOf, hearingOf, ticketOf, type Hearing } from './hearing.js';
import { recordRefusedVotes } from './refusals.js';
import { tally } from './standing.js';

export interface CountCall {
  episode: EpisodeRef;
  /** The round that the workflow is waiting on. */
  round: number;
  /** Empty when a timer has fired. */
  ballots: CastBallot[];
  refusals?: Refusals;
}

export interface Counted {
  hearing: Hearing;
  /** One for each ballot, in order. */
  answers: VoteAnswer[];
}

const MENDED_BY_TIME: VoteRefusal[] = ['TOO_SOON', 'ROLE_NOT_ASKED'];

/** Only a rerun, or a sender's retry, brings the same ballot twice. */
function wasCounted(rounds: Round[], ballot: CastBallot): boolean {
  return rounds
    .flatMap((round) => round.votes)
    .some(
      (vote) =>
        vote.ballot === ballot.id &&
        vote.act === ballot.act &&
        vote.digest === ballot.digest &&
        vote.signature === ballot.signature,
    );
}

function answerAfterClose(rounds: Round[], ballot: CastBallot): VoteAnswer {
  return wasCounted(rounds, ballot)
    ? { counted: true }
    : refuseVote('TOO_LATE', 'The round had closed before this vote arrived.');
}

/** Adds a ballot to `round`, if it counts. */
function take(episode: OpenEpisode, round: Round, ballot: CastBallot): VoteAnswer {
  if (round.state !== 'open' || wasCounted([...episode.rounds, round], ballot)) {
    return answerAfterClose([...episode.rounds, round], ballot);
  }
  if (ballot.digest !== round.digest) {
    return refuseVote('WRONG_DIGEST', `The digest is not that of the open round, ${round.number}.`);
  }
  if (round.early?.includes(ballot.id)) {
    return refuseVote('TOO_SOON', 'This ballot was refused when it first came. Sign a new one.');
  }
  const vote = readBallot(episode, round, ballot);
  if ('counted' in vote) {
    if (!vote.counted && MENDED_BY_TIME.includes(vote.code)) {
      round.early = [...(round.early ?? []), ballot.id].slice(-LIMITS.pendingVotes);
    }
    return vote;
  }
  round.votes.push({ ...vote, ballot: ballot.id });
  round.state = tally(episode, round, round.terms) ?? 'open';
  return { counted: true };
}

async function countInto(read: CaseFile, ballots: CastBallot[]): Promise<Counted | undefined> {
  const stored = read.episode.rounds.at(-1);
  assert(stored, 'votes are counted once a round is open');
  const senders = await findPrincipals(
    read.tenant,
    ballots.flatMap((ballot) => ballot.publicKey ?? []),
  );
  const episode = { ...read.episode, voters: [...senders, ...read.episode.voters] };
  const file = { ...read, episode };

  const level = levelsEnded(stored.terms, episode.now - stored.openedAt);
  const round = { ...stored, level, votes: [...stored.votes] };
  if (round.state === 'open' && episode.now >= expiryOf(round)) {
    round.state = 'expired';
  }
  const answers = ballots.map((ballot) => take(episode, round, ballot));
  // With no ballot a timer has fired, and the queue must learn who is asked now.
  const isUnchanged =
    ballots.length > 0 &&
    round.state === stored.state &&
    round.early === stored.early &&
    round.votes.length === stored.votes.length;
  const counted = isUnchanged ? file : await commit(file, { round, ticket: ticketOf(file, round) });
  return counted && { hearing: hearingOf(counted, round), answers };
}

function countAll(services: Services, tenant: Tenant, call: CountCall): Promise<Counted> {
  return untilCommitted(async () => {
    const episode = await readEpisode(tenant, call.episode.id);
    const answers = call.ballots.map((ballot) => answerAfterClose(episode.rounds, ballot));
    if (episode.outcome !== null) {
      return { hearing: { state: 'over', turn: ALREADY_SEALED }, answers };
    }
    const file = await fileOf(services, tenant, episode);
    const isBehind = episode.rounds.length > call.round;
    const turn = adoptEffects(file) ?? (isBehind ? { to: 'people', reasons: [] } : undefined);
    return turn ? { hearing: { state: 'over', turn }, answers } : countInto(file, call.ballots);
  });
}

/** Checks ballots against the open round and the principals, and lets the round's time pass. */
export async function count(services: Services, call: CountCall): Promise<Counted> {
  const tenant = tenantOf(services, call.episode.tenant);
  const counted = await countAll(services, tenant, call);
  const votes = counted.answers.map((answer, index) => {
    return { answer, publicKey: call.ballots[index]?.publicKey };
  });
  await recordRefusedVotes(tenant, call.episode.id, votes, call.refusals);
  return counted;
}
