import { RECEIPT_LIMITS } from '../contracts/limits.js';
import { CountersignError } from '../contracts/errors.js';
import { describeIssues } from '../contracts/schemas/fields.js';
import { receiptSchema, type Receipt } from '../contracts/schemas/receipt.js';
import { parseJsonText } from './json-text.js';

/** The JSON of a receipt, within its limits and not yet checked for shape. */
export function parseReceiptJson(text: string): unknown {
  const maxBytes = RECEIPT_LIMITS.receiptBytes;
  return parseJsonText(text, { subject: 'The receipt', code: 'RECEIPT_INVALID', maxBytes });
}

export function readReceipt(value: unknown): Receipt {
  const parsed = receiptSchema.safeParse(value);
  if (!parsed.success) {
    const message = `The receipt is malformed: ${describeIssues(parsed.error)}.`;
    throw new CountersignError('RECEIPT_INVALID', message);
  }
  return parsed.data;
}

/** Reads a receipt's shape from JSON text, and verifies nothing. Throws `RECEIPT_INVALID`. */
export function parseReceipt(text: string): Receipt {
  return readReceipt(parseReceiptJson(text));
}
