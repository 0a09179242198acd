import { quote } from '../../wording.js';
import {
  ANY_ACTION,
  describe,
  FIRST_VERSION,
  nameDecision,
  unlessEmpty,
  type Native,
} from '../draft.js';
import type { Part } from '../part.js';
import { toConsequences, toInput, toRequirements } from './requirements.js';
import type { Resource, Resources } from './schema.js';
import type { SurfaceSpec } from './surface-schema.js';
import { toTaxonomy } from './taxonomy.js';

type Decision = Native<'Decision'>;
type Surface = Resource<'Surface'>;

const REVERSIBILITIES = {
  reversible: 'reversible',
  conditionally_reversible: 'conditional',
  irreversible: 'irreversible',
} as const;

function toCatalogue(surface: Surface, resources: Resources): Decision['catalogue'] {
  const { metadata, spec } = surface;
  const owners = [spec.business_owner, spec.technical_owner].filter((each) => each !== undefined);
  const labels = Object.entries(metadata.labels ?? {}).map((pair) => pair.join('='));
  return unlessEmpty({
    title: metadata.name,
    owners: unlessEmpty([...new Set(owners)]),
    domain: spec.domain,
    taxonomy: toTaxonomy(surface, resources),
    tags: unlessEmpty([...(spec.tags ?? []), ...labels]),
    frameworks: spec.compliance_frameworks,
    retention: spec.audit_retention_hours ? `${spec.audit_retention_hours}h` : undefined,
  });
}

/** A document cannot state its own place in the lifecycle, so a rule keeps it from allowing anything. */
function toStatusRules({ status = 'active' }: SurfaceSpec, part: Part): Decision['rules'] {
  if (status === 'active') {
    return undefined;
  }
  const then = status === 'deprecated' ? 'warn' : 'deny';
  const effect = then === 'warn' ? 'warns of that' : 'denies every request';
  const cause = `the status of the surface is ${status}, so the rule "surface-status" ${effect}`;
  part.warn(['spec', 'status'], cause, 'Remove the rule to use the decision as an active one.');
  return [{ id: 'surface-status', then, reason: `The surface has the status ${status}.` }];
}

function warnOfPolicy({ policy_package, failure_mode }: SurfaceSpec, part: Part): void {
  if (policy_package) {
    const cause = `the policy_package ${quote(policy_package)} is not imported, and will not be asked`;
    part.warn(['spec', 'policy_package'], cause, "Write its rules as the decision's own.");
  }
  if (failure_mode === 'open') {
    const cause = 'failure_mode is open, but a rule that fails will deny';
    part.warn(['spec', 'failure_mode'], cause, 'Set "onError: allow" if that is wanted.');
  }
}

/** `part` is where warnings point. For a surface that was not given, it is a profile that names it. */
export function toDecision(surface: Surface, part: Part, resources: Resources): Decision {
  const { metadata, spec } = surface;
  const name = nameDecision(metadata.id, part, ['metadata', 'id']);
  warnOfPolicy(spec, part);
  return {
    kind: 'Decision',
    name,
    version: FIRST_VERSION,
    description: describe(spec.description, {
      Stakeholders: spec.stakeholders,
      Documentation: spec.documentation_url,
      References: Object.entries(spec.external_references ?? {}).map((pair) => pair.join(' ')),
      Deprecated: spec.deprecation_reason,
      Successor: spec.successor_surface_id,
    }),
    effectiveFrom: spec.effective_from,
    effectiveUntil: spec.effective_until,
    catalogue: toCatalogue(surface, resources),
    executor: 'caller',
    input: toInput(spec, part),
    actions: ANY_ACTION,
    defaultAction: name,
    risk: spec.risk_tier,
    reversibility: spec.reversibility_class && REVERSIBILITIES[spec.reversibility_class],
    requires: toRequirements(spec, part),
    consequences: toConsequences(spec, part),
    rules: toStatusRules(spec, part),
    default: 'allow',
    onError: spec.failure_mode === 'closed' ? 'review' : undefined,
  };
}
