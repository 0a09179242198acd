import { CountersignError } from './errors.js';

/** Without a mark, UTF-16 shows as a zero byte beside the first character, which is ASCII. */
export function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    return 'utf-16le';
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return 'utf-16be';
  }
  return 'utf-8';
}

function firstDamagedLine(bytes: Uint8Array, encoding: string): number {
  const lenient = new TextDecoder(encoding).decode(bytes);
  return lenient.slice(0, lenient.indexOf('\uFFFD')).split(/\r\n|\r|\n/).length;
}

/**
 * Reads a file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line
 * ending. A legacy code page cannot be told from another, so it is refused, naming `file` and the line.
 */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch (cause) {
    if (encoding === 'utf-8' && bytes.subarray(0, 64).some((byte) => byte < 9)) {
      throw new CountersignError('FILE_INVALID', `${file} is a binary file, and text is needed.`);
    }
    const line = firstDamagedLine(bytes, encoding);
    const message = `${file}:${line}: the text is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
    throw new CountersignError('FILE_INVALID', message, { cause });
  }
}
