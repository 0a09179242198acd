import { quote } from '../../wording.js';
import { describe, FIRST_VERSION, toDecisionName, unlessEmpty, type Native } from '../draft.js';
import type { Part } from '../part.js';
import type { Resource, Resources } from './schema.js';

type Profile = Resource<'Profile'>;

function toActivity(status: string | undefined): 'active' | 'inactive' {
  return (status ?? 'active') === 'active' ? 'active' : 'inactive';
}

export function toAgent({ value: { metadata, spec } }: Part<Resource<'Agent'>>): Native<'Agent'> {
  return {
    kind: 'Agent',
    name: metadata.id,
    version: FIRST_VERSION,
    description: describe(metadata.name, {
      Type: spec.type,
      Provider: spec.runtime?.provider,
      Model: spec.runtime?.model,
      'Model version': spec.runtime?.version,
      ...metadata.labels,
    }),
    state: toActivity(spec.status),
  };
}

function toLimits({ spec }: Profile): Native<'Profile'>['limits'] {
  const threshold = spec.authority?.consequence_threshold;
  if (threshold === undefined) {
    return undefined;
  }
  return threshold.type === 'risk_rating'
    ? [{ type: 'risk', max: threshold.risk_rating }]
    : [{ type: 'money', max: threshold.amount, currency: threshold.currency }];
}

function warnOfPolicy(part: Part<Profile>, resources: Resources): void {
  const { policy = {}, surface_id } = part.value.spec;
  const { reference, fail_mode, escalation_mode } = policy;
  const at = (key: string): string[] => ['spec', 'policy', key];
  if (reference) {
    const cause = `policy.reference names ${quote(reference)}, which is not imported and will not be asked`;
    part.warn(at('reference'), cause, "Write its rules as the decision's own.");
  }
  if (escalation_mode) {
    const cause = 'policy.escalation_mode is not kept: whatever exceeds a profile goes to review';
    part.warn(at('escalation_mode'), cause, "Say who reviews under the decision's approval.");
  }
  const surface = resources.Surface.get(surface_id)?.value.spec;
  if (fail_mode === 'open' || (fail_mode && surface && surface.failure_mode !== fail_mode)) {
    const cause = `policy.fail_mode is ${fail_mode}, but a profile has no failure mode of its own`;
    part.warn(at('fail_mode'), cause, "Check the decision's onError, which applies in its place.");
  }
}

export function toProfile(part: Part<Profile>, resources: Resources): Native<'Profile'> {
  const { metadata, spec } = part.value;
  const { lifecycle = {} } = spec;
  warnOfPolicy(part, resources);
  return {
    kind: 'Profile',
    name: metadata.id,
    version: String(lifecycle.version ?? FIRST_VERSION),
    description: describe(metadata.name, metadata.labels),
    decision: toDecisionName(spec.surface_id),
    state: toActivity(lifecycle.status),
    effectiveFrom: lifecycle.effective_from,
    effectiveUntil: lifecycle.effective_until,
    minConfidence: spec.authority?.decision_confidence_threshold || undefined,
    limits: toLimits(part.value),
    requiredInput: unlessEmpty(spec.input_requirements?.required_context ?? []),
  };
}

export function toGrant(part: Part<Resource<'Grant'>>, resources: Resources): Native<'Grant'> {
  const { metadata, spec } = part.value;
  const references = { agent_id: resources.Agent, profile_id: resources.Profile };
  for (const key of ['agent_id', 'profile_id'] as const) {
    if (!references[key].has(spec[key])) {
      const cause = `${key} names ${quote(spec[key])}, which is not in these files`;
      part.warn(['spec', key], cause, 'The grant permits nothing until that is loaded too.');
    }
  }
  return {
    kind: 'Grant',
    name: metadata.id,
    version: FIRST_VERSION,
    description: describe(metadata.name, {
      'Granted by': spec.granted_by,
      'Granted at': spec.granted_at,
      ...metadata.labels,
      ...spec.metadata,
    }),
    agent: spec.agent_id,
    profile: spec.profile_id,
    state: spec.status === 'expired' ? 'revoked' : spec.status,
    validFrom: spec.effective_from,
    validUntil: spec.effective_until,
  };
}
