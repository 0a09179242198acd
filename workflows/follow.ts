import { continueAsNew, isCancellation, sleep, workflowInfo } from '@temporalio/workflow';
import type { PeekCall } from '../activities/peek.js';
import type { EpisodeResult } from '../contracts/episode.js';
import { bookkeeping, refusalOf } from './proxies.js';

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 30_000;
const LOOKS_FOR_ADMISSION = 3;

/**
 * Waits for an episode that is not the waiting workflow's own child, which Temporal cannot do by
 * itself. Gives `null` if no such episode gets admitted.
 */
export async function follow(call: PeekCall): Promise<EpisodeResult | null> {
  for (let looks = 0; !workflowInfo().continueAsNewSuggested; looks++) {
    const seen = await bookkeeping()
      .peek(call)
      .catch((error: unknown) => {
        throw isCancellation(error) ? error : refusalOf(error);
      });
    if (typeof seen === 'object') {
      return seen;
    }
    if (seen === 'unknown' && looks >= LOOKS_FOR_ADMISSION) {
      return null;
    }
    await sleep(Math.min(FIRST_PAUSE_MS * 1.5 ** looks, LONGEST_PAUSE_MS));
  }
  return continueAsNew(call);
}
