import { z } from 'zod';
import type { Json } from '../../../contracts/json.js';
import { RISKS } from '../../../contracts/scales.js';
import { label, section } from '../../../contracts/schemas/envelope.js';

const riskLevel = z.string().toLowerCase().pipe(z.enum(RISKS));
const approval = z.enum(['auto', 'approve', 'block']);

const TIME_FORM = 'must be a time of day such as "09:00"';
const clockTime = z
  .string(TIME_FORM)
  .regex(/^([01]?\d|2[0-3]):[0-5]\d$/, TIME_FORM)
  .transform((time) => time.padStart(5, '0'));

const anyValues = z.record(label, z.custom<Json>());
const plainValues = z.record(label, z.union([z.number(), z.string()]));

const conditionsSchema = section({
  time_after: clockTime,
  time_before: clockTime,
  weekdays: z.array(z.int().min(1).max(7)),
  param_eq: anyValues,
  param_gt: plainValues,
  param_gte: plainValues,
  param_lt: plainValues,
  param_lte: plainValues,
  param_contains: anyValues,
  param_matches: plainValues,
  semantic: z.unknown(),
});
export type Conditions = z.infer<typeof conditionsSchema>;

const ruleSchema = section({
  name: label,
  description: z.string(),
  match: section({ type: label, target: label, agent: label }),
  conditions: conditionsSchema,
  risk_level: riskLevel,
  approval,
});
export type AegisRule = z.infer<typeof ruleSchema>;

export const aegisSchema = section({
  version: label,
  description: z.string(),
  scope: label,
  scope_id: z.string(),
  defaults: section({ risk_level: riskLevel, approval }),
  rules: z.array(ruleSchema),
  plan_rules: z.unknown(),
});
export type AegisPolicy = z.infer<typeof aegisSchema>;
