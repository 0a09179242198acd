import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { readIfPresent } from './private-file.js';
import { isRunning, processIdentity } from './process-identity.js';

const processRecord = z.discriminatedUnion('role', [
  processIdentity.extend({ role: z.literal('owner') }),
  processIdentity.extend({
    role: z.literal('child'),
    crashSignal: z.enum(['SIGKILL', 'SIGQUIT', 'SIGTERM']),
  }),
]);
export type ProcessRecord = z.infer<typeof processRecord>;
export type CrashSignal = Extract<ProcessRecord, { role: 'child' }>['crashSignal'];

/** Synchronous, so that nothing happens between a process's start and its record. */
export function writeRecord(folder: string, record: ProcessRecord): string {
  const file = join(folder, `${randomUUID()}.json`);
  writeFileSync(file, JSON.stringify(record), { mode: 0o600 });
  return file;
}

/** Undefined for a file that is gone, or that a crash cut short. */
export async function readJson<Shape>(
  file: string,
  schema: z.ZodType<Shape>,
): Promise<Shape | undefined> {
  const text = await readIfPresent(file);
  try {
    return schema.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

/** Every record in the folder, by file, with whether its process still runs. */
export async function readRecords(
  folder: string,
): Promise<{ file: string; record: ProcessRecord; running: boolean }[]> {
  const records = [];
  for (const name of await readdir(folder)) {
    const file = join(folder, name);
    const record = await readJson(file, processRecord);
    if (record) {
      records.push({ file, record, running: isRunning(record) });
    }
  }
  return records;
}
