import type { FastifyInstance } from 'fastify';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { decodeText } from '../../contracts/text.js';
import { parseJsonText } from '../../receipts/json-text.js';

const MIB = 2 ** 20;

/** A request is at most 256 KiB without its spaces and escapes. */
export const BODY_BYTES = MIB;
/** For a batch, and for a receipt. */
export const LARGE_BODY_BYTES = 16 * MIB;

function decode(bytes: Buffer): string {
  try {
    return decodeText(bytes, 'body');
  } catch (error) {
    throw new CountersignError('REQUEST_INVALID', messageOf(error));
  }
}

function parse(bytes: Buffer): unknown {
  const source = {
    subject: 'The body',
    code: 'REQUEST_INVALID',
    codeIfTooDeep: 'REQUEST_TOO_DEEP',
    maxBytes: LARGE_BODY_BYTES,
  } as const;
  return bytes.length === 0 ? undefined : parseJsonText(decode(bytes), source);
}

/** Bodies are JSON alone, and are read as strictly as files: what two parsers could read apart is refused. */
export function acceptOnlyJson(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_: unknown, bytes: Buffer) =>
    Promise.resolve(bytes).then(parse),
  );
}
