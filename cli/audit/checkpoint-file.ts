import { hash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { parseSavedCheckpoint, type Checkpoint } from '../../receipts/checkpoint.js';
import { readTextFile } from '../files/read-file.js';
import { replaceFile, unwritable } from '../files/replace-file.js';

/** Nothing if there is no such file. One that is damaged is never taken for a fresh start. */
export async function readKept(file: string): Promise<Checkpoint | undefined> {
  if (file === '-') {
    throw new CountersignError('FILE_INVALID', 'The checkpoint is kept in a file. Name one.');
  }
  if (!existsSync(file)) {
    return undefined;
  }
  const text = (await readTextFile(file, RECEIPT_LIMITS.checkpointBytes))();
  try {
    return parseSavedCheckpoint(text);
  } catch (cause) {
    throw new CountersignError('FILE_INVALID', `${file}: ${messageOf(cause)}`, { cause });
  }
}

/** After a crash the file holds the old text or the new, and never a part of one. */
export async function keep(file: string, text: string): Promise<void> {
  const target = await realpath(file).catch(() => file);
  await replaceFile(target, text).catch((cause: unknown) => {
    throw unwritable(file, cause);
  });
}

/** Saves a refused checkpoint beside the kept one, under a name that no other would replace. */
export async function keepEvidence(file: string, text: string): Promise<string> {
  const evidence = `${file}.refused-${hash('sha256', text).slice(0, 12)}`;
  await keep(evidence, text);
  return evidence;
}
