import { z } from 'zod';
import { BLAST_RADII, RUNGS } from '../../../contracts/scales.js';
import { label, section } from '../../../contracts/schemas/envelope.js';

const names = z.array(label);
const milliseconds = z.int().min(0);

const tierSchema = z.strictObject({
  verificationRequired: z.boolean().optional(),
  authorizationMode: z.enum(['auto', 'hitl', 'blocked']),
  twoPerson: z.boolean().optional(),
});
export type Tier = z.infer<typeof tierSchema>;

const tiers = Object.fromEntries(BLAST_RADII.map((radius) => [radius, tierSchema]));

const rulesSchema = section({
  description: z.string(),
  dteDefaults: section({
    decisionWindowMs: milliseconds.min(1),
    ttlMs: milliseconds,
    maxFeatureAgeMs: milliseconds,
  }),
  degradeLadder: z.array(z.enum(RUNGS)).min(1),
  blastRadiusRequirements: section(tiers),
  requiredVerifiers: names,
  toolAllowlist: names,
  toolDenylist: names,
});
export type PackRules = z.infer<typeof rulesSchema>;

export const packSchema = z.strictObject({
  policyPackId: label,
  version: label,
  issuedAt: label,
  issuer: z.string().optional(),
  name: z.string().optional(),
  description: z.string().optional(),
  rules: z.record(label, rulesSchema),
  policyPackHash: label.optional(),
  signature: z.unknown().optional(),
});
export type Pack = z.infer<typeof packSchema>;
