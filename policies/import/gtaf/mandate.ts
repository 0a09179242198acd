import { highest } from '../../../contracts/scales.js';
import { quote } from '../../wording.js';
import {
  describe,
  exactGlob,
  FIRST_VERSION,
  forbiddingGlobs,
  unlessEmpty,
  type Native,
} from '../draft.js';
import { overlap, type Window } from '../time.js';
import { windowOf, type Dossier } from './dossier.js';
import { toInputLimits } from './limits.js';
import { findObstacles, type Obstacle } from './obstacles.js';
import { findReviewDue } from './review.js';
import { RISK_CLASSES } from './schema.js';

type Mandate = Native<'Mandate'>;

const DELEGATIONS = {
  ASSISTIVE: 'assistive',
  SEMI_AUTONOMOUS: 'semi_autonomous',
  AUTONOMOUS: 'autonomous',
} as const;

function toBoundary({ boundary }: Dossier): Mandate['boundary'] {
  if (boundary === undefined) {
    return undefined;
  }
  const { included_components, interfaces = [], excluded_components = [] } = boundary.value;
  return {
    include: [...included_components, ...interfaces].map(exactGlob),
    exclude: unlessEmpty(forbiddingGlobs(excluded_components)),
  };
}

/** A mandate holds only while its record, its boundary and its binding all do. */
function toValidity({ record, boundary, binding }: Dossier, obstacles: Obstacle[]): Window {
  const own = windowOf(record);
  const shared = overlap(
    [record, boundary, binding].flatMap((part) => (part ? windowOf(part) : [])),
  );
  if (shared === undefined) {
    const cause = 'the record, its boundary and its binding are never all valid';
    obstacles.push({ part: record, path: ['valid_from'], cause });
  } else if (shared.validFrom !== own.validFrom || shared.validUntil !== own.validUntil) {
    const cause = 'valid_from and valid_until go beyond those of the boundary or the binding';
    record.warn(['valid_until'], cause, 'The mandate holds only for the time that they share.');
  }
  return shared ?? own;
}

function toReadiness({ check, claim }: Dossier, obstacles: Obstacle[]): Mandate['readiness'] {
  const { from, until } = check?.value.context.validity_window ?? {};
  const window = check && overlap([windowOf(check), { validFrom: from, validUntil: until }]);
  if (check && window === undefined) {
    const cause = 'validity_window has no time in common with valid_from and valid_until';
    obstacles.push({ part: check, path: ['context', 'validity_window'], cause });
  }
  const ids = new Set([check, claim].flatMap((part) => part?.value.evidence_refs ?? []));
  return unlessEmpty({ ...window, evidence: unlessEmpty([...ids].map((id) => ({ id }))) });
}

function toRiskClass({ check, claim }: Dossier): Mandate['riskClass'] {
  const [checked, claimed] = [check?.value.context.risk_class, claim?.value.risk?.class];
  if (checked === undefined || claimed === undefined || checked === claimed) {
    return checked ?? claimed;
  }
  const stricter = highest(RISK_CLASSES, checked, claimed);
  const cause = `risk.class is ${claimed}, but the readiness check says ${checked}`;
  claim?.warn(['risk', 'class'], cause, `The stricter, ${stricter}, applies.`);
  return stricter;
}

function toClaim({ claim }: Dossier): Mandate['claim'] {
  return (
    claim && {
      id: claim.value.claim_id,
      scope: claim.value.scope?.id,
      ...windowOf(claim),
      limitations: unlessEmpty([claim.value.limitations ?? []].flat()),
    }
  );
}

function toState(id: string, obstacles: Obstacle[]): Mandate['state'] {
  const state = obstacles.some(({ isFinal }) => isFinal) ? 'revoked' : 'suspended';
  for (const { part, path, cause } of obstacles) {
    const fix = 'It permits nothing until that is put right and all its parts are imported again.';
    part.warn(path, `${cause}, so the mandate ${quote(id)} is ${state}`, fix);
  }
  return obstacles.length > 0 ? state : undefined;
}

export function toMandate(dossier: Dossier, decision: string): Mandate {
  const record = dossier.record.value;
  const binding = dossier.binding?.value;
  const target = dossier.check?.value.context.target;
  const { allowed_actions, excluded_actions = [] } = record.decision_boundary;

  const obstacles = findObstacles(dossier);
  const inputLimits = toInputLimits(dossier, obstacles);
  const validity = toValidity(dossier, obstacles);
  const readiness = toReadiness(dossier, obstacles);
  return {
    kind: 'Mandate',
    name: record.dr_id,
    version: String(record.revision ?? FIRST_VERSION),
    description: describe(record.description ?? record.name, {
      Authority: record.authority_role,
      'Source of the authority': record.mandate_source,
      'Source of the ownership': binding?.mandate_origin,
      'Owner of exceptions': binding?.escalation_owner,
      'Issuer of the claim': dossier.claim?.value.issuer?.role,
    }),
    decision,
    agents: target?.kind === 'AGENT' ? exactGlob(target.id) : undefined,
    state: toState(record.dr_id, obstacles),
    delegation: DELEGATIONS[record.delegation_level],
    owner: binding?.owning_role,
    allowedActions: allowed_actions.map(exactGlob),
    excludedActions: unlessEmpty(forbiddingGlobs(excluded_actions)),
    inputLimits,
    boundary: toBoundary(dossier),
    triggers: unlessEmpty(record.trigger_conditions ?? []),
    escalation: unlessEmpty(record.escalation_path ?? []),
    ...validity,
    riskClass: toRiskClass(dossier),
    reviewDue: findReviewDue(dossier),
    readiness,
    claim: toClaim(dossier),
  };
}
