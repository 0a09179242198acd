import { z } from 'zod';
import { REVERSIBILITIES } from '../scales.js';
import { approvalSchema } from './approval.js';
import { longDuration, period } from './durations.js';
import { blastRadius, envelopeSchema, label, MAX_DEADLINE_MS, section } from './envelope.js';
import { identifier, jsonObject, text } from './fields.js';
import { confidenceSchema, dialSchema, distributionSchema, thresholdsSchema } from './learning.js';
import { releaseShape } from './release.js';
import { consequenceSchema, labels, proposalSchema, requiresSchema } from './requirements.js';
import { budgetsSchema, globs, onError, reason, risk, rulesSchema } from './rules.js';

const reversibility = z.enum(REVERSIBILITIES);
const verdict = z.enum(['allow', 'review', 'deny']);

const declaredActionSchema = z.strictObject({
  blastRadius,
  description: text.optional(),
  idempotent: z.boolean().optional(),
  rollback: z.boolean().optional(),
  reversibility: reversibility.optional(),
  params: jsonObject.optional().describe('A JSON Schema. Undeclared fields are refused.'),
  output: jsonObject.optional().describe('A JSON Schema.'),
});

const catalogueSchema = section({
  title: label,
  owners: labels,
  domain: label,
  taxonomy: z.record(label, z.union([label, labels])),
  tags: labels,
  frameworks: labels,
  retention: longDuration,
});

/** A policy as it is written, once an envelope file has been put in place of its path. */
export const policySchema = z.strictObject({
  kind: z.literal('Decision'),
  ...releaseShape,
  name: identifier,
  keepPrevious: reason
    .optional()
    .describe('Why the version that this replaces stays, as deprecated.'),
  mode: z.enum(['enforce', 'advisory', 'shadow']).optional(),
  catalogue: catalogueSchema.optional(),
  executor: z.enum(['worker', 'caller']).optional(),
  input: jsonObject.optional().describe('A JSON Schema. Undeclared fields are refused.'),
  envelope: envelopeSchema.optional(),
  actions: z.record(label, declaredActionSchema),
  defaultAction: label
    .optional()
    .describe('With no planner and no actions, the plan is this with the input.'),
  prohibited: globs.optional().describe('Action types that are always denied.'),
  reversibility: reversibility.optional(),
  onIrreversible: verdict.optional(),
  requires: requiresSchema.optional(),
  consequences: z.array(consequenceSchema).max(50).optional(),
  thresholds: thresholdsSchema.optional(),
  rules: rulesSchema.optional(),
  combine: z.enum(['strongest', 'first']).optional(),
  default: verdict.optional(),
  onError: onError.optional(),
  risk: risk.optional().describe('The least risk of any plan.'),
  defaultRisk: risk.optional().describe('The risk of an action that no rule decides.'),
  reviewAtRisk: risk.optional(),
  budgets: budgetsSchema.optional(),
  proposal: proposalSchema.optional(),
  confidence: confidenceSchema.optional().describe('With it, each receipt records the confidence.'),
  distributions: z.array(distributionSchema).max(20).optional(),
  calibrate: z.array(dialSchema).max(100).optional().describe('All that calibration may move.'),
  approval: approvalSchema.optional(),
  onVerifyFailure: z.enum(['rollback', 'hitl']).optional(),
  maxQueueMs: z.int().min(1).max(MAX_DEADLINE_MS).optional(),
  allowedFor: period.optional(),
});
export type WrittenPolicy = z.infer<typeof policySchema>;
