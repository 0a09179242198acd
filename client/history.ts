import { WorkflowNotFoundError } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import type { JsonObject } from '../contracts/json.js';
import { MAX_RUNS, type HistoryFile } from '../contracts/schemas/replies/backtests.js';
import { isNotFound } from './faults.js';
import type { Link } from './link.js';

const FETCH_TIMEOUT_MS = 60_000;

type History = Parameters<typeof historyToJSON>[0];

/** With no `run`, the newest. */
function fetchRun(link: Link, id: string, run: string): Promise<History | undefined> {
  const handle = link.temporal.workflow.getHandle(id, run || undefined);
  return link
    .call(() => handle.fetchHistory(), FETCH_TIMEOUT_MS)
    .catch((error: Error) =>
      error instanceof WorkflowNotFoundError || isNotFound(error)
        ? undefined
        : Promise.reject(error),
    );
}

/** The histories that Temporal has of a workflow's newest run, of those that it continues, and of its first. */
export async function fetchRuns(link: Link, id: string, firstRun: string): Promise<JsonObject[]> {
  const runs: JsonObject[] = [];
  const seen = new Set<string>();
  const wanted = [firstRun, ''];
  for (let run = wanted.pop(); run !== undefined && runs.length < MAX_RUNS; run = wanted.pop()) {
    const history = seen.has(run) ? undefined : await fetchRun(link, id, run);
    const started = history?.events?.[0]?.workflowExecutionStartedEventAttributes;
    if (history && started) {
      runs.unshift(JSON.parse(historyToJSON(history)) as JsonObject);
      seen.add(run).add(started.originalExecutionRunId ?? '');
      wanted.push(started.continuedExecutionRunId ?? '');
    }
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
