import { z } from 'zod';
import { LIMITS } from '../limits.js';
import { BLAST_RADII } from '../scales.js';
import { jsonObject, name, text } from './fields.js';

export const actionSchema = z.strictObject({
  type: z.string().min(1).max(200),
  target: name.optional(),
  params: jsonObject.optional(),
  /** Can raise the blast radius that the policy declares, and never lower it. */
  blastRadius: z.enum(BLAST_RADII).optional(),
});
export type Action = z.infer<typeof actionSchema>;

export const actionsSchema = z.array(actionSchema).max(LIMITS.planActions);

export const planSchema = z.strictObject({
  summary: text.optional(),
  actions: actionsSchema,
});
export type Plan = z.infer<typeof planSchema>;
