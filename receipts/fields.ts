import { CountersignError } from '../contracts/errors.js';
import { ownMember } from '../contracts/json.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { toBase64 } from './bytes.js';
import { canonicalJson } from './canonical.js';
import { quote } from './json-text.js';
import { portable, type Primitives } from './primitives.js';

const SALT_BYTES = 16;

function canonicalPair(first: string, second: unknown): string {
  return `[${canonicalJson(first)},${canonicalJson(second)}]`;
}

export function newSalt(primitives: Primitives): string {
  return toBase64(primitives.randomBytes(SALT_BYTES));
}

export function fieldDigest(primitives: Primitives, salt: string, value: unknown): string {
  return primitives.sha256Base64(canonicalPair(salt, value));
}

function rootOfFields(
  primitives: Primitives,
  names: string[],
  digestOf: (name: string) => string | undefined,
): string {
  // The default order, by UTF-16 code units, is the one that JCS gives to keys.
  return primitives.treeRoot(names.sort().map((name) => canonicalPair(name, digestOf(name))));
}

export function fieldsRoot(primitives: Primitives, digests: Record<string, string>): string {
  return rootOfFields(primitives, Object.keys(digests), (name) => digests[name]);
}

/** The root that a receipt's shown and withheld fields give. */
export function rootOfReceipt(primitives: Primitives, receipt: Receipt): string {
  const names = [...Object.keys(receipt.body), ...Object.keys(receipt.withheld)];
  return rootOfFields(primitives, names, (name) => digestOfField(primitives, receipt, name));
}

/** The digest of one field of a receipt, whether it is shown or withheld. */
export function digestOfField(primitives: Primitives, receipt: Receipt, name: string): string {
  const value = ownMember(receipt.body, name);
  const salt = ownMember(receipt.salts, name);
  const digest =
    value === undefined || salt === undefined
      ? ownMember(receipt.withheld, name)
      : fieldDigest(primitives, salt, value);
  if (digest === undefined) {
    throw new CountersignError('RECEIPT_INVALID', `The receipt has no field ${quote(name)}.`);
  }
  return digest;
}

function without<Value>(
  record: Record<string, Value>,
  names: readonly string[],
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));
}

/**
 * A copy that shows only the digests of the named fields, and still verifies. An unknown name
 * throws, since a misspelling would otherwise disclose what was meant to be hidden.
 */
export function withhold(receipt: Receipt, names: readonly string[]): Receipt {
  const digests = names.map((name) => [name, digestOfField(portable, receipt, name)] as const);
  return {
    ...receipt,
    body: without(receipt.body, names),
    salts: without(receipt.salts, names),
    withheld: { ...receipt.withheld, ...Object.fromEntries(digests) },
  };
}
