import { z } from 'zod';
import { LIMITS } from '../limits.js';
import { RISKS } from '../scales.js';
import { demandsSchema } from './approval.js';
import { period } from './durations.js';
import { label, section } from './envelope.js';
import { releaseShape } from './release.js';

export const globs = z.union([label, z.array(label).min(1).max(1000)]);
export const expression = z.string().min(1).max(4096).describe('CEL.');
export const risk = z.enum(RISKS);
export const reason = z.string().min(1).max(500);
export const onError = z
  .enum(['deny', 'review', 'allow'])
  .describe('What an expression that fails gives.');
export type OnError = z.infer<typeof onError>;

export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const;

const clockTime = z
  .string()
  .regex(/^(([01]\d|2[0-3]):[0-5]\d|24:00)$/, 'must be a time of day such as "09:00"');

const windowSchema = section({
  from: clockTime,
  until: clockTime,
  days: z.array(z.enum(WEEKDAYS)).max(7).describe('The days on which the window begins.'),
  zone: label.describe('Such as Europe/Berlin. UTC unless set.'),
  overnight: z.boolean().describe('With false, a window that would cross midnight is empty.'),
});
export type WrittenWindow = z.infer<typeof windowSchema>;

/** Which actions something is about. All that is given must hold. */
export const selectorShape = {
  match: section({ type: globs, target: globs, actor: globs }).optional(),
  when: expression.optional(),
  during: windowSchema.optional(),
  outside: windowSchema.optional(),
};
export type WrittenSelector = z.infer<z.ZodObject<typeof selectorShape>>;

const ruleSchema = z.strictObject({
  id: label,
  ...selectorShape,
  then: z.enum(['allow', 'review', 'deny', 'warn']),
  reason: reason.optional(),
  risk: risk.optional(),
  approval: demandsSchema.optional(),
  onError: onError.optional(),
});
export type WrittenRule = z.infer<typeof ruleSchema>;
export const rulesSchema = z.array(ruleSchema).max(LIMITS.policyRules);

const budgetSchema = z.strictObject({
  id: label,
  ...selectorShape,
  sum: expression.optional().describe('CEL: what one action spends. Left out, each counts as 1.'),
  per: expression.optional().describe('CEL: the group that has a budget of its own.'),
  window: period,
  limit: z.number().min(0),
  then: z.enum(['review', 'deny']).optional().describe('What going over gives. deny unless set.'),
  reason: reason.optional(),
  approval: demandsSchema.optional(),
  shared: z.boolean().optional().describe('All shared budgets with this id spend from one pot.'),
});
export type WrittenBudget = z.infer<typeof budgetSchema>;
export const budgetsSchema = z.array(budgetSchema).max(50);

export const ruleSetSchema = z.strictObject({
  kind: z.literal('RuleSet'),
  ...releaseShape,
  decisions: globs.optional().describe('Left out, every decision of the tenant.'),
  agents: globs.optional().describe('Left out, every actor.'),
  rules: z
    .array(ruleSchema.extend({ then: z.enum(['review', 'deny', 'warn']) }))
    .max(LIMITS.policyRules)
    .optional(),
  budgets: budgetsSchema.optional(),
  reviewAtRisk: risk.optional(),
  onError: onError.optional(),
});
export type WrittenRuleSet = z.infer<typeof ruleSetSchema>;

const MAX_TERM_LENGTH = 100;

const term = z.string().min(1).max(MAX_TERM_LENGTH);

export const wordListSchema = z.strictObject({
  kind: z.literal('WordList'),
  ...releaseShape,
  language: label.optional(),
  terms: z
    .array(
      z.union([term, z.strictObject({ term, label: label.optional(), severity: risk.optional() })]),
    )
    .max(20_000),
});
export type WrittenWordList = z.infer<typeof wordListSchema>;
