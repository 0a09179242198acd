import type { Verdict } from '../../contracts/gate.js';
import type { Journal } from '../../contracts/journal.js';
import type { Risk } from '../../contracts/scales.js';
import type { Tenant } from '../tenant.js';

/** What an episode can be searched by, beside its decision, its time and its outcome. */

export const HASHED_LABELS = ['key', 'principal', 'actor', 'subject', 'chain'] as const;
export type HashedLabel = (typeof HASHED_LABELS)[number];

export function labelHash(
  tenant: Tenant,
  label: HashedLabel,
  text: string | undefined,
): string | undefined {
  return text === undefined ? undefined : tenant.keyedHash(label, text);
}

export interface Labels {
  verdict: Verdict | null;
  risk: Risk | null;
  actionTypes: string[];
}

export function labelsOf({ judgement, plan }: Journal): Labels {
  return {
    verdict: judgement?.verdict ?? null,
    risk: judgement?.risk ?? null,
    actionTypes: [...new Set(plan?.actions.map((action) => action.type))],
  };
}

/** The assignments that store `labels`, an SQL expression for their JSON. A null changes nothing. */
export function setLabelsSql(labels: string): string {
  const unlessNull = (column: string, value: string): string =>
    `${column} = CASE WHEN ${labels} IS NULL THEN ${column} ELSE ${value} END`;
  return [
    unlessNull('verdict', `${labels} ->> 'verdict'`),
    unlessNull('risk', `${labels} ->> 'risk'`),
    unlessNull(
      'action_types',
      `ARRAY(SELECT json_array_elements_text(${labels} -> 'actionTypes'))`,
    ),
  ].join(', ');
}
