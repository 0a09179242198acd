import { z } from 'zod';
import { RECEIPT_LIMITS } from '../limits.js';
import { isPlainObject } from '../json.js';
import { jsonObject } from './fields.js';
import { boundedList, receiptSchema } from './receipt.js';

export const BUNDLE_FORMATS = {
  packet: 'countersign/1/packet',
  dossier: 'countersign/1/dossier',
} as const;

const textByHash = z
  .custom<Record<string, string>>(
    (record) =>
      isPlainObject(record) && Object.values(record).every((each) => typeof each === 'string'),
    'must map each hash to base64',
  )
  .meta({ type: 'object', additionalProperties: { type: 'string' } });

export const bundleSchema = z.strictObject({
  format: z.enum(BUNDLE_FORMATS),
  manifest: receiptSchema.describe('The entry that names every part. Its proof serves them all.'),
  receipts: boundedList(receiptSchema, RECEIPT_LIMITS.bundledReceipts),
  documents: jsonObject.describe('The policy and what else the gate read, by hash.'),
  files: textByHash.describe('Attached snapshots and files, by hash.'),
});
/** A packet or a dossier: receipts in one file, under a signed manifest. */
export type Bundle = z.infer<typeof bundleSchema>;

export const manifestSchema = z.object({
  receipts: z.array(
    z.object({ id: z.string(), leaf: z.string(), withheld: z.array(z.string()).optional() }),
  ),
  documents: z.array(z.string()).default([]),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function isBundle(value: unknown): value is Pick<Bundle, 'format'> {
  return (
    isPlainObject(value) && Object.values(BUNDLE_FORMATS).some((each) => each === value.format)
  );
}
