import type { StageTiming } from '../contracts/journal.js';
import type { StageUse } from '../contracts/schemas/replies/overview.js';

const STAGES: StageTiming['stage'][] = ['context', 'plan', 'act', 'verify', 'rollback'];

/** By nearest rank. */
function percentile(values: number[], share: number): number {
  return values.toSorted((one, other) => one - other)[Math.ceil(share * values.length) - 1] ?? 0;
}

/** How long each stage takes, against its budgets. One that never ran is left out. */
export function stageUseOf(timings: StageTiming[]): StageUse[] {
  return STAGES.flatMap((stage) => {
    const runs = timings.filter((timing) => timing.stage === stage);
    const times = runs.map(({ elapsedMs }) => elapsedMs);
    const shares = runs.map(({ elapsedMs, budgetMs }) => elapsedMs / Math.max(budgetMs, 1));
    const use = {
      stage,
      runs: runs.length,
      overran: shares.filter((share) => share >= 1).length,
      medianMs: percentile(times, 0.5),
      p95Ms: percentile(times, 0.95),
      medianShare: percentile(shares, 0.5),
      p95Share: percentile(shares, 0.95),
    };
    return runs.length > 0 ? use : [];
  });
}
