import { z } from 'zod';
import { escalationSchema } from './approval.js';
import { moment } from './durations.js';
import { label, section } from './envelope.js';
import { identifier, name, text } from './fields.js';
import { documentName, releaseShape } from './release.js';
import { labels, limitSchema, share } from './requirements.js';
import { expression, globs } from './rules.js';

const state = z.enum(['active', 'inactive']).optional();
const limits = z.array(limitSchema).max(20).optional();

/** A window includes its start and excludes its end. */
const validity = { validFrom: moment.optional(), validUntil: moment.optional() };
export type Validity = z.infer<z.ZodObject<typeof validity>>;

export const agentSchema = z.strictObject({
  kind: z.literal('Agent'),
  ...releaseShape,
  state,
  owner: label.optional(),
  principals: z
    .array(name)
    .min(1)
    .max(100)
    .optional()
    .describe('If set, only these may sign its requests.'),
});

export const profileSchema = z.strictObject({
  kind: z.literal('Profile'),
  ...releaseShape,
  decision: identifier,
  state,
  minConfidence: share.optional(),
  limits,
  requiredInput: labels.optional(),
});

export const grantSchema = z.strictObject({
  kind: z.literal('Grant'),
  ...releaseShape,
  agent: documentName,
  profile: documentName,
  state: z.enum(['active', 'suspended', 'revoked']).optional(),
  ...validity,
});

const inputLimitSchema = z.strictObject({
  field: label,
  max: z.number().optional(),
  oneOf: z
    .array(z.union([label, z.number(), z.boolean()]))
    .min(1)
    .max(100)
    .optional(),
});

export const mandateSchema = z.strictObject({
  kind: z.literal('Mandate'),
  ...releaseShape,
  effectiveUntil: z.never('must be left out: a mandate ends by its validUntil').optional(),
  decision: identifier,
  agents: globs.optional().describe('Left out, every actor.'),
  state: z.enum(['active', 'suspended', 'revoked']).optional(),
  delegation: z.enum(['assistive', 'semi_autonomous', 'autonomous']),
  owner: label
    .optional()
    .describe('Who owns the outcomes. Only an assistive mandate can do without.'),
  allowedActions: labels.min(1),
  excludedActions: labels.optional(),
  limits,
  inputLimits: z.array(inputLimitSchema).max(100).optional(),
  boundary: section({ include: labels, exclude: labels })
    .optional()
    .describe("Globs on each action's target."),
  triggers: z
    .array(z.union([label, z.strictObject({ id: label, when: expression })]))
    .max(100)
    .optional(),
  escalation: escalationSchema.optional(),
  ...validity,
  riskClass: z.enum(['A', 'B', 'C']).optional(),
  reviewDue: moment.optional(),
  readiness: section({
    ...validity,
    evidence: z.array(z.strictObject({ id: label, validUntil: moment.optional() })).max(100),
  }).optional(),
  claim: section({
    id: label,
    scope: label,
    ...validity,
    limitations: z.array(text).max(100),
  }).optional(),
});

export type WrittenAgent = z.infer<typeof agentSchema>;
export type WrittenProfile = z.infer<typeof profileSchema>;
export type WrittenGrant = z.infer<typeof grantSchema>;
export type WrittenMandate = z.infer<typeof mandateSchema>;
