import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { replaceFile } from '../files/replace-file.js';
import { hasCode } from './failure.js';

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8');
  } catch (error) {
    if (hasCode(error, 'ENOENT')) {
      return undefined;
    }
    throw error;
  }
}

/** Forces a file, or the list of a folder's entries, to disk. */
export async function flush(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Writes a file that only its owner can read. After a crash it is either whole or absent. */
export async function writePrivateFile(file: string, text: string): Promise<void> {
  await replaceFile(file, text, { draft: `${file}.new`, mode: 0o600 });
  // Windows cannot flush a folder.
  if (process.platform !== 'win32') {
    await flush(dirname(file));
  }
}
