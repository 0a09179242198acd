import { quote } from '../../wording.js';
import type { Draft, Native } from '../draft.js';
import type { Part } from '../part.js';
import { toAgent, toGrant, toProfile } from './authority.js';
import { indexResources, parseResource, type Resources } from './schema.js';
import { toDecision } from './surface.js';
import { warnOfTaxonomy } from './taxonomy.js';

/** A profile is of no use without its decision, so a surface that is only named gets a bare one. */
function draftAbsentSurfaces(resources: Resources): Draft[] {
  const drafts = new Map<string, Draft>();
  for (const origin of resources.Profile.values()) {
    const { surface_id: id, policy } = origin.value.spec;
    if (!resources.Surface.has(id) && !drafts.has(id)) {
      const cause = `surface_id names ${quote(id)}, which is not in these files, so its decision has none of the surface's own requirements`;
      const fix = 'Import the surface together with this file to keep them.';
      origin.warn(['spec', 'surface_id'], cause, fix);
      const spec = policy?.fail_mode === 'closed' ? { failure_mode: policy.fail_mode } : {};
      const document = toDecision({ kind: 'Surface', metadata: { id }, spec }, origin, resources);
      drafts.set(id, { document, origin });
    }
  }
  return [...drafts.values()];
}

export function importMidas(parts: Part[]): Draft[] {
  const parsed = parts.flatMap((part) => parseResource(part) ?? []);
  const resources = indexResources(parsed);
  const draftEach = <Value>(
    index: Map<string, Part<Value>>,
    convert: (part: Part<Value>, resources: Resources) => Native,
  ): Draft[] =>
    [...index.values()].map((origin) => ({ document: convert(origin, resources), origin }));

  const drafts = [
    ...draftEach(resources.Surface, (part) => toDecision(part.value, part, resources)),
    ...draftAbsentSurfaces(resources),
    ...draftEach(resources.Agent, toAgent),
    ...draftEach(resources.Profile, toProfile),
    ...draftEach(resources.Grant, toGrant),
  ];
  warnOfTaxonomy(resources);
  if (drafts.length === 0 && parsed.length === parts.length) {
    const cause = 'the MIDAS documents hold only a taxonomy';
    parts[0]?.refuse([], cause, 'Import them together with their surfaces.');
  }
  return drafts;
}
