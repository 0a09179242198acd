import type { Path } from '../../flaw.js';
import { quote } from '../../wording.js';
import type { Part } from '../part.js';
import { partsOf, type Dossier } from './dossier.js';
import type { Artifact } from './schema.js';

/** Something in the parts that keeps a mandate from permitting anything, at any time. */
export interface Obstacle {
  part: Part;
  path: Path;
  cause: string;
  /** It ends the mandate, and does not just suspend it. */
  isFinal?: boolean;
}

const SERVING = ['ACTIVE', 'EXPIRING'];
const FINAL = ['REVOKED', 'RETIRED'];

/** What a part says of itself is believed only where it says no. */
function findStated(dossier: Dossier): Obstacle[] {
  const { binding, check, claim } = dossier;
  const obstacles = partsOf(dossier).flatMap((part): Obstacle[] => {
    const { status = 'ACTIVE' } = part.value;
    const cause = `the status is ${quote(status)}`;
    const isFinal = FINAL.includes(status);
    return SERVING.includes(status) ? [] : [{ part, path: ['status'], cause, isFinal }];
  });
  if (binding?.value.delegation_rights?.allowed === false) {
    const cause = 'delegation_rights do not allow delegation';
    obstacles.push({ part: binding, path: ['delegation_rights', 'allowed'], cause });
  }
  if (check?.value.result === 'NOT_PERMITTED') {
    obstacles.push({ part: check, path: ['result'], cause: 'the result is NOT_PERMITTED' });
  }
  if (check?.value.blockers?.length) {
    obstacles.push({ part: check, path: ['blockers'], cause: 'the check lists blockers' });
  }
  if (claim?.value.revocation) {
    const cause = 'the claim has a revocation';
    obstacles.push({ part: claim, path: ['revocation'], cause, isFinal: true });
  }
  return obstacles;
}

interface StatedScope {
  part: Part;
  path: Path;
  scope: Artifact['scope'];
}

function listScopes(dossier: Dossier): StatedScope[] {
  const { record, check } = dossier;
  return [
    { part: record, path: ['decision_scope'], scope: record.value.decision_scope },
    ...partsOf(dossier).map((part) => ({ part, path: ['scope'], scope: part.value.scope })),
    ...(check
      ? [{ part: check, path: ['context', 'scope'], scope: check.value.context.scope }]
      : []),
  ];
}

function findScopeConflicts(dossier: Dossier): Obstacle[] {
  const scopes = listScopes(dossier);
  return (['id', 'boundary_ref'] as const).flatMap((key) => {
    const agreed = scopes.map(({ scope }) => scope?.[key]).find((each) => each !== undefined);
    return scopes.flatMap(({ part, path, scope }) => {
      const stated = scope?.[key];
      if (stated === undefined || agreed === undefined || stated === agreed) {
        return [];
      }
      const cause = `the scope's ${key} is ${quote(stated)} here, and ${quote(agreed)} elsewhere`;
      return [{ part, path: [...path, key], cause }];
    });
  });
}

/** A part that is named and not given may hold any restriction. */
function findAbsent(dossier: Dossier): Obstacle[] {
  const { check, claim, given } = dossier;
  const absent = (part: Part | undefined, path: Path, ids: string | string[] = []): Obstacle[] =>
    [ids].flat().flatMap((id) => {
      const cause = `${path.join('.')} names ${quote(id)}, which is not in these files`;
      return part && !given.has(id) ? [{ part, path, cause }] : [];
    });
  return [
    ...listScopes(dossier).flatMap(({ part, path, scope }) =>
      absent(part, [...path, 'boundary_ref'], scope?.boundary_ref),
    ),
    ...absent(check, ['artifact_set'], check?.value.artifact_set),
    ...absent(claim, ['basis', 'drc_ids'], claim?.value.basis.drc_ids),
    ...absent(claim, ['basis', 'artifact_set'], claim?.value.basis.artifact_set),
  ];
}

export function findObstacles(dossier: Dossier): Obstacle[] {
  return [...findStated(dossier), ...findScopeConflicts(dossier), ...findAbsent(dossier)];
}
