import type { Payload } from '@temporalio/common';
import { CountersignError, isErrorCode, messageOf } from '../contracts/errors.js';

/** A payload is locked if it is still encrypted after the codec has tried every key that it has. */

export const ENCRYPTED_ENCODING = 'binary/countersign-encrypted';
export const KEY_ID_FIELD = 'encryption-key-id';

/** The SDK and the server pass an error on as text, inside messages of their own. */
const KEY_FAULT = /HISTORY_KEY cannot decrypt a payload in Temporal \(key id (\w{1,16})\)/;

/** The start of a metadata field, whose sender may have made it as long as they like. */
export function fieldOf({ metadata }: Payload, name: string): string {
  return String.fromCharCode(...(metadata?.[name]?.subarray(0, 64) ?? []));
}

export function isEncrypted(payload: Payload): boolean {
  return fieldOf(payload, 'encoding') === ENCRYPTED_ENCODING;
}

function faultOf(keyId: string): CountersignError {
  const shown = /^[\da-f]{16}$/.test(keyId) ? keyId : 'unknown';
  const message = `COUNTERSIGN_HISTORY_KEY cannot decrypt a payload in Temporal (key id ${shown}). Give all workers, servers and clients the same keys.`;
  return new CountersignError('HISTORY_KEY_MISSING', message);
}

export function keyFault(payload: Payload = {}): CountersignError {
  return faultOf(fieldOf(payload, KEY_ID_FIELD));
}

/** The key fault that an error or any of its causes tells of, without the words around it. */
export function keyFaultIn(error: unknown): CountersignError | undefined {
  const { code, type, cause } = (error ?? {}) as Record<string, unknown>;
  // Another fault may quote a request, and a request may hold any words.
  if ([code, type].some((each) => isErrorCode(each) && each !== 'HISTORY_KEY_MISSING')) {
    return undefined;
  }
  const [, keyId] = KEY_FAULT.exec(messageOf(error)) ?? [];
  if (keyId) {
    return faultOf(keyId);
  }
  return cause ? keyFaultIn(cause) : undefined;
}
