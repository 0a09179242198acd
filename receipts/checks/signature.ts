import type { Receipt } from '../../contracts/schemas/receipt.js';
import { isHeaderSigned } from '../entry.js';
import type { Keyring } from '../keyring.js';
import type { Primitives } from '../primitives.js';
import { fail, notChecked, pass, type Finding } from './finding.js';

export function findingOnSignature(keyId: string, holds: boolean): Finding {
  return holds
    ? pass(`Key ${keyId} signed the header.`)
    : fail(`Key ${keyId} did not sign this header.`);
}

/** Whether the named key signed the header. Whether to believe that key is `key_trust`. */
export function checkSignature(
  primitives: Primitives,
  receipt: Receipt,
  keyring: Keyring,
): Finding {
  const { keyId } = receipt.header;
  const key = keyring.get(keyId);
  if (key === undefined) {
    return notChecked(`The header names key ${keyId}, which was not supplied.`);
  }
  return findingOnSignature(keyId, isHeaderSigned(primitives, receipt, key.bytes));
}
