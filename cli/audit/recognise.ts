import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { parseReceiptJson } from '../../receipts/parse.js';
import { splitLines } from '../files/lines.js';
import { readChunks } from '../files/read-file.js';

/** Enough to see past a first line of the largest size, in UTF-16. */
const MAX_PEEKED_BYTES = 2 * RECEIPT_LIMITS.receiptBytes + 2 ** 20;
const LINES_PEEKED = 3;
/** So that an export that was cut down to one line does not pass as a receipt. */
const LOG_NAME = /\.(jsonl|ndjson)(\.gz)?$/i;

export interface Evidence {
  isLog: boolean;
  /** The whole file, from its first byte. */
  chunks: AsyncIterable<Buffer>;
}

function isObject(line: string | undefined): boolean {
  try {
    return line?.startsWith('{') === true && parseReceiptJson(line) !== undefined;
  } catch {
    return false;
  }
}

/**
 * In one JSON document nothing follows a first line that is a whole object, and no two such lines
 * are neighbours. The second sign finds a log whose first line is damaged.
 */
function looksLikeLog([first, second, third]: string[]): boolean {
  if (second === undefined) {
    return first?.startsWith('{"damaged":') === true;
  }
  return isObject(first) || (isObject(second) && isObject(third));
}

/** Tells an export of the log from one document. It reads the file once, since it may be a pipe. */
export async function openEvidence(file: string): Promise<Evidence> {
  const source = readChunks(file);
  const peeked: Buffer[] = [];

  async function* peek(): AsyncGenerator<Buffer> {
    for (let length = 0; length <= MAX_PEEKED_BYTES;) {
      const next = await source.next();
      if (next.done) {
        return;
      }
      peeked.push(next.value);
      length += next.value.length;
      yield next.value;
    }
  }

  async function* replay(): AsyncGenerator<Buffer> {
    try {
      for (let chunk = peeked.shift(); chunk; chunk = peeked.shift()) {
        yield chunk;
      }
      yield* source;
    } finally {
      await source.return(undefined);
    }
  }

  const lines: string[] = [];
  for await (const line of splitLines(peek())) {
    const text = line instanceof Error ? line.message : line.trim();
    if (text !== '' && lines.push(text) === LINES_PEEKED) {
      break;
    }
  }
  return { isLog: LOG_NAME.test(file) || looksLikeLog(lines), chunks: replay() };
}
