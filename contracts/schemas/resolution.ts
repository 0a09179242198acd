import { z } from 'zod';
import { checkRequestBounds } from '../request-bounds.js';
import { identifier, name, parseOrRefuse, text } from './fields.js';
import { episodeIdSchema } from './request.js';

export const resolutionSchema = z.strictObject({
  finding: z.enum(['effect_stands', 'no_effect', 'undone']),
  reason: text.regex(/\S/, 'must say what was found'),
});
/** What a person found when they looked into an `unresolved` episode. */
export type Resolution = z.infer<typeof resolutionSchema>;

const signedResolutionSchema = z.strictObject({
  tenant: identifier,
  episode: episodeIdSchema,
  resolution: resolutionSchema,
  salt: z.string().regex(/^[A-Za-z0-9+/]{21}[AQgw]==$/, 'must be 16 bytes in padded base64'),
  publicKey: name,
  signature: name,
});
/** The argument of the resolution workflow: a `resolve` vote, and what its digest is made of. */
export type SignedResolution = z.infer<typeof signedResolutionSchema>;

export function parseResolution(value: unknown): SignedResolution {
  checkRequestBounds(value);
  return parseOrRefuse(signedResolutionSchema, value, 'The resolution');
}
