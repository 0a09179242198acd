import { quote } from '../../wording.js';
import { unlessEmpty } from '../draft.js';
import type { Resource, Resources } from './schema.js';

const ENTRY_KINDS = ['Process', 'BusinessService', 'Capability'] as const;

/** The ids that a surface is filed under. */
type Filing = Record<(typeof ENTRY_KINDS)[number], string[]>;

function distinct(ids: (string | undefined)[]): string[] {
  return [...new Set(ids)].filter((id) => id !== undefined);
}

function specsOf<Spec>(index: Map<string, { value: { spec: Spec } }>): Spec[] {
  return [...index.values()].map(({ value }) => value.spec);
}

function findFiling({ spec }: Resource<'Surface'>, resources: Resources): Filing {
  const process = resources.Process.get(spec.process_id ?? '')?.value.spec;
  const isOwn = (link: { process_id: string }): boolean => link.process_id === spec.process_id;
  const services = distinct([
    process?.business_service_id,
    ...specsOf(resources.ProcessBusinessService)
      .filter(isOwn)
      .map((link) => link.business_service_id),
  ]);
  const links = [
    ...specsOf(resources.ProcessCapability).filter(isOwn),
    ...specsOf(resources.BusinessServiceCapability).filter((link) =>
      services.includes(link.business_service_id),
    ),
  ];
  return {
    Process: distinct([spec.process_id, process?.parent_process_id]),
    BusinessService: services,
    Capability: distinct([process?.capability_id, ...links.map((link) => link.capability_id)]),
  };
}

export function toTaxonomy(
  surface: Resource<'Surface'>,
  resources: Resources,
): Record<string, string | string[]> | undefined {
  const filing = findFiling(surface, resources);
  const facets = {
    category: surface.spec.category,
    decisionType: surface.spec.decision_type,
    path: surface.spec.taxonomy,
    process: filing.Process,
    businessService: filing.BusinessService,
    capability: filing.Capability,
  };
  const filled = Object.entries(facets).flatMap(([facet, value = []]) => {
    const [first, ...others] = [value].flat();
    return first === undefined ? [] : [[facet, others.length > 0 ? value : first] as const];
  });
  return unlessEmpty(Object.fromEntries(filled));
}

/** A taxonomy lives only in the decisions that are filed under it, and restricts none of them. */
export function warnOfTaxonomy(resources: Resources): void {
  const filings = [...resources.Surface.values()].map(({ value }) => findFiling(value, resources));
  for (const kind of ENTRY_KINDS) {
    const used = new Set(filings.flatMap((filing) => filing[kind]));
    for (const [id, part] of resources[kind]) {
      const { status = 'active' } = part.value.spec;
      if (!used.has(id)) {
        const cause = `no surface is filed under the ${kind} ${quote(id)}, so it is left out`;
        part.warn(['metadata', 'id'], cause, 'Import it together with its surfaces.');
      } else if (status !== 'active') {
        const cause = `the status of the ${kind} ${quote(id)} has no effect on its decisions`;
        part.warn(['spec', 'status'], cause, 'Retire those that must not serve.');
      }
    }
  }
}
