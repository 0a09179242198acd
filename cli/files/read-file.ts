import { constants, createReadStream } from 'node:fs';
import { access } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { decodeText } from '../../contracts/text.js';

const CHUNK_BYTES = 2 ** 18;

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

function cannotRead(file: string, cause: unknown): CountersignError {
  const why = CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new CountersignError('FILE_INVALID', `Cannot read ${file}: ${why}.`, { cause });
}

/** A path that is not there is a wrong call, and not a finding about a policy. */
export async function checkReadable(paths: string[]): Promise<void> {
  for (const path of paths) {
    await access(path, constants.R_OK).catch((cause: unknown) =>
      Promise.reject(cannotRead(path, cause)),
    );
  }
}

function open(file: string): Readable {
  const bytes =
    file === '-' ? process.stdin : createReadStream(file, { highWaterMark: CHUNK_BYTES });
  // A failure of either reaches whoever reads the result.
  return /\.(jsonl|ndjson)\.gz$/i.test(file)
    ? pipeline(bytes, createGunzip(), () => undefined)
    : bytes;
}

/** A file of any size, piece by piece. `-` is standard input, and a `.jsonl.gz` is unpacked. */
export async function* readChunks(file: string): AsyncGenerator<Buffer> {
  try {
    yield* open(file) as AsyncIterable<Buffer>;
  } catch (cause) {
    throw cannotRead(file, cause);
  }
}

/** Gives a little more than `maxBytes` of a file that is too large. */
async function readStart(source: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  // A pipe has no size to ask for, so read until the limit is passed.
  let length = 0;
  for await (const chunk of source) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > maxBytes) {
      break;
    }
  }
  return Buffer.concat(chunks);
}

function withinLimit(file: string, bytes: Buffer, maxBytes: number): Buffer {
  if (bytes.length > maxBytes) {
    const limit = maxBytes < 2 ** 20 ? `${maxBytes / 2 ** 10} KiB` : `${maxBytes / 2 ** 20} MiB`;
    throw new CountersignError('FILE_INVALID', `${file} is larger than ${limit}.`);
  }
  return bytes;
}

export async function readBytes(file: string, maxBytes: number): Promise<Buffer> {
  return withinLimit(file, await readStart(readChunks(file), maxBytes), maxBytes);
}

/**
 * Opens a file at once, and decodes it when the result is called. The two are apart because a file
 * that cannot be opened is a wrong call, while one with bad contents may be a plain "no".
 */
export async function readTextFile(
  file: string,
  maxBytes: number,
  chunks: AsyncIterable<Buffer> = readChunks(file),
): Promise<() => string> {
  const bytes = await readStart(chunks, maxBytes);
  return () => decodeText(withinLimit(file, bytes, maxBytes), file);
}
