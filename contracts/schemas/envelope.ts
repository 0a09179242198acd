import { z } from 'zod';
import { BLAST_RADII, RUNGS } from '../scales.js';
import { text } from './fields.js';

export const MAX_DEADLINE_MS = 24 * 60 * 60 * 1000;

/** What an author calls an action type, a rule, a role, a feature or a version. */
export const label = z.string().min(1).max(200);

export const blastRadius = z.enum(BLAST_RADII);

const budgetMs = z.int().min(1).max(MAX_DEADLINE_MS);
const count = z.int().min(0);
const step = z.enum(RUNGS);

const rung = z.union([
  step,
  z.strictObject({ step, maxExtraMs: count.max(MAX_DEADLINE_MS).optional() }),
]);

/** An object from which any member may be left out, and to which none may be added. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<{ -readonly [Key in keyof Shape]: z.ZodOptional<Shape[Key]> }, z.core.$strict> {
  return z.strictObject(shape).partial();
}

/** A Decision Timing Envelope as it is written, inline or in a file of its own. */
export const envelopeSchema = section({
  decisionType: label,
  version: label,
  description: text,
  deadlineMs: budgetMs,
  stageBudgetsMs: section({ context: budgetMs, plan: budgetMs, act: budgetMs, verify: budgetMs }),
  freshness: section({
    defaultTtlMs: count,
    featureTtls: z.record(label, count),
    allowStaleIfSafe: z.boolean(),
  }),
  limits: section({
    maxHops: count,
    maxFanout: z.int().min(1),
    maxToolCalls: count,
    maxChainDepth: count,
  }),
  degradeLadder: z.array(rung).min(1),
  verification: section({
    requiredAboveBlastRadius: blastRadius,
    methods: z.array(label).max(100),
    verifyTimeoutMs: budgetMs,
  }),
  safeAction: section({
    requireIdempotency: z.boolean(),
    requireRollbackAbove: blastRadius,
    blastRadiusMax: blastRadius,
    allowedActionTypes: z.array(label),
  }),
  policyPack: section({ policyPackHash: label, policyPackVersion: label }),
});
export type WrittenEnvelope = z.infer<typeof envelopeSchema>;
