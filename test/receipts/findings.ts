import { verifyReceipt } from '../../receipts/index.js';
import { first, jwkOf } from './sample-log.js';

/** Verifies from the first key, unless told otherwise. Each check reads "status: detail". */
export function findings(receipt, options = {}): any {
  const { valid, checks, notes } = verifyReceipt(receipt, { keys: jwkOf(first), ...options });
  const lines = checks.map(({ name, status, detail }) => [name, `${status}: ${detail}`]);
  return { valid, notes, ...Object.fromEntries(lines) };
}
