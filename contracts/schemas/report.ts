import { z } from 'zod';
import { checkRequestBounds } from '../request-bounds.js';
import { identifier, jsonObject, name, parseOrRefuse, text } from './fields.js';
import { actionSchema } from './plan.js';
import { episodeIdSchema } from './request.js';

const time = z.iso.datetime({ offset: true });

const common = {
  key: name.describe('The same key with the same report gives the first entry again.'),
  detail: text.optional(),
};

const executionSchema = z.strictObject({
  kind: z.literal('execution'),
  ...common,
  type: actionSchema.shape.type,
  target: name.optional(),
  mutation: jsonObject
    .default({})
    .describe("What was applied, in the terms of the plan's `params`."),
  stateBefore: name.optional().describe("A hash of the target's state, in any form."),
  stateAfter: name.optional(),
  executedAt: time.optional().describe('Unless set, the time of its redemption or of this report.'),
  deviated: z.boolean().optional().describe('The caller knows that it did something else as well.'),
});
export type ExecutionReport = z.infer<typeof executionSchema>;

export const BUSINESS_RESULTS = ['success', 'partial', 'failure'] as const;

const outcomeSchema = z.strictObject({
  kind: z.literal('outcome'),
  ...common,
  result: z.enum(BUSINESS_RESULTS),
  metrics: z.record(identifier, z.number()).optional(),
  observedAt: time.optional(),
});

const writeBackSchema = z.strictObject({
  kind: z.literal('write_back'),
  ...common,
  system: name.describe('Such as a CRM.'),
  record: name,
  result: z.enum(['written', 'failed']).default('written'),
  fields: jsonObject.optional(),
  writtenAt: time.optional(),
});

export const reportSchema = z.discriminatedUnion(
  'kind',
  [executionSchema, outcomeSchema, writeBackSchema],
  'must be execution, outcome or write_back',
);
/** What a caller says came of an episode. */
export type Report = z.input<typeof reportSchema>;
export type ParsedReport = z.output<typeof reportSchema>;

export function parseReport(value: unknown): ParsedReport {
  checkRequestBounds(value);
  return parseOrRefuse(reportSchema, value, 'The report');
}

/** The argument of the report workflow. */
export const reportCallSchema = z.strictObject({
  tenant: identifier,
  episode: episodeIdSchema,
  report: jsonObject,
  signed: z.strictObject({ publicKey: name, signature: name }).optional(),
});

/** An action that a target is about to take. */
export const intentSchema = actionSchema.omit({ blastRadius: true });
export type Intent = z.infer<typeof intentSchema>;

export const redemptionSchema = z.strictObject({
  episode: episodeIdSchema.describe('The `header.id` of the receipt.'),
  action: intentSchema,
  key: name
    .optional()
    .describe(
      'Lets the same caller ask again after a lost answer. Without it, a repeat is refused.',
    ),
});
export type Redemption = z.infer<typeof redemptionSchema>;
