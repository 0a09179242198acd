import { setTimeout as sleep } from 'node:timers/promises';

/** Says whether the whole time passed, with `signal` never aborted. */
export function pause(timeMs: number, signal: AbortSignal): Promise<boolean> {
  return sleep(timeMs, true, { signal }).catch(() => false);
}

/** Gives `work` a signal that aborts after `timeMs`, with any of `others`, or once `work` is done. */
export async function withPatience<Result>(
  timeMs: number,
  others: AbortSignal[],
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const { signal } = controller;
  const giveUp = (): void => controller.abort();
  const timer = setTimeout(giveUp, timeMs);
  others.forEach((other) => other.addEventListener('abort', giveUp, { signal }));
  if (timeMs === 0 || others.some((other) => other.aborted)) {
    giveUp();
  }
  try {
    return await work(signal);
  } finally {
    clearTimeout(timer);
    giveUp();
  }
}
