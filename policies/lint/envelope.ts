import { BLAST_RADII, isAbove } from '../../contracts/scales.js';
import { ANY_TYPE, type DeclaredAction } from '../actions.js';
import { asObject } from '../json-schema/subschemas.js';
import type { Policy } from '../policy.js';
import { quote } from '../wording.js';
import { under, type Note } from './finding.js';

function lintAction(policy: Policy, type: string, action: DeclaredAction, note: Note): void {
  const { blastRadius, idempotent, rollback } = action;
  const { blastRadiusMax, allowedActionTypes, requireIdempotency, requireRollbackAbove } =
    policy.envelope.safeAction;
  const denied = `the action ${quote(type)} is always denied, because`;

  if (isAbove(BLAST_RADII, blastRadius, blastRadiusMax)) {
    note('ACTION_ABOVE_MAXIMUM', {
      path: ['blastRadius'],
      cause: `${denied} ${blastRadius} is above the envelope's blastRadiusMax, ${blastRadiusMax}`,
      fix: 'Raise blastRadiusMax, or list the action under prohibited.',
    });
  }
  if (type !== ANY_TYPE && allowedActionTypes?.includes(type) === false) {
    note('ACTION_NOT_ALLOWED', {
      path: [],
      cause: `${denied} it is not among the envelope's allowedActionTypes`,
      fix: 'Add it there, or list it under prohibited.',
    });
  }
  // A worker's handlers can have traits that the policy does not declare.
  const lacks = {
    idempotent: requireIdempotency && !idempotent,
    rollback: isAbove(BLAST_RADII, blastRadius, requireRollbackAbove) && !rollback,
  };
  for (const [trait, isLacking] of Object.entries(lacks)) {
    if (isLacking && policy.executor === 'caller') {
      note('ACTION_LACKS_TRAIT', {
        path: [],
        cause: `${denied} the envelope asks for "${trait}: true" on it`,
        fix: "Declare that if it is so, or relax the envelope's safeAction.",
      });
    }
  }
}

function lintFreshness({ envelope, document }: Policy, readsContext: boolean, note: Note): void {
  const { defaultTtlMs, featureTtls } = envelope.freshness;
  // A feature dates from the start of its fetch, and must still be fresh at the first claim.
  const ageMs = envelope.stageBudgetsMs.context + envelope.stageBudgetsMs.plan;
  const check = (ttlMs: number, ...path: string[]): void => {
    if (ttlMs < ageMs) {
      note('TTL_TOO_SHORT', {
        path: ['freshness', ...path],
        cause: `a feature goes stale after ${ttlMs} ms, but the context and plan stages may take ${ageMs} ms`,
        fix: `Raise ${path.join('.')} to at least ${ageMs}, or lower those budgets.`,
      });
    }
  };
  if (
    readsContext ||
    asObject(asObject(document.envelope)?.freshness)?.defaultTtlMs !== undefined
  ) {
    check(defaultTtlMs, 'defaultTtlMs');
  }
  Object.entries(featureTtls).forEach(([name, ttlMs]) => check(ttlMs, 'featureTtls', name));
}

function lintLimits({ envelope }: Policy, note: Note): void {
  const { degradeLadder, verification, stageBudgetsMs, limits } = envelope;
  const last = degradeLadder.findIndex(({ step }) => step === 'abstain');
  degradeLadder.forEach(({ step }, index) => {
    // Signatures lead to a bypass wherever it stands.
    if (last >= 0 && index > last && step !== 'bypass') {
      note('RUNG_UNREACHABLE', {
        path: ['degradeLadder', index],
        cause: `trouble never leads to ${step}, because abstain ends the episode first`,
        fix: 'Move it before abstain, or remove it.',
      });
    }
  });
  if (verification.verifyTimeoutMs > stageBudgetsMs.verify) {
    note('VERIFY_TIMEOUT_TOO_LONG', {
      path: ['verification', 'verifyTimeoutMs'],
      cause: `verifyTimeoutMs is ${verification.verifyTimeoutMs}, but the verify stage ends after ${stageBudgetsMs.verify} ms`,
      fix: 'Lower it, or raise stageBudgetsMs.verify.',
    });
  }
  if (limits.maxToolCalls === 0) {
    note('NO_TOOL_CALLS', {
      path: ['limits', 'maxToolCalls'],
      cause: 'maxToolCalls is 0, and every fetch and action counts against it',
      fix: 'Raise it to at least the number of features and actions.',
    });
  }
}

/** Finds the parts of an envelope that disagree with each other, or with the declared actions. */
export function lintEnvelope(policy: Policy, readsContext: boolean, note: Note): void {
  for (const [type, action] of Object.entries(policy.actions)) {
    if (!policy.isProhibited?.(type)) {
      lintAction(policy, type, action, under(note, 'actions', type));
    }
  }
  lintFreshness(policy, readsContext, under(note, 'envelope'));
  lintLimits(policy, under(note, 'envelope'));
}
