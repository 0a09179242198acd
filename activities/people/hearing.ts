import type { ApprovalRequest } from '../../contracts/episode.js';
import type { Round } from '../../contracts/round.js';
import { endAs, type Turn } from '../../contracts/turn.js';
import type { QueueTicket } from '../../store/queue.js';
import type { CaseFile } from '../case-file.js';
import { askedRoles, levelEndsMs } from '../../policies/quorum.js';
import { standingVotes } from './standing.js';

/** Where a round stands, as the workflow needs to know it. */
export type Hearing =
  /** `changesInMs` is the time to the next escalation, or to expiry. */
  | { state: 'open'; approval: ApprovalRequest; changesInMs: number }
  | { state: 'passed' }
  | { state: 'over'; turn: Turn };

export function expiryOf(round: Round): number {
  return round.openedAt + Math.max(...levelEndsMs(round.terms));
}

function iso(time: number): string {
  return new Date(time).toISOString();
}

export function ticketOf({ episode }: CaseFile, round: Round): QueueTicket | undefined {
  if (round.state !== 'open') {
    return undefined;
  }
  return {
    episode: episode.id,
    decision: episode.decision,
    state: 'waiting',
    priority: round.terms.priority,
    roles: askedRoles(round.terms, episode.now - round.openedAt),
    digest: round.digest,
    enteredAt: iso(round.openedAt),
    dueAt: iso(round.openedAt + round.terms.dueMs),
    expiresAt: iso(expiryOf(round)),
  };
}

function openHearing(
  { tenant, episode }: Pick<CaseFile, 'tenant' | 'episode'>,
  round: Round,
): Hearing {
  const { terms, openedAt } = round;
  const [changesAt = episode.now, later] = levelEndsMs(terms)
    .map((endMs) => openedAt + endMs)
    .filter((endsAt) => endsAt > episode.now);
  const votes = standingVotes(episode, round, terms);
  const approval: ApprovalRequest = {
    digest: round.digest,
    log: tenant.origin,
    episode: episode.id,
    round: round.number,
    policyHash: round.policyHash,
    fieldDigest: round.fieldDigest,
    salt: episode.planSalt,
    plan: (round.hasPlan && episode.journal?.plan) || null,
    reasons: round.reasons,
    terms,
    asked: askedRoles(terms, episode.now - openedAt),
    votes: votes.map((vote) => ({ voter: vote.voter.id, act: vote.act })),
    openedAt: iso(openedAt),
    escalatesAt: later === undefined ? undefined : iso(changesAt),
    expiresAt: iso(expiryOf(round)),
  };
  return { state: 'open', approval, changesInMs: changesAt - episode.now };
}

export function hearingOf(file: Pick<CaseFile, 'tenant' | 'episode'>, round: Round): Hearing {
  switch (round.state) {
    case 'open':
      return openHearing(file, round);
    case 'approved':
    case 'bypassed':
      return { state: 'passed' };
    case 'denied': {
      const message = `A person denied it in round ${round.number}.`;
      return { state: 'over', turn: endAs('denied', { code: 'APPROVAL_DENIED', message }) };
    }
    case 'expired': {
      const message = `Round ${round.number} was not decided by ${iso(expiryOf(round))}.`;
      return { state: 'over', turn: endAs('expired', { code: 'APPROVAL_EXPIRED', message }) };
    }
  }
}
