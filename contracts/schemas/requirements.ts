import { z } from 'zod';
import { OUTCOMES } from '../episode.js';
import { SCOPES } from '../scales.js';
import { longDuration } from './durations.js';
import { label, section } from './envelope.js';
import { identifier } from './fields.js';
import { expression, risk, selectorShape } from './rules.js';

export const share = z.number().min(0).max(1);
export const labels = z.array(label).max(100);

const evidenceSchema = z.strictObject({
  name: label,
  type: z.enum(['data', 'document', 'receipt']),
  recommended: z.boolean().optional().describe('Its absence is then only a warning.'),
  decision: identifier.optional().describe('For a receipt: that of its episode.'),
  outcomes: z
    .array(z.enum(OUTCOMES))
    .min(1)
    .optional()
    .describe('For a receipt. Unless set, those that went ahead.'),
  sameSubject: z.boolean().optional().describe("For a receipt: its subject must be the request's."),
});
export type WrittenEvidence = z.infer<typeof evidenceSchema>;

export const requiresSchema = section({
  confidence: share.describe('The least that goes ahead without a person.'),
  subject: z.boolean(),
  signed: z.boolean().describe('A principal must have signed the request.'),
  authenticatedActor: z
    .boolean()
    .describe('That principal must be the actor, or one that its Agent lists.'),
  grant: z.boolean().describe('The actor must be an Agent with a Grant.'),
  mandate: z.boolean().describe('A Mandate must cover the plan.'),
  evidence: z.array(evidenceSchema).max(50),
});
export type Requirements = z.infer<typeof requiresSchema>;

const currency = z.string().regex(/^[A-Z]{3}$/, 'must be a currency code such as EUR');
const amount = z.number().min(0);
const scope = z.enum(SCOPES);

const measured = {
  id: label,
  ...selectorShape,
  value: expression.describe('CEL: the consequence of one action.'),
  then: z
    .enum(['review', 'deny'])
    .optional()
    .describe('What leaving the bounds gives. review unless set.'),
};

export const consequenceSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('money'),
    ...measured,
    currency: currency
      .optional()
      .describe('Of the bounds, and of the value unless currencyFrom is set.'),
    currencyFrom: expression.optional(),
    min: amount.optional(),
    max: amount.optional(),
  }),
  z.strictObject({
    type: z.literal('duration'),
    ...measured,
    min: longDuration.optional(),
    max: longDuration.optional(),
  }),
  z.strictObject({ type: z.literal('risk'), ...measured, max: risk.optional() }),
  z.strictObject({ type: z.literal('scope'), ...measured, max: scope.optional() }),
  z.strictObject({
    type: z.literal('custom'),
    ...measured,
    unit: label,
    min: amount.optional(),
    max: amount.optional(),
  }),
]);
export type WrittenConsequence = z.infer<typeof consequenceSchema>;

/** The most of one measure that a plan may cause. */
export const limitSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('money'), max: amount, currency }),
  z.strictObject({ type: z.literal('duration'), max: longDuration }),
  z.strictObject({ type: z.literal('risk'), max: risk }),
  z.strictObject({ type: z.literal('scope'), max: scope }),
  z.strictObject({ type: z.literal('custom'), max: amount, unit: label }),
]);
export type Limit = z.infer<typeof limitSchema>;

const overridable = z.boolean();
const shift = section({
  factor: z.number(),
  confidence: share,
  epsilon: z.number().positive(),
  overridable,
});

const gatesSchema = section({
  risk: shift,
  profit: shift,
  novelty: section({
    midpoint: z.number(),
    steepness: z.number().positive(),
    threshold: share,
    overridable,
  }),
  complexity: section({ floor: z.number() }),
  quality: section({ minimum: z.number(), overridable }),
  utility: section({ z: z.number().min(0), threshold: z.number(), overridable }),
});
export type GateSettings = z.infer<typeof gatesSchema>;

export const proposalSchema = z.strictObject({
  gates: z.array(gatesSchema.keyof()).min(1).max(6),
  settings: gatesSchema.optional(),
  from: expression.optional().describe('CEL: the map of figures. input unless set.'),
  overrideRoles: z.array(label).min(2).max(2).optional().describe('The two keys of an override.'),
});
export type WrittenProposal = z.infer<typeof proposalSchema>;
