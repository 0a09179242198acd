import type { EpisodeRef } from '../../contracts/episode.js';
import { asReason, type Incident, type Journal } from '../../contracts/journal.js';
import { LIMITS } from '../../contracts/limits.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Round } from '../../contracts/round.js';
import { endAs } from '../../contracts/turn.js';
import { fieldDigest } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { voteDigest } from '../../receipts/votes.js';
import { adoptEffects, ALREADY_SEALED, hasRoundToAdopt } from '../adopt.js';
import { commit, decideOn, type CaseFile } from '../case-file.js';
import { findChainTroubles } from '../envelope-checks.js';
import { judge, planOf } from '../judge.js';
import type { Services } from '../services.js';
import { withoutRepeats } from './demands.js';
import { hearingOf, ticketOf, type Hearing } from './hearing.js';

export interface AskCall {
  episode: EpisodeRef;
  journal: Journal;
  /** Empty when the workflow only wants to catch up with the stored round. */
  reasons: Reason[];
}

export interface Asked {
  hearing: Hearing;
  /** Replaces the workflow's own. */
  journal?: Journal;
}

const TOO_MANY_ROUNDS: Incident = {
  code: 'TOO_MANY_ROUNDS',
  stage: 'people',
  message: `People have been asked ${LIMITS.rounds} times.`,
};

function newRound(
  { tenant, episode, policy }: CaseFile,
  journal: Journal,
  reasons: Reason[],
): Round {
  const subject = {
    log: tenant.origin,
    episode: episode.id,
    round: journal.round,
    policyHash: episode.policyHash ?? '',
    fieldDigest: fieldDigest(native, episode.planSalt, journal.plan ?? null),
  };
  return {
    number: subject.round,
    state: 'open',
    digest: voteDigest(native, subject),
    policyHash: subject.policyHash,
    hasPlan: journal.plan !== undefined,
    fieldDigest: subject.fieldDigest,
    reasons: withoutRepeats(reasons),
    terms: journal.judgement?.approval ?? policy.approval,
    openedAt: episode.now,
    votes: [],
  };
}

async function openRound(file: CaseFile, call: AskCall): Promise<Asked | undefined> {
  const number = file.episode.rounds.length + 1;
  if (number > LIMITS.rounds) {
    return { hearing: { state: 'over', turn: endAs('abstained', TOO_MANY_ROUNDS) } };
  }
  const ruling = planOf(file, call.journal) && (await judge(file, call.journal));
  const { plan, judgement } = ruling ?? {};
  if (ruling?.turn?.to === 'seal') {
    return {
      hearing: { state: 'over', turn: ruling.turn },
      journal: { ...call.journal, judgement },
    };
  }

  // People see every reason at once, so that one approval answers them all.
  const reasons = [
    ...call.reasons,
    ...findChainTroubles(file).map(asReason),
    ...(judgement?.verdict === 'review' ? judgement.reasons : []),
  ];
  const journal = { ...call.journal, plan, judgement, planIsFixed: !!plan, round: number };
  const round = newRound(file, journal, reasons);
  const opened = await commit(file, { journal, round, ticket: ticketOf(file, round) });
  if (opened) {
    const details = { episode: file.episode.id, round: number };
    file.services.log.info(details, 'The episode waits for people');
  }
  return opened && { hearing: hearingOf(opened, round), journal };
}

/** Opens a round, or adopts the one that an earlier attempt opened. */
export function ask(services: Services, call: AskCall): Promise<Asked> {
  const ifSealed: Asked = { hearing: { state: 'over', turn: ALREADY_SEALED } };
  return decideOn<Asked>(services, call.episode, ifSealed, async (file) => {
    const turn = adoptEffects(file);
    if (turn) {
      return { hearing: { state: 'over', turn } };
    }
    const round = file.episode.rounds.at(-1);
    if (round && (call.reasons.length === 0 || hasRoundToAdopt(file, call.journal.round))) {
      const isNews = round.number > call.journal.round;
      const journal = (isNews && file.episode.journal) || undefined;
      return { hearing: hearingOf(file, round), journal };
    }
    return openRound(file, call);
  });
}
