import { historyToJSON } from '@temporalio/common/proto-utils';
import type { JsonObject } from '../contracts/json.js';
import { MAX_RUNS, type HistoryFile } from '../contracts/schemas/replies/backtests.js';
import { isNotFound } from './faults.js';
import type { Link } from './link.js';

const FETCH_TIMEOUT_MS = 60_000;

/** The histories that Temporal has of a workflow's newest run, of those that it continues, and of its first. */
export async function fetchRuns(link: Link, id: string, firstRun: string): Promise<JsonObject[]> {
  const runs: JsonObject[] = [];
  const seen = new Set<string>();
  let next: string | undefined = '';
  while (next !== undefined && runs.length < MAX_RUNS) {
    const run = link.temporal.workflow.getHandle(id, next || undefined);
    const history = await link
      .call(() => run.fetchHistory(), FETCH_TIMEOUT_MS)
      .catch((error: Error) => (isNotFound(error) ? undefined : Promise.reject(error)));
    const started = history?.events?.[0]?.workflowExecutionStartedEventAttributes;
    if (history) {
      runs.unshift(JSON.parse(historyToJSON(history)) as JsonObject);
    }
    seen.add(next).add(started?.originalExecutionRunId ?? '');
    next =
      [started?.continuedExecutionRunId, firstRun].find((each) => each && !seen.has(each)) ??
      undefined;
  }
  return runs;
}

/** Whether the newest run has yet to end. */
export function isStillOpen({ runs }: HistoryFile): boolean {
  const last = (runs.at(-1)?.events as JsonObject[] | undefined)?.at(-1) ?? {};
  return !Object.keys(last).some((name) =>
    /^workflowExecution(Completed|Failed|Terminated|Canceled|TimedOut)/.test(name),
  );
}
