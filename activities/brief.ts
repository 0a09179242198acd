import type { Rung, Stage } from '../contracts/envelope.js';
import type { DegradeStep } from '../contracts/scales.js';
import type { CaseFile } from './case-file.js';
import { isBypassed } from './people/standing.js';

/** What the workflow needs to know of the policy and the handlers in order to steer. */
export interface Brief {
  policyHash: string;
  budgetsMs: Record<Stage, number>;
  /** The rungs that this decision's handlers can take. */
  ladder: Rung[];
  /** On the worker's clock, before any rung extends it. */
  deadlineAt: number;
  /** Two people have waived time and freshness. */
  bypassed: boolean;
  hasFetchers: boolean;
  standing: DegradeStep[];
}

export function briefOf(file: CaseFile): Brief {
  const { episode, policy, decision } = file;
  const { envelope } = policy;
  const canTake = ({ step }: Rung): boolean =>
    (step !== 'small_model' && step !== 'rules_only') || !!decision.fallbacks?.[step];
  return {
    policyHash: episode.policyHash ?? '',
    budgetsMs: envelope.stageBudgetsMs,
    ladder: envelope.degradeLadder.filter(canTake),
    deadlineAt: episode.clockStartedAt + envelope.deadlineMs,
    bypassed: isBypassed(file),
    hasFetchers: Object.keys(decision.context ?? {}).length > 0,
    standing: episode.standing,
  };
}
