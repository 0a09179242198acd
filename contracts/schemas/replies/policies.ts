import { z } from 'zod';
import {
  DOCUMENT_KINDS,
  RELEASE_FORMAT,
  CHORES,
  CLAIM_STATES,
  STEP_EVENTS,
  VERSION_STATES,
} from '../../lifecycle.js';
import { jsonObject } from '../fields.js';
import { receiptSchema } from '../receipt.js';
import { VERDICTS } from '../../gate.js';
import { backtestSchema } from './backtests.js';
import { evaluationSchema, names, time } from './episodes.js';

/** The replies about policies and authority, for the OpenAPI document. */

const maybe = z.string().optional();
const ref = { kind: z.enum(DOCUMENT_KINDS), name: z.string(), version: z.string() };
const comparison = {
  against: maybe.describe('The version that it is compared with.'),
  diff: names.describe('The lines of a unified diff.'),
};

export const versionSchema = z.object({
  ...ref,
  hash: z.string(),
  state: z.enum(VERSION_STATES),
  shadow: z.boolean(),
  source: z.enum(['applied', 'file', 'inferred']),
  description: maybe,
  catalogue: jsonObject.optional(),
  author: maybe,
  submitter: maybe,
  checker: maybe,
  retirer: maybe.describe('Who has asked to retire it, where that takes two.'),
  createdAt: time,
  servesFrom: time.optional(),
  servesUntil: time.optional(),
  successor: maybe,
  keptFor: maybe.describe('Why it stays, as deprecated, once its successor serves.'),
  standing: z.enum(['suspended', 'revoked']).optional(),
});

export const stepSchema = z.object({
  ...ref,
  event: z.enum(STEP_EVENTS),
  at: time,
  entry: z.string().describe('The id of its entry in the log.'),
  by: maybe,
  reason: maybe,
  replaces: maybe,
  replacedBy: maybe,
});

export const versionDetailSchema = versionSchema.extend({
  document: jsonObject,
  yaml: z.string().describe('The same, for people.'),
  ...comparison,
  steps: z.array(stepSchema),
  backtest: backtestSchema.optional().describe('The latest that had this version in it.'),
});

export const changesSchema = z.object({
  changes: z.array(
    z.object({
      ...ref,
      hash: z.string(),
      state: z.enum(VERSION_STATES).optional().describe('Absent while it is not stored.'),
      ...comparison,
    }),
  ),
  warnings: z.array(z.object({ document: z.string(), code: z.string(), message: z.string() })),
});

export const releaseSchema = z.object({
  format: z.literal(RELEASE_FORMAT),
  receipts: z.array(receiptSchema),
});

export const tenantSettingsSchema = z.object({
  requireReview: z.boolean(),
  infer: z.boolean(),
  compareOutcomes: z.boolean(),
  archiveHistories: z.boolean(),
  phase: z.string(),
});

export const claimSchema = z.object({
  claim: z.string(),
  mandate: z.string(),
  version: z.string(),
  state: z.enum(CLAIM_STATES),
  readiness: z.enum(['PERMITTED', 'NOT_PERMITTED']),
  causes: names.describe('Why it is blocked.'),
  until: time.optional(),
  decision: z.string(),
  agents: names.optional(),
  delegation: z.string(),
  owner: maybe,
  riskClass: maybe,
  allowedActions: names,
  excludedActions: names.optional(),
  boundary: z.object({ include: names, exclude: names }).partial().optional(),
  scope: maybe,
  limitations: names.optional(),
});

export const claimIndexSchema = z.object({
  at: time,
  permitted: z.array(claimSchema),
  notPermitted: z.array(claimSchema),
  grants: z.array(
    z.object({
      grant: z.string(),
      version: z.string(),
      agent: z.string(),
      profile: z.string(),
      decision: maybe,
      state: z.enum(['active', 'suspended', 'revoked', 'lapsed', 'not_yet_valid']),
      until: time.optional(),
    }),
  ),
  needsAction: z.array(
    z.object({
      code: z.enum(CHORES),
      name: z.string(),
      message: z.string(),
      owner: maybe,
      due: time,
    }),
  ),
  history: z
    .array(stepSchema)
    .describe('The newest 1,000 steps of mandates and grants, the oldest first.'),
});

export const scenariosSchema = z.object({
  items: z.array(z.object({ verdict: z.enum(VERDICTS), request: jsonObject })),
});

export const trialAnswerSchema = evaluationSchema.omit({
  errors: true,
  policy: true,
  plan: true,
  shadow: true,
  degrades: true,
});
