import type { StageTiming } from '../contracts/journal.js';
import type { StageUse } from '../contracts/schemas/replies/overview.js';
import { quantile } from './quantile.js';

const STAGES: StageTiming['stage'][] = ['context', 'plan', 'act', 'verify', 'rollback'];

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
      medianMs: quantile(times, 0.5),
      p95Ms: quantile(times, 0.95),
      medianShare: quantile(shares, 0.5),
      p95Share: quantile(shares, 0.95),
    };
    return runs.length > 0 ? use : [];
  });
}
