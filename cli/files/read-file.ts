import { createReadStream } from 'node:fs';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { decodeText } from '../../contracts/text.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/**
 * Opens a file at once, and decodes it when the result is called. The two are apart because a file
 * that cannot be opened is a wrong call, while one with bad contents may be a plain "no". `-` is
 * standard input.
 */
export async function readTextFile(file: string, maxBytes: number): Promise<() => string> {
  const chunks: Buffer[] = [];
  try {
    // A pipe has no size to ask for, so read until the limit is passed.
    let length = 0;
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      chunks.push(chunk as Buffer);
      length += (chunk as Buffer).length;
      if (length > maxBytes) {
        break;
      }
    }
  } catch (cause) {
    const why = CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
    throw new CountersignError('FILE_INVALID', `Cannot read ${file}: ${why}.`, { cause });
  }
  const bytes = Buffer.concat(chunks);
  return () => {
    if (bytes.length > maxBytes) {
      const limit = maxBytes < 2 ** 20 ? `${maxBytes / 2 ** 10} KiB` : `${maxBytes / 2 ** 20} MiB`;
      throw new CountersignError('FILE_INVALID', `${file} is larger than ${limit}.`);
    }
    return decodeText(bytes, file);
  };
}
