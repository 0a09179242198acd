import { sha256 } from '@noble/hashes/sha2.js';
import {
  ApplicationFailure,
  ChildWorkflowFailure,
  TerminatedFailure,
  WorkflowExecutionAlreadyStartedError,
} from '@temporalio/common';
import { executeChild, isCancellation } from '@temporalio/workflow';
import type { EpisodeResult } from '../contracts/episode.js';
import { CountersignError } from '../contracts/errors.js';
import type { Config, RequestFor } from '../contracts/handlers.js';
import {
  DEFAULT_TASK_QUEUE,
  DEFAULT_TENANT,
  EPISODE_WORKFLOW,
  FOLLOW_WORKFLOW,
  summaryOf,
  WORKFLOW_TASK_TIMEOUT_MS,
} from '../contracts/protocol.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { episodeIdOf, requestHashOf } from '../receipts/requests.js';
import type { episode } from './episode.js';
import type { follow } from './follow.js';
import { refusalOf } from './proxies.js';

export interface ChildEpisodeOptions {
  tenant?: string;
  /** The task queue of the Countersign workers. */
  taskQueue?: string;
}

/** The id that `runEpisode` gives a request, for people to vote on or to look for. */
export function episodeId(
  request: Pick<EpisodeRequest, 'decision' | 'key'>,
  options: ChildEpisodeOptions = {},
): string {
  return episodeIdOf({ sha256 }, options.tenant ?? DEFAULT_TENANT, request);
}

/** Another workflow has the episode, or the sweep will finish it. */
function isOutOfReach(error: unknown): boolean {
  return (
    error instanceof WorkflowExecutionAlreadyStartedError ||
    (error instanceof ChildWorkflowFailure && error.cause instanceof TerminatedFailure)
  );
}

async function runOrFollow(
  request: EpisodeRequest,
  { tenant = DEFAULT_TENANT, taskQueue = DEFAULT_TASK_QUEUE }: ChildEpisodeOptions,
): Promise<EpisodeResult | null> {
  const id = episodeId(request, { tenant });
  try {
    return await executeChild<typeof episode>(EPISODE_WORKFLOW, {
      workflowId: id,
      taskQueue,
      args: [request, { tenant }],
      workflowIdReusePolicy: 'ALLOW_DUPLICATE_FAILED_ONLY',
      workflowTaskTimeout: WORKFLOW_TASK_TIMEOUT_MS,
      // By default Temporal terminates a child with its parent, which would leave it no time to seal.
      parentClosePolicy: 'REQUEST_CANCEL',
      staticSummary: summaryOf(request),
    });
  } catch (error) {
    if (!isOutOfReach(error)) {
      throw error;
    }
  }
  const call = { episode: { tenant, id }, requestHash: requestHashOf({ sha256 }, request) };
  return executeChild<typeof follow>(FOLLOW_WORKFLOW, { taskQueue, args: [call] });
}

/**
 * Runs an episode as a child of the calling workflow and gives its result. Cancelling or closing
 * the caller cancels the episode, which still seals. A refused request is thrown as an
 * `ApplicationFailure` whose type is the error's code.
 */
export async function runEpisode<Setup extends Config = Config>(
  request: RequestFor<Setup>,
  options: ChildEpisodeOptions = {},
): Promise<EpisodeResult> {
  try {
    checkRequestBounds(request);
    if (typeof request?.decision !== 'string' || typeof request.key !== 'string') {
      throw new CountersignError('REQUEST_INVALID', 'A request needs a decision and a key.');
    }
    let result = null;
    while (result === null) {
      result = await runOrFollow(request, options);
    }
    return result;
  } catch (error) {
    const cause = error instanceof ChildWorkflowFailure ? error.cause : error;
    const isRefusal = cause instanceof CountersignError || cause instanceof ApplicationFailure;
    throw isRefusal && !isCancellation(error) ? refusalOf(cause) : error;
  }
}
