import { z } from 'zod';
import { QUEUE_STATES } from '../../episode.js';
import { SECURITY_EVENT_KINDS } from '../../principal.js';
import { DRIFT_TYPES } from '../../drift.js';
import { DEGRADE_STEPS, PRIORITIES, RISKS, SEVERITIES } from '../../scales.js';
import { names, reasonSchema, time } from './episodes.js';

/** The replies about all else, for the OpenAPI document. */

export const principalSchema = z.object({
  id: z.string(),
  kind: z.enum(['token', 'oidc', 'form']),
  publicKey: z.string(),
  roles: names,
  state: z.enum(['active', 'expired', 'revoked']),
  monthlyQuota: z.int().optional(),
  createdAt: time,
  expiresAt: time.optional(),
  revokedAt: time.optional(),
});

export const signInMethodsSchema = z.object({
  site: z.string().optional().describe('The address at which it works. Absent if at none.'),
  oidc: z.boolean(),
});

export const queueSchema = z.object({
  items: z.array(
    z.object({
      episode: z.string(),
      decision: z.string(),
      state: z.enum(QUEUE_STATES),
      priority: z.enum(PRIORITIES),
      risk: z.enum(RISKS).optional(),
      actionTypes: names,
      roles: names.describe('Who may vote on it, or resolve it.'),
      digest: z.string().optional(),
      enteredAt: time,
      dueAt: time,
      expiresAt: time.optional(),
      breached: z.boolean().describe('It is past its due time.'),
      headline: z
        .string()
        .optional()
        .describe("In the full view: the start of its plan's summary."),
      actor: z.string().optional().describe('In the full view.'),
      isOwn: z.boolean().optional().describe('In the full view: the caller asked for it.'),
      hasVoted: z.boolean().optional().describe('In the full view: the caller has, in this round.'),
    }),
  ),
  next: z.string().nullable().describe('The `cursor` of the next page, if there is one.'),
  depth: z.record(z.enum(PRIORITIES), z.object({ depth: z.int(), breaches: z.int() })),
});

export const degradesSchema = z.object({
  items: z.array(
    z.object({
      decision: z.string().optional().describe('Left out, every decision of the tenant.'),
      step: z.enum(DEGRADE_STEPS),
      reason: z.string(),
      by: z.string(),
      setAt: time,
    }),
  ),
});

export const reachSchema = z.object({
  signalled: z.int().describe('The running episodes that took the signal.'),
  incomplete: z.boolean().describe('Temporal failed first. The others meet it at their claim.'),
});

const drift = {
  fingerprint: z.string(),
  decision: z.string(),
  type: z.enum(DRIFT_TYPES),
  severity: z.enum(SEVERITIES),
  fix: z.string(),
};

export const driftEventSchema = reasonSchema.extend({
  ...drift,
  number: z.int(),
  episode: z.string(),
  stage: z.string(),
  detectedAt: time,
});

export const driftGroupSchema = z.object({
  ...drift,
  events: z.int(),
  episodes: z.int(),
  firstAt: time,
  lastAt: time,
});

export const securityEventSchema = z.object({
  number: z.int(),
  kind: z.enum(SECURITY_EVENT_KINDS),
  code: z.string(),
  principal: z.string().optional(),
  address: z.string().optional(),
  episode: z.string().optional(),
  count: z.int().describe('Refusals that were alike within one hour share an event.'),
  firstAt: time,
  lastAt: time,
});

const counts = { requests: z.int(), episodes: z.int(), evaluations: z.int() };

export const usageSchema = z.object({
  tenant: z.string(),
  month: z.string(),
  monthlyQuota: z.int().optional(),
  total: z.object(counts),
  principals: z.array(z.object({ principal: z.string(), ...counts })),
});

export const keysSchema = z
  .object({
    keys: z.array(
      z.object({
        kty: z.string(),
        crv: z.string(),
        x: z.string(),
        kid: z.string(),
        state: z.string(),
      }),
    ),
  })
  .describe('A JWK set.');

export const verificationSchema = z.object({
  valid: z.boolean(),
  checks: z.array(
    z.object({
      name: z.string(),
      status: z.enum(['pass', 'fail', 'not checked']),
      detail: z.string(),
    }),
  ),
  withheld: names,
  notes: names,
});

export const runtimeSchema = z.object({
  version: z.string(),
  hash: z.string().describe("Of the server's code, as a receipt records that of its worker."),
  receiptFormat: z.string(),
  temporalUiUrl: z.string().optional(),
  capabilities: z.object({
    signIn: names,
    ladderSteps: names,
    approvalModes: names,
    exportFormats: names,
  }),
  limits: z.record(z.string(), z.int()),
  decisions: z.array(z.object({ decision: z.string(), version: z.string(), hash: z.string() })),
});

/** A page, and the cursor of the next one. */
export function pageOf(item: z.ZodType): z.ZodType {
  const next = z
    .string()
    .nullable()
    .describe('The `cursor` of the next page, or null after the last.');
  return z.object({ items: z.array(item), next });
}
