import { proxyActivities } from '@temporalio/workflow';
import { runEpisode } from '../../workflows/index.js';

/** A user's own workflow, with an episode as one of its steps. */
export async function checkout(request, options) {
  try {
    const { id, outcome } = await runEpisode(request, options);
    return { id, outcome };
  } catch (error: any) {
    return { refused: error.type };
  }
}

/** Someone in the namespace who calls a worker's activities with whatever they like. */
export function impostor(taskQueue, name, call) {
  return proxyActivities({ taskQueue, startToCloseTimeout: '1m', retry: { maximumAttempts: 1 } })[
    name
  ](call);
}
