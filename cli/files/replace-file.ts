import { open, rename, rm, writeFile } from 'node:fs/promises';
import { CountersignError, messageOf } from '../../contracts/errors.js';

/** After a crash or a failure the file holds the old content or the new, and never a part of one. */
export async function replaceFile(
  file: string,
  content: string | AsyncIterable<string>,
  { draft = `${file}.${process.pid}.part`, mode }: { draft?: string; mode?: number } = {},
): Promise<void> {
  try {
    await rm(draft, { force: true });
    const handle = await open(draft, 'wx', mode);
    try {
      await writeFile(handle, content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
}

/** What a user is told of a file that they named. A failure of the content's source keeps its own words. */
export function unwritable(file: string, cause: unknown): CountersignError {
  if (cause instanceof CountersignError) {
    return cause;
  }
  const message = `Cannot write ${file}: ${messageOf(cause).split(',')[0]}.`;
  return new CountersignError('FILE_INVALID', message, { cause });
}
