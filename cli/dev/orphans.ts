import { rm } from 'node:fs/promises';
import { isRunning } from './process-identity.js';
import { readRecords } from './process-records.js';
import { endProcess } from './signals.js';
import type { StateFolder } from './state-folder.js';

/** Ends what an earlier run left behind. The caller holds the folder's lock. */
export async function clearOrphans(
  folder: StateFolder,
  say?: (line: string) => void,
): Promise<void> {
  for (const { file, record, running } of await readRecords(folder.running)) {
    if (running && record.role === 'owner') {
      continue;
    }
    if (running && record.role === 'child') {
      say?.(`Stopping process ${record.pid}, which the last run left behind.`);
      await endProcess(record.pid, [record.crashSignal], () => isRunning(record));
    }
    await rm(file, { force: true });
  }
}
