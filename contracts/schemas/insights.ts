import { z } from 'zod';
import { identifier, instant, jsonObject, storableName } from './fields.js';
import { label } from './envelope.js';
import { planSchema } from './plan.js';
import { version } from './release.js';

/** What the questions to the record take. */

const MAX_CANDIDATE = 100;
const MAX_VARIANTS = 20;

const candidate = z
  .array(z.record(z.string(), z.unknown()))
  .min(1)
  .max(MAX_CANDIDATE)
  .describe('Policy documents of any kind. Each stands in for the one of its name.');

const periodShape = {
  since: instant.optional().describe('30 days ago unless set.'),
  until: instant.optional().describe('Now unless set.'),
};

export const backtestRequestSchema = z.strictObject({
  documents: candidate,
  decision: identifier.optional().describe('Count only the episodes of this one.'),
  ...periodShape,
});
export type BacktestRequest = z.input<typeof backtestRequestSchema>;

const variantSchema = z.strictObject({
  label,
  input: jsonObject.optional().describe('A JSON merge patch: null removes a member.'),
  context: jsonObject.optional().describe('The same, over the values of the features.'),
  actions: planSchema.shape.actions.optional().describe('In place of the recorded plan.'),
});
export type Variant = z.infer<typeof variantSchema>;

export const counterfactualRequestSchema = z.strictObject({
  variants: z.array(variantSchema).min(1).max(MAX_VARIANTS),
  documents: candidate.optional(),
});
export type CounterfactualRequest = z.input<typeof counterfactualRequestSchema>;

export const outcomesQuerySchema = z.strictObject({
  version: version.pipe(storableName).optional(),
  ...periodShape,
});
export type OutcomesQuery = z.input<typeof outcomesQuerySchema>;

export const calibrationRequestSchema = z.strictObject({
  version: version.pipe(storableName).optional().describe('Of the draft.'),
  since: periodShape.since,
});
export type CalibrationRequest = z.input<typeof calibrationRequestSchema>;
