import type { Check, Claim } from '../../contracts/claim.js';
import type { HandlerError, Outcome } from '../../contracts/episode.js';
import type { Incident } from '../../contracts/journal.js';
import type { IncidentCode, Reason } from '../../contracts/reasons.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import type { CaseFile } from '../case-file.js';
import { actionAt, claimAt, progressOf, standingEffects } from '../effects/next-step.js';
import { handlerFor } from '../traits.js';

/** What went wrong from the first claim on, read from the stored claims and checks. */

function findingsOfClaim(episode: OpenEpisode, claim: Claim): Reason[] {
  const { position, direction, state, attempts } = claim;
  const { type } = actionAt(episode, position);
  const what = `${direction === 'act' ? '' : 'The rollback of '}${JSON.stringify(type)}`;
  const found: (Reason | Incident)[] = [];
  const note = (applies: boolean, code: IncidentCode, rest: string): void => {
    if (applies) {
      found.push({ code, stage: direction, about: type, position, message: `${what} ${rest}.` });
    }
  };

  if (
    direction === 'act' &&
    attempts.some((attempt) => attempt.ended === 'refused') &&
    state === 'refused'
  ) {
    found.push({
      code: 'ACTION_REFUSED',
      about: type,
      position,
      message: `${what} was refused.`,
    });
  }
  note(direction === 'rollback' && state !== 'done', 'ROLLBACK_FAILED', 'did not succeed');
  note(
    claim.flaw !== undefined,
    'OUTPUT_INVALID',
    `broke its output schema: ${claim.flaw?.replace(/\.$/, '')}`,
  );
  note(state === 'absent', 'EFFECT_ABSENT', 'never reached its target');
  const isInDoubt = state === 'unknown' || state === 'pending';
  const threw = attempts.some((attempt) => attempt.ended === 'threw');
  const doubt = isInDoubt
    ? 'may or may not have had its effect'
    : 'failed without saying if it had an effect';
  note(isInDoubt || threw, 'EFFECT_UNKNOWN', doubt);
  note(
    attempts.some((attempt) => attempt.overran),
    'STAGE_OVERRAN',
    'overran its budget',
  );
  const lapsed = attempts.some(({ ended, overran }) => ended === 'unsent' || (!ended && !overran));
  note(lapsed, 'LEASE_LAPSED', 'was claimed by a worker that died or stalled');
  return found;
}

function findingOfCheck({ verifier, outcome, fault }: Check): Incident[] {
  const where = { stage: 'verify', about: verifier } as const;
  if (fault === 'timeout') {
    return [{ ...where, code: 'VERIFY_TIMEOUT', message: `The verifier "${verifier}" timed out.` }];
  }
  if (outcome === 'inconclusive') {
    const message = `The verifier "${verifier}" could not tell.`;
    return [{ ...where, code: 'VERIFY_INCONCLUSIVE', message }];
  }
  const message = `The verifier "${verifier}" failed.`;
  return outcome === 'fail' ? [{ ...where, code: 'VERIFY_FAILED', message }] : [];
}

function findingsOfUnresolved({ episode, policy, decision }: CaseFile): Incident[] {
  const message = 'An effect may stand that is unknown, wrong or not undone. A person must look.';
  const unresolved: Incident = { code: 'UNRESOLVED', stage: 'act', message };
  const last = standingEffects(episode).at(-1);
  const isLeftOnPurpose = policy.onVerifyFailure === 'hitl' && progressOf(episode) === 'wrong';
  if (last === undefined || isLeftOnPurpose || claimAt(episode.claims, last.position, 'rollback')) {
    return [unresolved];
  }
  const { position } = last;
  const { type } = actionAt(episode, position);
  const where = { stage: 'rollback', about: type, position } as const;
  const noRollback: Incident = {
    ...where,
    code: 'NO_ROLLBACK',
    message: `${JSON.stringify(type)} has no rollback.`,
  };
  return handlerFor(decision, type)?.rollback ? [unresolved] : [noRollback, unresolved];
}

/** Those that have a `stage` are incidents, and so drift. */
export function effectFindings(file: CaseFile, outcome: Outcome): Reason[] {
  const { episode } = file;
  const of = (direction: Claim['direction']): Reason[] =>
    episode.claims
      .filter((claim) => claim.direction === direction)
      .flatMap((claim) => findingsOfClaim(episode, claim));
  return [
    ...(episode.halt ? [episode.halt] : []),
    ...of('act'),
    ...(episode.verification?.checks.flatMap(findingOfCheck) ?? []),
    ...of('rollback'),
    ...(outcome === 'unresolved' ? findingsOfUnresolved(file) : []),
  ];
}

export function effectErrors(episode: OpenEpisode): HandlerError[] {
  const ofClaims = episode.claims.flatMap(({ position, direction, attempts, lookupError }) => {
    const about = actionAt(episode, position).type;
    return [
      ...attempts.map(({ error }) => ({ stage: direction, about, message: error })),
      { stage: 'lookup', about, message: lookupError } as const,
    ];
  });
  const ofChecks = (episode.verification?.checks ?? [])
    .filter((check) => check.fault === 'threw')
    .map(
      ({ verifier, detail }) => ({ stage: 'verify', about: verifier, message: detail }) as const,
    );
  return [...ofClaims, ...ofChecks].flatMap(({ message, ...place }) =>
    message === undefined ? [] : [{ ...place, message }],
  );
}
