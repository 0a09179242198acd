import type { BlastRadius, RungName } from './scales.js';

export type Stage = 'context' | 'plan' | 'act' | 'verify';

export interface Rung {
  step: RungName;
  maxExtraMs?: number;
}

/** A Decision Timing Envelope with every default filled in. */
export interface Envelope {
  deadlineMs: number;
  stageBudgetsMs: Record<Stage, number>;
  freshness: {
    defaultTtlMs: number;
    featureTtls: Record<string, number>;
    allowStaleIfSafe: boolean;
  };
  limits: { maxHops: number; maxFanout: number; maxToolCalls: number; maxChainDepth: number };
  degradeLadder: Rung[];
  verification: {
    requiredAboveBlastRadius: BlastRadius;
    methods: string[];
    verifyTimeoutMs: number;
  };
  safeAction: {
    requireIdempotency: boolean;
    requireRollbackAbove: BlastRadius;
    blastRadiusMax: BlastRadius;
    allowedActionTypes?: string[];
  };
  policyPack?: { policyPackHash?: string; policyPackVersion?: string };
}

const LOCAL_BUDGET_MS = 1000;

/** A stage with such a budget is a local activity, so that a whole episode fits in one workflow task. */
export function isLocal(budgetMs: number): boolean {
  return budgetMs <= LOCAL_BUDGET_MS;
}
