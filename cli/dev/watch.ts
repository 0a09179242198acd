import { stat } from 'node:fs/promises';
import { pause } from '../../server/waiting.js';

const POLL_MS = 250;

async function stampOf(paths: string[]): Promise<string> {
  const stamps = paths.map((path) =>
    stat(path).then(
      ({ ino, size, mtimeMs, ctimeMs }) => `${ino} ${size} ${mtimeMs} ${ctimeMs}`,
      () => 'absent',
    ),
  );
  return (await Promise.all(stamps)).join('\n');
}

/**
 * Resolves once any of the files or folders has changed after `since`, and has then held still for a
 * moment, so that a save in several steps is read whole. It polls, which works with every editor and
 * on mounted folders. Gives false if `signal` came first.
 */
export async function awaitChange(
  paths: string[],
  since: number,
  signal: AbortSignal,
): Promise<boolean> {
  const changedAt = (path: string): Promise<number> =>
    stat(path).then(
      ({ ctimeMs }) => ctimeMs,
      () => 0,
    );
  let last = await stampOf(paths);
  const now = Date.now();
  let hasChanged = (await Promise.all(paths.map(changedAt))).some(
    (time) => time >= since && time <= now,
  );
  while (await pause(POLL_MS, signal)) {
    const stamp = await stampOf(paths);
    if (hasChanged && stamp === last) {
      return true;
    }
    hasChanged ||= stamp !== last;
    last = stamp;
  }
  return false;
}
