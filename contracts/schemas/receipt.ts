import { z } from 'zod';
import { isPlainObject } from '../json.js';
import { RECEIPT_LIMITS } from '../limits.js';
import { jsonObject, name } from './fields.js';

// The last character before the padding has spare bits. They must be zero, so that a value has one spelling.
const BASE64_OF_16 = /^[A-Za-z0-9+/]{21}[AQgw]==$/;
const BASE64_OF_32 = /^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/;
const BASE64_OF_64 = /^[A-Za-z0-9+/]{85}[AQgw]==$/;
const BASE64URL_OF_32 = /^[\w-]{42}[AEIMQUYcgkosw048]$/;

/** Counts before it checks, so that a huge list costs one issue and not one for each item. */
export function boundedList<Item>(item: z.ZodType<Item>, maxLength: number): z.ZodType<Item[]> {
  return z.array(z.unknown()).max(maxLength).pipe(z.array(item));
}

const hash = z.string().regex(BASE64_OF_32, 'must be 32 bytes in padded base64');
const count = z.int().min(0);
const path = boundedList(hash, RECEIPT_LIMITS.pathLength);

/** The name of a log. A checkpoint's signature line could not carry a space or a plus sign. */
export const originSchema = name.regex(/^[^\s+\p{Cc}\p{Cs}]+$/u, 'must hold no space and no "+"');

/** Passed through untouched, because `z.record` would drop a field called `__proto__`. */
function byField(pattern: RegExp, what: string): z.ZodType<Record<string, string>> {
  return z
    .custom<Record<string, string>>(
      (record) =>
        isPlainObject(record) &&
        Object.values(record).every((value) => typeof value === 'string' && pattern.test(value)),
      `must map each field name to ${what} in padded base64`,
    )
    .meta({ type: 'object', additionalProperties: { type: 'string' } });
}

export const headerSchema = z.strictObject({
  format: z.literal('countersign/1'),
  kind: name,
  id: name,
  log: originSchema,
  index: count,
  sealedAt: z.iso.datetime(),
  keyId: z.string().regex(BASE64URL_OF_32, 'must be a key thumbprint'),
  root: hash,
  chain: name,
  previous: hash.optional(),
});
export type Header = z.infer<typeof headerSchema>;

const entryShape = {
  header: headerSchema,
  signature: z.string().regex(BASE64_OF_64, 'must be 64 bytes in padded base64'),
  body: jsonObject,
  salts: byField(BASE64_OF_16, '16 bytes'),
  withheld: byField(BASE64_OF_32, '32 bytes').default(() => ({})),
};

const proofShape = {
  checkpoint: z.string().max(RECEIPT_LIMITS.checkpointBytes),
  path,
  consistency: z.strictObject({ size: count, path }).optional(),
};

const supportingReceiptSchema = z.strictObject({
  ...entryShape,
  proof: z.strictObject(proofShape),
});

export const receiptSchema = z.strictObject({
  ...entryShape,
  proof: z.strictObject({
    ...proofShape,
    keys: boundedList(supportingReceiptSchema, RECEIPT_LIMITS.supportingReceipts).optional(),
  }),
});
export type Receipt = z.infer<typeof receiptSchema>;
