import { z } from 'zod';
import { VERDICTS } from '../../contracts/gate.js';
import { GATE_CODES } from '../../contracts/reasons.js';
import { RISKS } from '../../contracts/scales.js';
import { label } from '../../contracts/schemas/envelope.js';
import { trialSchema } from '../offline.js';

const expectationSchema = z.strictObject({
  verdict: z.enum(VERDICTS),
  rules: z
    .array(z.string().min(1))
    .optional()
    .describe('Exactly the rules that fire, in any order. That of a rule set is set/id.'),
  reasons: z
    .array(z.enum([...GATE_CODES, 'NO_POLICY']))
    .optional()
    .describe('Codes that must be among the reasons.'),
  risk: z.enum(RISKS).nullable().optional().describe('null where nothing states a risk.'),
  labels: z.array(z.string().min(1)).optional().describe('Exactly those that word lists find.'),
  roles: z.array(label).optional().describe('Exactly the roles that must each approve.'),
});
export type Expectation = z.infer<typeof expectationSchema>;

/** A `*.test.yaml` file. */
export const testFileSchema = z.strictObject({
  $schema: z.string().max(2000).optional().describe('For editors.'),
  defaults: trialSchema.optional().describe('Each member applies to the requests that lack it.'),
  cases: z
    .array(z.strictObject({ name: label, request: trialSchema, expect: expectationSchema }))
    .min(1),
});
