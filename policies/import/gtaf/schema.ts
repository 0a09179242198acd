import { z } from 'zod';
import { label, section } from '../../../contracts/schemas/envelope.js';
import { documentName } from '../../../contracts/schemas/release.js';
import { labels } from '../../../contracts/schemas/requirements.js';
import { time } from '../time.js';

export const GTAF_IDS = ['dr_id', 'sb_id', 'rb_id', 'drc_id', 'claim_id'] as const;
export const RISK_CLASSES = ['A', 'B', 'C'] as const;

const prose = z.string();
const oneOrMore = z.union([prose, z.array(prose)]);
const riskClass = z.enum(RISK_CLASSES);
const scope = section({ id: label, kind: label, boundary_ref: label });
const target = z.strictObject({ kind: label, id: label });

const artifactSchema = section({
  name: prose,
  description: prose,
  scope,
  gtaf_ref: section({ version: z.union([prose, z.number()]) }),
  status: label.toUpperCase(),
  valid_from: time,
  valid_until: time,
  revision: z.union([z.int().min(0), label]),
});
export type Artifact = z.infer<typeof artifactSchema>;

const impactLimit = z.union([z.union([z.number(), label, z.boolean()]), labels.min(1)]);

export const recordSchema = artifactSchema.extend({
  dr_id: documentName,
  decision_type: oneOrMore.optional(),
  decision_scope: scope.optional(),
  authority_role: label.optional(),
  mandate_source: prose.optional(),
  decision_boundary: z.strictObject({
    allowed_actions: labels.min(1),
    excluded_actions: labels.optional(),
    impact_limits: z.record(label, impactLimit).optional(),
  }),
  delegation_level: z.enum(['ASSISTIVE', 'SEMI_AUTONOMOUS', 'AUTONOMOUS']),
  trigger_conditions: labels.optional(),
  escalation_path: z.array(z.strictObject({ role: label, within: label })).optional(),
  review_cycle: label.optional(),
});
export type DecisionRecord = z.infer<typeof recordSchema>;

export const boundarySchema = artifactSchema.extend({
  sb_id: label,
  boundary_types: labels.optional(),
  included_components: labels,
  excluded_components: labels.optional(),
  interfaces: labels.optional(),
  legal_org_mapping: z.array(section({ component: prose, owner: prose })).optional(),
  data_boundary: labels.optional(),
  decision_rights: labels.optional(),
});
export type Boundary = z.infer<typeof boundarySchema>;

export const bindingSchema = artifactSchema.extend({
  rb_id: label,
  applies_to: labels,
  owning_role: label,
  mandate_origin: prose.optional(),
  delegation_rights: section({ allowed: z.boolean(), scope_limit: prose }).optional(),
  escalation_owner: label.optional(),
  validity_review_cycle: label.optional(),
});
export type Binding = z.infer<typeof bindingSchema>;

export const checkSchema = artifactSchema.extend({
  drc_id: label,
  context: section({
    scope,
    target,
    risk_class: riskClass,
    validity_window: section({ from: time, until: time }),
  }).extend({ dr_ids: labels }),
  artifact_set: labels.optional(),
  evidence_refs: labels.optional(),
  result: z.enum(['PERMITTED', 'NOT_PERMITTED']).optional(),
  blockers: z.array(z.unknown()).optional(),
  evaluated_at: prose.optional(),
});
export type Check = z.infer<typeof checkSchema>;

export const claimSchema = artifactSchema.extend({
  claim_id: label,
  risk: section({ class: riskClass }).optional(),
  basis: section({ drc_ids: labels, artifact_set: labels }),
  evidence_refs: labels.optional(),
  issuer: section({ role: prose }).optional(),
  issued_at: prose.optional(),
  limitations: oneOrMore.optional(),
  delegation_targets: z.array(z.unknown()).optional(),
  change_trigger_policy: label.optional(),
  related_rcr_ids: labels.optional(),
  revocation: z.record(label, z.unknown()).optional(),
});
export type Claim = z.infer<typeof claimSchema>;
