import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, stackFailed } from './failure.js';

const GRACE_MS = 15_000;
const POLL_MS = 10;

function signalGroup(leader: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader, signal);
  } catch (error) {
    // macOS answers EPERM for a group whose last member has just ended.
    if (!hasCode(error, 'ESRCH', 'EPERM')) {
      throw error;
    }
  }
}

/**
 * Sends the signals in turn to the group that `leader` leads, and last SIGKILL, until it has ended.
 * `isRunning` is asked before each one, and must be true only of the very process that is meant.
 */
export async function endProcess(
  leader: number,
  signals: NodeJS.Signals[],
  isRunning: () => boolean,
): Promise<void> {
  for (const signal of new Set<NodeJS.Signals>([...signals, 'SIGKILL'])) {
    if (isRunning()) {
      signalGroup(leader, signal);
      // A paused process would never act on it.
      signalGroup(leader, 'SIGCONT');
    }
    const deadline = performance.now() + GRACE_MS;
    while (isRunning() && performance.now() < deadline) {
      await sleep(POLL_MS);
    }
  }
  if (isRunning()) {
    throw stackFailed(`Process ${leader} of the embedded stack could not be ended.`);
  }
}
