import type { FastifyInstance } from 'fastify';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { decodeText } from '../../contracts/text.js';
import { parseJsonText } from '../../receipts/json-text.js';

const MIB = 2 ** 20;

/** A request is at most 256 KiB without its spaces and escapes. */
export const BODY_BYTES = MIB;
/** For a batch, and for a receipt. */
export const LARGE_BODY_BYTES = 16 * MIB;

const BYTES_PER_REQUEST = 64 * 1024;
const MAX_CONTAINERS = 250_000;

function decode(bytes: Buffer): string {
  try {
    return decodeText(bytes, 'body');
  } catch (error) {
    throw new CountersignError('REQUEST_INVALID', messageOf(error));
  }
}

/**
 * Reads a body as strictly as a file: what two parsers could read apart is refused. Parsing holds the
 * process, so a large body first pays for it with `spend`.
 */
export async function parseBody(body: unknown, spend: () => Promise<void>): Promise<unknown> {
  if (!Buffer.isBuffer(body) || body.length === 0) {
    return {};
  }
  for (let paid = BYTES_PER_REQUEST; paid < body.length; paid += BYTES_PER_REQUEST) {
    await spend();
  }
  return parseJsonText(decode(body), {
    subject: 'The body',
    code: 'REQUEST_INVALID',
    codeIfTooDeep: 'REQUEST_TOO_DEEP',
    maxBytes: LARGE_BODY_BYTES,
    maxContainers: MAX_CONTAINERS,
  });
}

/** A body must be JSON, and is left as bytes for `parseBody`. */
export function acceptOnlyJson(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, bytes, done) =>
    done(null, bytes),
  );
}
