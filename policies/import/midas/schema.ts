import { z } from 'zod';
import { label, section } from '../../../contracts/schemas/envelope.js';
import { documentName } from '../../../contracts/schemas/release.js';
import { labels, share } from '../../../contracts/schemas/requirements.js';
import { risk } from '../../../contracts/schemas/rules.js';
import { indexParts, type Part } from '../part.js';
import { time } from '../time.js';
import { currency, failMode, surfaceSpec } from './surface-schema.js';

const prose = z.string();
const notes = z.record(label, prose);

const agentSpec = section({
  type: label,
  runtime: section({ model: prose, version: prose, provider: prose }),
  status: z.enum(['active', 'inactive', 'suspended', 'revoked', 'deprecated']),
});

const thresholdSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.enum(['monetary', 'financial']), amount: z.number().min(0), currency }),
  z.strictObject({ type: z.literal('risk_rating'), risk_rating: risk }),
]);

const profileSpec = section({
  authority: section({
    decision_confidence_threshold: share,
    consequence_threshold: thresholdSchema,
  }),
  input_requirements: section({ required_context: labels }),
  policy: section({
    reference: prose,
    fail_mode: failMode,
    escalation_mode: z.enum(['auto', 'manual']),
  }),
  lifecycle: section({
    status: z.enum(['draft', 'review', 'active', 'inactive', 'deprecated', 'retired']),
    effective_from: time,
    effective_until: time,
    version: z.int().min(0),
  }),
}).extend({ surface_id: documentName });

const grantSpec = section({
  granted_by: prose,
  granted_at: prose,
  effective_from: time,
  effective_until: time,
  status: z.enum(['active', 'suspended', 'revoked', 'expired']),
  metadata: notes,
}).extend({ agent_id: documentName, profile_id: documentName });

const entry = section({ description: prose, status: label });

const SPECS = {
  Surface: surfaceSpec,
  Agent: agentSpec,
  Profile: profileSpec,
  Grant: grantSpec,
  BusinessService: entry
    .extend({ service_type: label, regulatory_scope: prose, owner_id: prose })
    .partial(),
  Capability: entry.extend({ owner: prose, parent_capability_id: label }).partial(),
  Process: entry
    .extend({
      owner: prose,
      capability_id: label,
      business_service_id: label,
      parent_process_id: label,
    })
    .partial(),
  BusinessServiceCapability: z.strictObject({ business_service_id: label, capability_id: label }),
  ProcessCapability: z.strictObject({ process_id: label, capability_id: label }),
  ProcessBusinessService: z.strictObject({ process_id: label, business_service_id: label }),
};
export type Kind = keyof typeof SPECS;

const header = {
  apiVersion: z.literal('midas.accept.io/v1'),
  kind: z.enum(Object.keys(SPECS) as Kind[]),
};
const metadata = section({ name: label, labels: notes }).extend({ id: documentName });

export interface Resource<Of extends Kind = Kind> {
  kind: Of;
  metadata: z.infer<typeof metadata>;
  spec: z.infer<(typeof SPECS)[Of]>;
}

/** The kind comes first, so that the rest is held against the fields of that kind alone. */
export function parseResource(part: Part): Part<Resource> | undefined {
  const kind = part.parse(z.object(header))?.value.kind;
  return kind && part.parse(z.strictObject({ ...header, metadata, spec: SPECS[kind] }));
}

/** All that was given, by kind and id. */
export type Resources = { [Of in Kind]: Map<string, Part<Resource<Of>>> };

export function indexResources(parts: Part<Resource>[]): Resources {
  const indexes = header.kind.options.map((kind) => {
    const own = parts.filter(({ value }) => value.kind === kind);
    return [kind, indexParts(own, (resource) => resource.metadata.id, ['metadata', 'id'])];
  });
  return Object.fromEntries(indexes) as Resources;
}
