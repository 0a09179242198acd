import type { Receipt } from '../../contracts/schemas/receipt.js';
import { isHeaderSigned } from '../entry.js';
import type { Keyring } from '../keyring.js';
import type { Primitives } from '../primitives.js';
import { fail, notChecked, pass, type Finding } from './finding.js';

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
  return isHeaderSigned(primitives, receipt, key.bytes)
    ? pass(`Key ${keyId} signed the header.`)
    : fail(`Key ${keyId} did not sign this header.`);
}
