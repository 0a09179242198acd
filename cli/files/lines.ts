import { isUtf8 } from 'node:buffer';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { detectEncoding } from '../../contracts/text.js';

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const MAX_LINE_BYTES = RECEIPT_LIMITS.receiptBytes;
/** No UTF-8 has this byte, so it marks the line in which decoding failed. */
const NOT_UTF8 = Buffer.of(0xff);

function transcoderFor(encoding: string): (chunk?: Buffer) => Buffer {
  if (encoding === 'utf-8') {
    return (chunk) => chunk ?? Buffer.alloc(0);
  }
  let rest = Buffer.alloc(0);
  return (chunk) => {
    if (chunk === undefined) {
      return rest.length > 0 ? NOT_UTF8 : rest;
    }
    const bytes = Buffer.concat([rest, chunk]);
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    // The first half of a surrogate pair waits for the second.
    const text = (encoding === 'utf-16be' ? units.swap16() : units)
      .toString('utf16le')
      .replace(/[\uD800-\uDBFF]$/, '');
    rest = bytes.subarray(2 * text.length);
    const sound = text.split(/\p{Cs}/u).map((part) => Buffer.from(part));
    return Buffer.concat(sound.flatMap((part) => [NOT_UTF8, part]).slice(1));
  };
}

async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let start = Buffer.alloc(0);
  let transcode: ((chunk?: Buffer) => Buffer) | undefined;
  for await (const chunk of chunks) {
    if (transcode) {
      yield transcode(chunk);
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length >= 2) {
      transcode = transcoderFor(detectEncoding(start));
      yield transcode(start);
    }
  }
  yield transcode?.() ?? start;
}

/** The offset of each CR and LF, in order. */
function* lineEnds(chunk: Buffer): Generator<number> {
  let feed = chunk.indexOf(LINE_FEED);
  let carriage = chunk.indexOf(CARRIAGE_RETURN);
  while (feed >= 0 || carriage >= 0) {
    if (carriage < 0 || (feed >= 0 && feed < carriage)) {
      yield feed;
      feed = chunk.indexOf(LINE_FEED, feed + 1);
    } else {
      yield carriage;
      carriage = chunk.indexOf(CARRIAGE_RETURN, carriage + 1);
    }
  }
}

function decode(bytes: Buffer): string | Error {
  return isUtf8(bytes)
    ? bytes.toString().replace(/^\uFEFF/, '')
    : new Error('It is not valid Unicode text. Save the file as UTF-8.');
}

/**
 * The lines of a file of any size, as people save it: UTF-8 or UTF-16, with any line ending. A line
 * that cannot be read comes as an error in its place, and one that is too long is also the last.
 */
export async function* splitLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<string | Error> {
  let parts: Buffer[] = [];
  let length = 0;
  let isAfterReturn = false;

  for await (const chunk of asUtf8(chunks)) {
    let start = 0;
    for (const end of lineEnds(chunk)) {
      const tail = chunk.subarray(start, end);
      const isSecondHalf = isAfterReturn && chunk[end] === LINE_FEED && length + tail.length === 0;
      if (!isSecondHalf) {
        yield decode(length === 0 ? tail : Buffer.concat([...parts, tail]));
      }
      parts = [];
      length = 0;
      start = end + 1;
      isAfterReturn = chunk[end] === CARRIAGE_RETURN;
    }
    parts.push(chunk.subarray(start));
    length += chunk.length - start;
    if (length > MAX_LINE_BYTES) {
      yield new Error(`It is larger than ${MAX_LINE_BYTES / 2 ** 20} MiB, so reading ends here.`);
      return;
    }
  }
  if (length > 0) {
    yield decode(Buffer.concat(parts));
  }
}
