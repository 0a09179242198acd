import { z } from 'zod';
import type { Json } from '../../../contracts/json.js';
import { label, section } from '../../../contracts/schemas/envelope.js';
import { labels, share } from '../../../contracts/schemas/requirements.js';
import { risk } from '../../../contracts/schemas/rules.js';
import { time } from '../time.js';

const prose = z.string();
const count = z.int().min(0);

export const failMode = z.enum(['closed', 'open']);
export const currency = z
  .string()
  .regex(/^[A-Za-z]{3}$/, 'must be a currency code such as EUR')
  .toUpperCase();

const validationSchema = section({
  pattern: z.string(),
  min_length: count,
  max_length: count,
  enum: z.array(z.string()).min(1),
  minimum: z.number(),
  maximum: z.number(),
  exclusive_minimum: z.boolean(),
  exclusive_maximum: z.boolean(),
  min_items: count,
  max_items: count,
});

const contextFieldSchema = section({
  required: z.boolean(),
  description: prose,
  validation: validationSchema,
  example: z.custom<Json>(),
}).extend({ name: label, type: z.enum(['string', 'number', 'boolean', 'object', 'array']) });
export type ContextField = z.infer<typeof contextFieldSchema>;

const consequenceTypeSchema = section({
  name: prose,
  description: prose,
  currency,
  duration_unit: label,
  rating_scale: labels,
  scope_scale: labels,
  min_value: z.number(),
  max_value: z.number(),
}).extend({ id: label, measure_type: label });

const evidenceSchema = section({
  name: prose,
  description: prose,
  required: z.boolean(),
  format: z.enum(['structured_data', 'document_reference', 'attestation']),
}).extend({ id: label });

export const surfaceSpec = section({
  description: prose,
  domain: label,
  category: label,
  risk_tier: risk,
  taxonomy: labels,
  tags: labels,
  decision_type: label,
  reversibility_class: z.enum(['reversible', 'conditionally_reversible', 'irreversible']),
  minimum_confidence: share,
  subject_required: z.boolean(),
  policy_package: prose,
  policy_version: prose,
  failure_mode: failMode,
  business_owner: label,
  technical_owner: label,
  stakeholders: labels,
  mandatory_evidence: z.array(evidenceSchema),
  audit_retention_hours: count,
  compliance_frameworks: labels,
  required_context: section({ fields: z.array(contextFieldSchema) }),
  consequence_types: z.array(consequenceTypeSchema),
  status: z.enum(['draft', 'review', 'active', 'inactive', 'deprecated', 'retired']),
  effective_from: time,
  effective_until: time,
  deprecation_reason: prose,
  successor_surface_id: label,
  successor_version: count,
  documentation_url: prose,
  external_references: z.record(label, prose),
  process_id: label,
});
export type SurfaceSpec = z.infer<typeof surfaceSpec>;
