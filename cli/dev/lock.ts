import { randomInt } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { stackFailed } from './failure.js';
import { identifySelf } from './process-identity.js';
import { readRecords, writeRecord } from './process-records.js';
import type { StateFolder } from './state-folder.js';

const MAX_ATTEMPTS = 6;
const MAX_BACKOFF_MS = 100;

/**
 * Takes the folder for this process, and returns the function that gives it up.
 *
 * Each contender first writes its own record and then looks for others, so two can never both win,
 * and no stale lock has to be broken. Two that see each other step back for a random time.
 */
export async function lockFolder(folder: StateFolder): Promise<() => Promise<void>> {
  for (let attempt = 1; ; attempt++) {
    const ours = writeRecord(folder.running, { role: 'owner', ...identifySelf() });
    const unlock = (): Promise<void> => rm(ours, { force: true });
    const records = await readRecords(folder.running).catch(async (error: unknown) => {
      await unlock();
      throw error;
    });
    const rival = records.find(
      ({ file, record, running }) => file !== ours && record.role === 'owner' && running,
    );
    if (!rival) {
      return unlock;
    }

    await unlock();
    if (attempt === MAX_ATTEMPTS) {
      throw stackFailed(
        `${folder.root} is in use by a running stack (process ${rival.record.pid}). ` +
          'Stop that one, or choose another folder.',
      );
    }
    await sleep(randomInt(MAX_BACKOFF_MS));
  }
}
