import type { Receipt } from '../../contracts/schemas/receipt.js';
import { fromBase64 } from '../bytes.js';
import { parseCheckpoint } from '../checkpoint.js';
import { leafOf } from '../entry.js';
import { quote } from '../json-text.js';
import type { Keyring } from '../keyring.js';
import { leafHash, verifyInclusion } from '../merkle.js';
import type { Primitives } from '../primitives.js';
import { fail, pass, type Finding } from './finding.js';

/** Whether the path leads from the entry to its checkpoint, whoever signed that. */
export function checkPath(primitives: Primitives, receipt: Receipt): Finding {
  const { index, log } = receipt.header;
  const { origin, size, root } = parseCheckpoint(receipt.proof.checkpoint);
  if (origin !== log) {
    return fail(`The checkpoint is of the log ${quote(origin)}, not of ${quote(log)}.`);
  }
  const leaf = leafHash(primitives, leafOf(receipt));
  const path = receipt.proof.path.map(fromBase64);
  return verifyInclusion(primitives, { index, size, leafHash: leaf, root, path })
    ? pass(`The entry is at index ${index} in the checkpoint of size ${size}.`)
    : fail(
        `The proof does not place the entry at index ${index} in the checkpoint of size ${size}.`,
      );
}

export function checkInclusion(
  primitives: Primitives,
  receipt: Receipt,
  keyring: Keyring,
): Finding {
  const finding = checkPath(primitives, receipt);
  if (finding.status === 'pass' && keyring.checkpointSignersOf(receipt).length === 0) {
    return fail('The checkpoint has no valid signature from a known key.');
  }
  return finding;
}
