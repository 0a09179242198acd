import { driftOf, type Drift } from '../../contracts/drift.js';
import { QUIET_OUTCOMES, type HandlerError, type Outcome } from '../../contracts/episode.js';
import { assert } from '../../contracts/errors.js';
import type { Verdict } from '../../contracts/gate.js';
import {
  asReason,
  type Incident,
  type Journal,
  type StageTiming,
} from '../../contracts/journal.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Ending } from '../../contracts/turn.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import type { CaseFile } from '../case-file.js';
import { actionAt, justification } from '../effects/next-step.js';
import { deadlineOf, deadlinePassed } from '../envelope-checks.js';
import { withoutRepeats } from '../people/demands.js';
import { effectErrors, effectFindings } from './effect-findings.js';
import { outcomeOf } from './outcome.js';

/** How an episode ended and why: all of a receipt that is not simply copied. */
export interface Conclusion {
  outcome: Outcome;
  verdict: Verdict | null;
  journal: Journal;
  reasons: Reason[];
  drift: Drift[];
  errors: HandlerError[];
  stages: StageTiming[];
}

function isIncident(reason: Reason): reason is Incident {
  return 'stage' in reason;
}

function findingsOfRounds({ rounds }: OpenEpisode): Reason[] {
  return rounds.flatMap(({ state, number, hasPlan }): (Reason | Incident)[] => {
    if (state === 'bypassed') {
      const message = `Two people signed a bypass in round ${number}.`;
      return [{ code: 'BYPASSED', stage: 'people', message }];
    }
    const message = `${hasPlan ? 'The plan' : 'Another try'} was approved in round ${number}.`;
    return state === 'approved' && number === rounds.length ? [{ code: 'APPROVED', message }] : [];
  });
}

/** `findings` say why the episode ended as it did, and come first among the reasons. */
function explain(
  episode: OpenEpisode,
  journal: Journal,
  findings: Reason[],
): Pick<Conclusion, 'journal' | 'reasons' | 'drift'> {
  const ofRounds = findingsOfRounds(episode);
  const rungs = journal.ladder.map(({ step, stage }): Incident => {
    return { code: 'RUNG_TAKEN', stage, about: step, message: `The ladder moved to ${step}.` };
  });
  const later = [...ofRounds, ...findings].filter(isIncident);
  const reasons = [
    ...findings,
    ...(journal.judgement?.reasons ?? []),
    ...ofRounds,
    ...journal.incidents,
  ];
  return {
    journal,
    reasons: withoutRepeats(reasons).map((reason) =>
      isIncident(reason) ? asReason(reason) : reason,
    ),
    drift: [...journal.incidents, ...rungs, ...later].map((each) =>
      driftOf(episode.decision, each),
    ),
  };
}

/** Where the gate was never reached, only a refusal at admission amounts to a verdict. */
const VERDICT_AT_ADMISSION: Partial<Record<Reason['code'], Verdict>> = {
  NO_POLICY: 'deny',
  POLICY_VERSION_NOT_ACTIVE: 'deny',
  PARENT_NOT_FOUND: 'deny',
  INPUT_INVALID: 'deny',
  INPUT_MISSING: 'clarify',
};

export function concludeQuietly(
  episode: OpenEpisode,
  quiet: { journal: Journal; ending: Ending } | undefined,
): Conclusion {
  assert(quiet && QUIET_OUTCOMES.includes(quiet.ending.outcome), 'only a claim leads to an effect');
  const { journal: proposed, ending } = quiet;
  const stored = episode.journal;
  const current = stored && stored.round > proposed.round ? stored : proposed;
  // Votes have signed the stored plan, so the receipt must hold that one.
  const journal = stored?.planIsFixed ? { ...current, plan: stored.plan } : current;
  const [first] = ending.reasons;
  return {
    ...explain(episode, journal, ending.reasons),
    outcome: ending.outcome,
    verdict: (first && VERDICT_AT_ADMISSION[first.code]) ?? journal.judgement?.verdict ?? null,
    errors: journal.errors,
    stages: journal.timings,
  };
}

function effectTimings({ episode, policy }: CaseFile): StageTiming[] {
  const calls = episode.claims.flatMap(({ position, direction, attempts }) =>
    attempts.flatMap(({ startedAt, elapsedMs, budgetMs }) => {
      const about = actionAt(episode, position).type;
      return elapsedMs === undefined
        ? []
        : [{ stage: direction, about, startedAt, elapsedMs, budgetMs }];
    }),
  );
  const timings: StageTiming[] = [...calls];
  if (episode.verification) {
    const { startedAt, elapsedMs } = episode.verification;
    const budgetMs = policy.envelope.stageBudgetsMs.verify;
    timings.push({ stage: 'verify', startedAt, elapsedMs, budgetMs });
  }
  return timings.sort((one, other) => Date.parse(one.startedAt) - Date.parse(other.startedAt));
}

/** A deadline never stops a verification, but one that passed on the way is still drift. */
function findLateFinish(file: CaseFile, journal: Journal, timings: StageTiming[]): Incident[] {
  const last = timings.findLast(({ stage }) => stage !== 'rollback');
  const isWaived = file.episode.rounds.at(-1)?.state === 'bypassed';
  const isLate = last && Date.parse(last.startedAt) + last.elapsedMs > deadlineOf(file, journal);
  return isLate && !isWaived && file.episode.halt?.code !== 'DEADLINE_PASSED'
    ? [deadlinePassed(last.stage)]
    : [];
}

/** Takes nothing from the workflow: effects, verification and outcome are Postgres's word. */
export function concludeFromClaims(file: CaseFile): Conclusion {
  const { episode } = file;
  const journal = justification(episode);
  const outcome = outcomeOf(episode);
  const timings = effectTimings(file);
  const findings = [...effectFindings(file, outcome), ...findLateFinish(file, journal, timings)];
  return {
    ...explain(episode, journal, findings),
    outcome,
    verdict: journal.judgement.verdict,
    errors: [...journal.errors, ...effectErrors(episode)],
    stages: [...journal.timings, ...timings],
  };
}
