import { z } from 'zod';
import { LIMITS } from '../limits.js';
import { APPROVAL_MODES, PRIORITIES, RISKS } from '../scales.js';
import { blastRadius, envelopeSchema, label, MAX_DEADLINE_MS, section } from './envelope.js';
import { identifier, jsonObject, text } from './fields.js';

const DURATION = /^(?=\d)(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?(?:(\d+)ms)?$/;
const DAY_MS = 86_400_000;
/** In the order of the groups of `DURATION`. */
const UNITS_MS = [DAY_MS, 3_600_000, 60_000, 1000, 1];
const DURATION_FORM = 'must be a duration with a unit, such as 500ms, 30s, 15m, 4h, 2d or 1h30m';

function toMilliseconds(written: string): number {
  const amounts = DURATION.exec(written)?.slice(1) ?? [];
  return UNITS_MS.reduce((sum, unitMs, index) => sum + unitMs * Number(amounts[index] ?? 0), 0);
}

/** Written with a unit, and parsed into milliseconds. */
const duration = z
  .string(DURATION_FORM)
  .regex(DURATION, DURATION_FORM)
  .transform(toMilliseconds)
  .refine((milliseconds) => milliseconds <= 365 * DAY_MS, 'must be at most 365d');

const period = duration.refine((milliseconds) => milliseconds > 0, 'must be longer than zero');

const roles = z.array(label).max(20);

/** The part of `approval` that a rule can tighten. */
const demands = {
  mode: z.enum(APPROVAL_MODES),
  quorum: z.int().min(1).max(100),
  roles,
  priority: z.enum(PRIORITIES),
};
const demandsSchema = section(demands);
export type ApprovalDemands = z.infer<typeof demandsSchema>;

const approvalSchema = section({
  ...demands,
  escalation: z
    .array(z.strictObject({ role: label, within: period }))
    .min(1)
    .max(20),
  pin: z.array(label.regex(/^[^.]+(\.[^.]+)*$/, 'must be a feature or a dotted path')).max(100),
  delay: duration,
  phrase: label,
  bypassRoles: roles.min(1),
  due: period,
  trustTemporalSignals: z.boolean(),
});
export type WrittenApproval = z.infer<typeof approvalSchema>;

const globs = z.union([label, z.array(label).min(1).max(1000)]);

const ruleSchema = z.strictObject({
  id: label,
  match: section({ type: globs, target: globs, actor: globs }).optional(),
  when: z.string().min(1).max(4096).optional(),
  then: z.enum(['allow', 'review', 'deny', 'warn']),
  reason: z.string().min(1).max(500).optional(),
  risk: z.enum(RISKS).optional(),
  approval: demandsSchema.optional(),
});
export type WrittenRule = z.infer<typeof ruleSchema>;

const declaredActionSchema = z.strictObject({
  blastRadius,
  description: text.optional(),
  idempotent: z.boolean().optional(),
  rollback: z.boolean().optional(),
  output: jsonObject.optional(),
});
export type WrittenAction = z.infer<typeof declaredActionSchema>;

/** A policy as it is written, once an envelope file has been put in place of its path. */
export const policySchema = z.strictObject({
  kind: z.literal('Decision'),
  name: identifier,
  version: label,
  description: text.optional(),
  executor: z.enum(['worker', 'caller']).optional(),
  input: jsonObject.optional(),
  envelope: envelopeSchema.optional(),
  actions: z.record(label, declaredActionSchema),
  rules: z.array(ruleSchema).max(LIMITS.policyRules).optional(),
  combine: z.enum(['strongest', 'first']).optional(),
  default: z.enum(['allow', 'review', 'deny']).optional(),
  approval: approvalSchema.optional(),
  onVerifyFailure: z.enum(['rollback', 'hitl']).optional(),
  maxQueueMs: z.int().min(1).max(MAX_DEADLINE_MS).optional(),
  allowedFor: period.optional(),
});
export type WrittenPolicy = z.infer<typeof policySchema>;
