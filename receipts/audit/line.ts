import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError } from '../../contracts/errors.js';
import { isPlainObject } from '../../contracts/json.js';
import { damageSchema, type Damage } from '../../contracts/schemas/log.js';
import { type Receipt } from '../../contracts/schemas/receipt.js';
import { parseJsonText } from '../json-text.js';
import { readReceipt } from '../parse.js';

/** No line this short is over the limit on size or on containers. */
const MAX_QUICK_LENGTH = 2 ** 20;
/** A smaller whole number has all its digits in a double. */
const MAX_QUICK_NUMBER = 1e15;
const QUOTE = 0x22;
const SPACE = 0x20;

/** The members of all objects in a value. NaN if it is too deep, or a number may have been rounded. */
function countMembers(value: unknown, levels: number): number {
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'number' && Math.abs(value) >= MAX_QUICK_NUMBER ? NaN : 0;
  }
  if (levels === 0) {
    return NaN;
  }
  const isArray = Array.isArray(value);
  const items: unknown[] = isArray ? value : Object.values(value);
  let count = isArray ? 0 : items.length;
  for (const item of items) {
    count += typeof item === 'string' ? 0 : countMembers(item, levels - 1);
  }
  return count;
}

/** At least the members that the text has: each has a colon after a quote or after white space. */
function countColons(text: string): number {
  let count = 0;
  for (let at = text.indexOf(':'); at >= 0; at = text.indexOf(':', at + 1)) {
    const before = text.charCodeAt(at - 1);
    count += before === QUOTE || before <= SPACE ? 1 : 0;
  }
  return count;
}

/** A repeated member is lost in parsing, so the counts would differ. Any doubt gives nothing. */
function parseQuickly(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    return countMembers(value, RECEIPT_LIMITS.nesting) === countColons(text) ? value : undefined;
  } catch {
    return undefined;
  }
}

function parseLine(text: string, firstLine: number): unknown {
  const quick = text.length <= MAX_QUICK_LENGTH ? parseQuickly(text) : undefined;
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
  // The schema puts the members in its own order, and the export's is quicker to hash.
  return { ...receipt, header: (value as Receipt).header };
}
