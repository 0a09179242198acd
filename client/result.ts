import {
  WorkflowFailedError,
  WorkflowNotFoundError,
  type WorkflowHandle,
} from '@temporalio/client';
import type { EpisodeResult } from '../contracts/episode.js';
import { CountersignError, keyConflict } from '../contracts/errors.js';
import type { Signature } from '../contracts/protocol.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { refusalIn } from './faults.js';
import type { Link } from './link.js';

const MAX_RUNS = 5;

/** What a caller knows of an episode: its id and, if they started or joined it, their request. */
export interface Errand {
  id: string;
  asked?: { request: EpisodeRequest; hash: string; signed?: Signature; traceparent?: string };
  /** The run that this caller started. A refusal is about their request only if it is from this one. */
  own?: WorkflowHandle;
}

export function checkSameRequest({ id, asked }: Errand, hash: string | undefined): void {
  if (asked && hash !== undefined && hash !== asked.hash) {
    throw keyConflict(id);
  }
}

/**
 * Waits for an episode's result. Where its workflow was terminated, was forgotten, or was started
 * with a request that got refused, a new run asks Postgres, which is the record.
 */
export async function awaitResult(
  link: Link,
  errand: Errand,
  signal?: AbortSignal,
): Promise<EpisodeResult> {
  const { id, asked } = errand;
  let { own } = errand;
  for (let runs = 0; runs < MAX_RUNS; runs++) {
    let evenIfCompleted = false;
    try {
      const result = await link.resultOf<EpisodeResult>(own ?? link.handle(id), signal);
      checkSameRequest(errand, result.requestHash);
      if (!asked || result.requestHash !== undefined) {
        return result;
      }
      // The run was started by id alone, so nobody has compared this request with the first yet.
      evenIfCompleted = true;
    } catch (error) {
      const refusal = refusalIn(error);
      if (own && refusal) {
        throw refusal;
      }
      if (!(error instanceof WorkflowFailedError || error instanceof WorkflowNotFoundError)) {
        throw error;
      }
    }
    own = await link.launch(id, { request: null, ...asked, evenIfCompleted });
  }
  throw new CountersignError(
    'EPISODE_FAULTED',
    `The workflow of ${id} keeps ending without a result.`,
  );
}
