import type { Client } from '@temporalio/client';
import { withinBudget } from '../activities/budget.js';
import type { Database } from '../store/database.js';

const ANSWER_WITHIN_MS = 2000;

export interface Readiness {
  ready: boolean;
  /** What keeps the process from being ready. */
  failing: ('postgres' | 'temporal' | 'stopping')[];
}

async function answers(ask: () => Promise<unknown>): Promise<boolean> {
  return (await withinBudget(ANSWER_WITHIN_MS, ask)).ended === 'returned';
}

/** Callers who ask at the same time share one check, so that probes cannot load the servers. */
export function readinessProbe(
  database: Database,
  temporal: Client,
  isStopping: () => boolean,
): () => Promise<Readiness> {
  const { namespace } = temporal.options;
  let checking: Promise<Readiness> | undefined;

  async function check(): Promise<Readiness> {
    if (isStopping()) {
      return { ready: false, failing: ['stopping'] };
    }
    const [hasPostgres, hasTemporal] = await Promise.all([
      answers(() => database.ping()),
      answers(() =>
        temporal.withDeadline(Date.now() + ANSWER_WITHIN_MS, () =>
          temporal.workflowService.describeNamespace({ namespace }),
        ),
      ),
    ]);
    const failing = [hasPostgres || 'postgres', hasTemporal || 'temporal'] as const;
    return { ready: hasPostgres && hasTemporal, failing: failing.filter((name) => name !== true) };
  }

  return () => (checking ??= check().finally(() => (checking = undefined)));
}
