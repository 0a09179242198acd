import { randomUUID } from 'node:crypto';
import type { WorkflowHandle } from '@temporalio/client';
import type { Job, Meddling } from '../job.js';
import type { Rig } from '../rig.js';
import { Tally } from '../tally.js';
import { until } from '../waiting.js';

/** An episode may end without ever reaching the moment. */
const MOMENT_LIMIT_MS = 20_000;
const CALL_LIMIT_MS = 15_000;

/** Terminates, cancels and resets workflows, as someone at the Temporal UI might. */
export class Meddler {
  readonly done = new Tally<Meddling['act']>(['terminate', 'cancel', 'reset']);
  readonly #rig: Rig;

  constructor(rig: Rig) {
    this.#rig = rig;
  }

  /** Meddles if the job says to at this moment. An attempt that Temporal turns down is not counted. */
  async at(moment: Meddling['moment'], { key, meddling }: Job, id: string): Promise<void> {
    if (meddling?.moment !== moment) {
      return;
    }
    await until(() => this.#hasCome(moment, key), AbortSignal.timeout(MOMENT_LIMIT_MS));
    const { temporal } = this.#rig;
    const workflow = temporal.workflow.getHandle(id);
    const isDone = await temporal
      .withDeadline(Date.now() + CALL_LIMIT_MS, () => this.#apply(meddling, workflow))
      .catch(() => false);
    if (isDone) {
      this.done.add(meddling.act);
    }
  }

  async #hasCome(moment: Meddling['moment'], key: string): Promise<boolean> {
    const { wasFetched, calls } = await this.#rig.target.job(key);
    return moment === 'called' ? calls.length > 0 : wasFetched;
  }

  async #apply({ act, place }: Meddling, workflow: WorkflowHandle): Promise<boolean> {
    if (act === 'reset') {
      return this.#reset(workflow, place);
    }
    // Temporal accepts the cancellation of a workflow that has ended.
    const isRunning = (await workflow.describe()).status.name === 'RUNNING';
    if (isRunning) {
      await workflow[act]();
    }
    return isRunning;
  }

  async #reset(workflow: WorkflowHandle, place: number): Promise<boolean> {
    const { events } = await workflow.fetchHistory();
    const tasks = (events ?? []).filter((event) => event.workflowTaskStartedEventAttributes);
    const task = tasks[Math.floor(place * tasks.length)];
    if (!task?.eventId) {
      return false;
    }
    const { workflowService, options } = this.#rig.temporal;
    await workflowService.resetWorkflowExecution({
      namespace: options.namespace,
      workflowExecution: { workflowId: workflow.workflowId },
      workflowTaskFinishEventId: task.eventId.add(1),
      requestId: randomUUID(),
      reason: 'chaos',
    });
    return true;
  }
}
