import { once } from 'node:events';
import { HttpProblem } from './problems.js';
import type { Call } from './route.js';

export const LONG_WORK_AT_ONCE = 3;
const MAX_WAITING = 50;
const RETRY_AFTER_SECONDS = 5;

/** Waits for one of the tenant's few places for replays, backtests and calibrations, and holds it until the reply ends. */
export async function occupy({ caller: { scope }, gone }: Call): Promise<void> {
  if (scope.longWork.pendingCount >= MAX_WAITING) {
    const detail = `${MAX_WAITING} replays, backtests or calibrations are waiting. Try again soon.`;
    throw new HttpProblem('RATE_LIMITED', detail, { retryAfterSeconds: RETRY_AFTER_SECONDS });
  }
  await new Promise<void>((begin) => {
    void scope.longWork(() => {
      begin();
      return gone.aborted ? undefined : once(gone, 'abort');
    });
  });
  gone.throwIfAborted();
}
