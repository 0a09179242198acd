import { CountersignError } from '../../contracts/errors.js';
import { isPlainObject } from '../../contracts/json.js';
import { damageSchema, type Damage } from '../../contracts/schemas/log.js';
import { RECEIPT_LIMITS, type Receipt } from '../../contracts/schemas/receipt.js';
import { parseJsonText } from '../json-text.js';
import { readReceipt } from '../parse.js';

/** No line this short is over the limit on size or on containers. */
const MAX_QUICK_LENGTH = 2 ** 20;

function isNestedWithin(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) {
    return true;
  }
  return levels > 0 && Object.values(value).every((inner) => isNestedWithin(inner, levels - 1));
}

/** A line that is written back unchanged has no repeated member and no rounded number. */
function parseAsExported(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    const isExact = isNestedWithin(value, RECEIPT_LIMITS.nesting) && JSON.stringify(value) === text;
    return isExact ? value : undefined;
  } catch {
    return undefined;
  }
}

function parseLine(text: string, firstLine: number): unknown {
  const quick = text.length <= MAX_QUICK_LENGTH ? parseAsExported(text) : undefined;
  const maxBytes = RECEIPT_LIMITS.receiptBytes;
  const source = { subject: 'The text', code: 'RECEIPT_INVALID', maxBytes, firstLine } as const;
  return quick ?? parseJsonText(text, source);
}

/** Reads the shape of one line of an export, as text or parsed already. Throws `RECEIPT_INVALID`. */
export function readLine(line: unknown, lineNumber: number): Receipt | Damage {
  const value = typeof line === 'string' ? parseLine(line, lineNumber) : line;
  if (isPlainObject(value) && 'damaged' in value) {
    const damage = damageSchema.safeParse(value);
    if (damage.success) {
      return damage.data;
    }
  }
  const receipt = readReceipt(value);
  // The audit would pass over them, and nothing unchecked may ride along in a valid log.
  if (receipt.proof.keys || receipt.proof.consistency) {
    const message = 'It has "proof.keys" or "proof.consistency", which no line of an export has.';
    throw new CountersignError('RECEIPT_INVALID', message);
  }
  return receipt;
}
