import type { JsonObject } from '../../contracts/json.js';
import type { Adjustment } from '../../contracts/schemas/replies/outcomes.js';
import type { Policy } from '../../policies/policy.js';
import { partsOf } from './adjust.js';

/** A distribution's new baseline: the episodes of a period. */
export interface Rebase {
  id: string;
  since: string;
  until: string;
}

function valuesIn(adjustments: Adjustment[], wanted: string): Record<string, number> {
  return Object.fromEntries(
    adjustments.flatMap(({ set, proposed }) => {
      const [group, name] = partsOf(set);
      return group === wanted && proposed !== undefined ? [[name, proposed]] : [];
    }),
  );
}

function isEmpty(values: object): boolean {
  return Object.keys(values).length === 0;
}

function envelopeWith(policy: Policy, adjustments: Adjustment[]): JsonObject {
  const envelope = { ...(policy.document.envelope as JsonObject | undefined) };
  const [budgets, ttls] = [
    valuesIn(adjustments, 'stageBudgetsMs'),
    valuesIn(adjustments, 'featureTtls'),
  ];
  if (!isEmpty(budgets)) {
    // All are written out, or those left open would share what the others give up.
    const stageBudgetsMs = { ...policy.envelope.stageBudgetsMs, ...budgets };
    const totalMs = Object.values(stageBudgetsMs).reduce((sum, each) => sum + each);
    envelope.stageBudgetsMs = stageBudgetsMs;
    envelope.deadlineMs = Math.max(policy.envelope.deadlineMs, totalMs);
  }
  if (!isEmpty(ttls)) {
    const featureTtls = { ...policy.envelope.freshness.featureTtls, ...ttls };
    envelope.freshness = { ...(envelope.freshness as JsonObject | undefined), featureTtls };
  }
  return envelope;
}

/** The policy's own document, with the proposed values and baselines in their places. */
export function draftWith(
  policy: Policy,
  changes: { version: string; adjustments: Adjustment[]; rebases: Rebase[] },
): JsonObject {
  const { version, adjustments, rebases } = changes;
  // These two are about the release of the version that it is made from.
  const { effectiveFrom, keepPrevious, ...document } = policy.document;
  const thresholds = { ...policy.thresholds, ...valuesIn(adjustments, 'thresholds') };
  const envelope = envelopeWith(policy, adjustments);
  const distributions = (document.distributions as JsonObject[] | undefined)?.map((written) => {
    const rebase = rebases.find(({ id }) => id === written.id);
    return rebase
      ? { ...written, baseline: { since: rebase.since, until: rebase.until } }
      : written;
  });
  return {
    ...document,
    version,
    ...(!isEmpty(thresholds) && { thresholds }),
    ...(!isEmpty(envelope) && { envelope }),
    ...(distributions && { distributions }),
  };
}
