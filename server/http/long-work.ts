import { HttpProblem } from './problems.js';
import type { Call } from './route.js';

const MAX_AT_ONCE = 3;
const RETRY_AFTER_SECONDS = 5;

/** Takes one of the tenant's few places for replays, backtests and calibrations, until the reply ends. */
export function occupy({ caller: { scope }, gone }: Call): void {
  if (scope.longWork.size >= MAX_AT_ONCE) {
    const detail = `${MAX_AT_ONCE} replays, backtests or calibrations are running. Try again when one has ended.`;
    throw new HttpProblem('RATE_LIMITED', detail, { retryAfterSeconds: RETRY_AFTER_SECONDS });
  }
  gone.throwIfAborted();
  scope.longWork.add(gone);
  gone.addEventListener('abort', () => scope.longWork.delete(gone));
}
