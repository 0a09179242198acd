import type { Incident, Journal } from '../../contracts/journal.js';
import { BLAST_RADII, isAbove } from '../../contracts/scales.js';
import { endAs, type Turn } from '../../contracts/turn.js';
import type { Reservation } from '../../store/budgets.js';
import type { CaseFile } from '../case-file.js';
import {
  deadlineOf,
  deadlinePassed,
  findChainTroubles,
  findFreeze,
  findStaleFeatures,
  findStandingTrouble,
  findToolCallTrouble,
} from '../envelope-checks.js';
import { judge, type Ruling } from '../judge.js';
import { withoutRepeats } from '../people/demands.js';
import { isBypassed, stillHolds } from '../people/standing.js';

export interface Authority {
  /** With the plan, the verdict and the facts that this check itself arrived at. */
  journal: Journal;
  /** Absent when an action may be claimed now. */
  turn?: Turn;
  /** What the first claim must take from budgets. */
  reservations?: Reservation[];
}

/** What the first claim is stored with. */
export type Grounds = Omit<Authority, 'turn'>;

/** A broken limit on the line of parents stands unless people approved a round that named it. */
function findLimitTrouble(file: CaseFile, journal: Journal, ruling: Ruling): Incident | undefined {
  const { episode, policy } = file;
  const waived = episode.rounds
    .filter((round) => stillHolds(episode, round, round.terms))
    .flatMap((round) => round.reasons.map((reason) => reason.code));
  const calls = journal.course.toolCalls + ruling.plan.actions.length;
  return (
    findChainTroubles(file).find((trouble) => !waived.includes(trouble.code)) ??
    findToolCallTrouble(policy.envelope, 'plan', calls)
  );
}

/** Everything that must hold at the moment of a claim. It is checked anew for every action. */
export async function authorise(file: CaseFile, proposed: Journal): Promise<Authority> {
  const { services, episode, policy } = file;
  const { envelope } = policy;
  const ruling = await judge(file, proposed);
  const journal = { ...proposed, plan: ruling.plan, judgement: ruling.judgement };
  if (episode.isRequesterRevoked) {
    const message = 'Whoever signed the request has been revoked since.';
    return { journal, turn: endAs('denied', { code: 'REQUESTER_REVOKED', message }) };
  }
  const freeze = findFreeze(file);
  if (ruling.turn || freeze) {
    return { journal, turn: ruling.turn ?? (freeze && endAs('abstained', freeze)) };
  }

  const now = services.now();
  const bypassed = isBypassed(file);
  const stale = findStaleFeatures(envelope, journal.context ?? {}, now);
  const safeUpTo = envelope.verification.requiredAboveBlastRadius;
  const isSafe = !isAbove(BLAST_RADII, ruling.judgement.blastRadius, safeUpTo);
  const admitsStale = bypassed || (envelope.freshness.allowStaleIfSafe && isSafe);
  const isLate = !bypassed && now > deadlineOf(file, journal);
  const planIsApproved = episode.rounds.at(-1)?.hasPlan === true;

  const trouble =
    findLimitTrouble(file, journal, ruling) ??
    (planIsApproved ? undefined : findStandingTrouble(file, journal)) ??
    (isLate ? deadlinePassed('act') : undefined) ??
    (admitsStale ? undefined : stale[0]);
  if (trouble) {
    return { journal, turn: { to: 'ladder', trouble } };
  }
  const admitted = stale.map((incident): Incident => ({ ...incident, code: 'STALE_ADMITTED' }));
  const incidents = [...journal.incidents, ...withoutRepeats(admitted)];
  return { journal: { ...journal, incidents }, reservations: ruling.reservations };
}
