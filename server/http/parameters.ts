import { z } from 'zod';
import { MAX_PAGE_SIZE } from '../../contracts/limits.js';
import { identifier } from '../../contracts/schemas/fields.js';
import { episodeIdSchema } from '../../contracts/schemas/request.js';

/** What several routes take in their path or query, where every value arrives as text. */

/** Any text passes, so that an id of the wrong form is simply not found. */
export const episodePath = z.object({
  id: z.string().describe('Such as ep_5f0c…, as the start of the episode gave it.'),
});

export const namePath = z.object({ name: identifier });

export function isEpisodeId(id: string): boolean {
  return episodeIdSchema.safeParse(id).success;
}

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const read = (value: unknown): unknown =>
    typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value;
  return z.preprocess(read, z.int('must be a whole number').min(least).max(most));
}

export function pageSize(usual = 100): z.ZodType<number> {
  return integer(1, MAX_PAGE_SIZE).default(usual).describe(`${usual} unless set.`);
}

/** It is written `true` or `false`, and is false unless set. */
export const flag = z
  .preprocess(
    (value) => (value === 'true' || value === 'false' ? value === 'true' : value),
    z.boolean('must be true or false'),
  )
  .default(false);

export const savedSize = integer(1)
  .optional()
  .describe('The size of a checkpoint saved earlier, for a consistency proof.');

export const fieldList = z
  .string()
  .max(2000)
  .transform((names) => names.split(',').filter(Boolean))
  .optional()
  .describe('Disclose only these fields. They have commas between them.');
