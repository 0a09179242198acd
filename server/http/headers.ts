import type { FastifyRequest } from 'fastify';
import { CountersignError } from '../../contracts/errors.js';

const MAX_WAIT_SECONDS = 120;

export const PREFER_HEADER = {
  Prefer: `\`wait=N\` waits up to N seconds, and ${MAX_WAIT_SECONDS} at most. \`respond-async\` does not wait.`,
};

/** How long the caller is willing to wait, by RFC 7240. A preference that cannot be read is ignored. */
export function preferredWaitMs({ headers }: FastifyRequest, defaultSeconds: number): number {
  const prefer = String(headers.prefer ?? '');
  const [, asked] = /(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)/i.exec(prefer) ?? [];
  const seconds = asked ?? (/\brespond-async\b/i.test(prefer) ? 0 : defaultSeconds);
  return Math.min(Number(seconds), MAX_WAIT_SECONDS) * 1000;
}

function invalid(message: string): CountersignError {
  return new CountersignError('REQUEST_INVALID', message);
}

/** The key in the `Idempotency-Key` header, which may be in quotes, or else the one in the body. */
export function idempotencyKey(
  { raw, headers }: FastifyRequest,
  inBody: string | undefined,
): string {
  const names = raw.rawHeaders.filter((_, index) => index % 2 === 0);
  if (names.filter((name) => name.toLowerCase() === 'idempotency-key').length > 1) {
    throw invalid('The request has more than one Idempotency-Key header.');
  }
  const written = String(headers['idempotency-key'] ?? '');
  if (/[^ -~]/.test(written)) {
    throw invalid('An Idempotency-Key header must be ASCII. Put any other key in the body.');
  }
  const inHeader = /^"(.*)"$/.exec(written)?.[1]?.replace(/\\(["\\])/g, '$1') ?? written;
  if (inHeader && inBody !== undefined && inHeader !== inBody) {
    throw invalid('The Idempotency-Key header and the key in the body differ. Send one of them.');
  }
  const key = inBody ?? inHeader;
  if (!key) {
    throw invalid('The request needs a key: "key" in the body, or an Idempotency-Key header.');
  }
  return key;
}
