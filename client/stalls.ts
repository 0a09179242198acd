import type { WorkflowHandle } from '@temporalio/client';
import { CountersignError } from '../contracts/errors.js';
import { keyFaultIn } from '../workflows/locked-payloads.js';
import type { Link } from './link.js';

export function noWorker({ taskQueue }: Link, id: string): CountersignError {
  const message = `No worker answers on the task queue "${taskQueue}". Start one: ${id} waits for it.`;
  return new CountersignError('NO_WORKER', message);
}

/** The workflow's task keeps failing, because the workers cannot decrypt its history. */
export async function findKeyFault(
  link: Link,
  workflow: WorkflowHandle,
): Promise<CountersignError | undefined> {
  const { raw } = await link.call(() => workflow.describe());
  if ((raw.pendingWorkflowTask?.attempt ?? 1) <= 1) {
    return undefined;
  }
  const { events } = await link.call(() => workflow.fetchHistory());
  const lastTask = events?.findLast(
    (event) =>
      event.workflowTaskFailedEventAttributes ?? event.workflowTaskCompletedEventAttributes,
  );
  const fault = keyFaultIn(lastTask?.workflowTaskFailedEventAttributes?.failure?.message);
  const message = `${workflow.workflowId} waits for a worker that can read it. A worker says: ${fault?.message}`;
  return fault && new CountersignError(fault.code, message);
}

/** Why a workflow will not get on by itself, if it will not. */
export async function findStall(
  link: Link,
  workflow: WorkflowHandle,
): Promise<CountersignError | undefined> {
  const { historyLength } = await link.call(() => workflow.describe());
  // No task of the workflow has ever been taken, and nobody is asking for one.
  const isUnserved = historyLength <= 2 && !(await link.hasWorkers(link.taskQueue));
  return isUnserved ? noWorker(link, workflow.workflowId) : findKeyFault(link, workflow);
}
