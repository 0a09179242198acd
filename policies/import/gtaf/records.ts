import { ANY_ACTION, nameDecision, unlessEmpty, type Draft, type Native } from '../draft.js';
import type { Part } from '../part.js';
import { gatherDossiers, type Dossier } from './dossier.js';
import { toMandate } from './mandate.js';
import { warnOfMandate } from './warnings.js';

/** It declares every action, so that the mandate is what refuses one, and says why. */
function toDecision({ record }: Dossier, mandate: Native<'Mandate'>): Native<'Decision'> {
  const { scope, decision_type = [], decision_boundary } = record.value;
  const [action, ...others] = decision_boundary.allowed_actions;
  return {
    kind: 'Decision',
    name: mandate.decision,
    version: mandate.version,
    catalogue: unlessEmpty({
      owners: mandate.owner === undefined ? undefined : [mandate.owner],
      domain: scope?.id,
      tags: unlessEmpty([decision_type].flat()),
    }),
    executor: 'caller',
    actions: ANY_ACTION,
    defaultAction: others.length === 0 ? action : undefined,
    requires: { mandate: true },
    default: 'allow',
  };
}

/** Each Decision Record becomes a mandate, and a decision that requires one. */
export function importGtaf(parts: Part[]): Draft[] {
  return gatherDossiers(parts).flatMap((dossier) => {
    const origin = dossier.record;
    const mandate = toMandate(dossier, nameDecision(origin.value.dr_id, origin, ['dr_id']));
    warnOfMandate(dossier, mandate);
    return [toDecision(dossier, mandate), mandate].map((document) => ({ document, origin }));
  });
}
