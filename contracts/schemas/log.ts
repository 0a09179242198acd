import { z } from 'zod';
import { boundedList, receiptSchema } from './receipt.js';

/** The bounds on what an audit reads, beside those on each receipt. `docs/audit.md` lists them. */
export const AUDIT_LIMITS = {
  /** Key entries that bear on trust, and so also changes of the signing key. */
  keyEntries: 10_000,
  /** After this many, the file is plainly no log. */
  unreadableLines: 1000,
} as const;

const count = z.int().min(0);
const { path } = receiptSchema.shape.proof.shape;

/** The line that an export has in place of an entry that the database could not give. */
export const damageSchema = z.strictObject({
  damaged: z.strictObject({ index: count, cause: z.string() }),
});
export type Damage = z.infer<typeof damageSchema>;

export const inclusionProofSchema = z.object({
  index: count,
  size: count,
  leafHash: z.string(),
  path,
});

export const consistencyProofSchema = z.object({ from: count, to: count, path });

export const keyHistorySchema = z.object({
  size: count,
  entries: boundedList(
    z.object({ entry: receiptSchema.omit({ proof: true }), path }),
    AUDIT_LIMITS.keyEntries,
  ),
});
export type KeyHistory = z.infer<typeof keyHistorySchema>;
