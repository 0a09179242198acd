import { Worker } from '@temporalio/worker';

/**
 * Temporal's worker, without its time limit on workflow code. Node starts a thread to enforce that
 * limit, for each of the two dozen calls into the sandbox that an episode takes. And when it
 * expires, Node can abort the whole process, where a paused or starved worker should only be slow.
 * No user's code runs in the sandbox. The SDK has no option for this, which is one reason why its
 * version is pinned.
 */
export class PatientWorker extends Worker {
  protected static override createWorkflowCreator(
    ...[bundle, options, logger]: Parameters<(typeof Worker)['createWorkflowCreator']>
  ): ReturnType<(typeof Worker)['createWorkflowCreator']> {
    const unlimited = { ...options, isolateExecutionTimeoutMs: undefined as never };
    return super.createWorkflowCreator(bundle, unlimited, logger);
  }
}
