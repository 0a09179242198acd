import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 25;

/** Asks until the answer is yes or the signal ends the wait, and says which it was. */
export async function until(
  isSo: () => boolean | Promise<boolean>,
  signal: AbortSignal,
  pauseMs = POLL_MS,
): Promise<boolean> {
  while (!(await isSo())) {
    if (signal.aborted) {
      return false;
    }
    await sleep(pauseMs);
  }
  return true;
}

/** Waits for `work`, but no longer than `limitMs`. */
export async function atMost(limitMs: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  try {
    await Promise.race([work, sleep(limitMs, undefined, { signal: done.signal })]);
  } finally {
    done.abort();
  }
}
