import { createHash } from 'node:crypto';
import type { ModelMessage } from 'ai';
import { CountersignError } from '../../contracts/errors.js';
import { canonicalJson } from '../../receipts/canonical.js';

/** JSON would write every `ArrayBuffer` as `{}`, and canonical JSON refuses half a surrogate pair. */
function hashable(_name: string, value: unknown): unknown {
  if (value instanceof ArrayBuffer || value instanceof Uint8Array) {
    return Buffer.from(new Uint8Array(value)).toString('base64');
  }
  return typeof value === 'string' ? value.toWellFormed() : value;
}

/**
 * Names a request by what it asks and by the conversation up to the user's last message. What the
 * model has said since is left out, because it differs when a step is retried or a call repeated.
 * So are the ids of those calls, which some providers draw anew and others number from zero.
 */
export function turnKey(request: object, messages: ModelMessage[]): string {
  const end = messages.findLastIndex(({ role }) => role === 'user') + 1;
  if (end === 0) {
    const message = 'The conversation has no message from a user, so the tool needs a "key".';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  const turn = messages.slice(0, end).map(({ role, content }) => [role, content]);
  const text = canonicalJson(JSON.parse(JSON.stringify([request, turn], hashable)));
  return `turn-${createHash('sha256').update(text).digest('hex')}`;
}
