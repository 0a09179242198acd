import { z } from 'zod';
import { APPEAL_STATES, isOpen, OVERTURNING } from '../appeal.js';
import { identifier, instant, jsonObject, storableName, storableText } from './fields.js';
import { planSchema } from './plan.js';
import { episodeIdSchema } from './request.js';

const words = storableText.regex(/\S/, 'must not be blank');

export const newAppealSchema = z.strictObject({
  episode: episodeIdSchema,
  reason: words,
  onBehalfOf: storableName.optional().describe('The person for whom the caller appeals.'),
  key: storableName.optional().describe('The same key gives the first appeal again.'),
});
export type NewAppeal = z.infer<typeof newAppealSchema>;

export const appealStepSchema = z
  .strictObject({
    state: z.enum(APPEAL_STATES).exclude(['submitted']),
    code: identifier.optional().describe('Your own, such as NEW_EVIDENCE. It outlasts an erasure.'),
    reasons: z.array(words).max(20).default([]),
  })
  .refine(({ state, code }) => isOpen(state) || code !== undefined, {
    path: ['code'],
    error: 'is needed to close an appeal',
  })
  .refine(({ state, reasons }) => !OVERTURNING.includes(state) || reasons.length > 0, {
    path: ['reasons'],
    error: 'are needed to reverse or modify an outcome',
  });
export type AppealStep = z.infer<typeof appealStepSchema>;

export const remedySchema = z.strictObject({
  decision: identifier.optional(),
  input: jsonObject.optional(),
  actions: planSchema.shape.actions.optional(),
});
export type Remedy = z.infer<typeof remedySchema>;

export const appealFilterSchema = z.strictObject({
  state: z.enum([...APPEAL_STATES, 'open']).optional(),
  decision: identifier.optional(),
  episode: episodeIdSchema.optional(),
  since: instant.optional().describe('By the time of submission.'),
  until: instant.optional(),
});
export type AppealFilter = z.infer<typeof appealFilterSchema>;
