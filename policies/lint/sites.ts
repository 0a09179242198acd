import type { WrittenSelector } from '../../contracts/schemas/rules.js';
import type { Expression } from '../cel/expression.js';
import type { PolicyDocument } from '../documents.js';
import type { Path } from '../flaw.js';
import type { Selector } from '../selector.js';
import type { Kind } from './shape.js';

/** A rule, a budget or a consequence. */
export interface Selecting extends Pick<Selector, 'when'> {
  written: WrittenSelector & { id: string };
}

/** An expression in its place. */
export interface Site {
  expression: Expression;
  path: Path;
  gives?: readonly Kind[];
  /** It runs only on the actions that this matches. */
  match?: WrittenSelector['match'];
}

const MEASURES = {
  money: ['number'],
  custom: ['number'],
  duration: ['number', 'string'],
  risk: ['string'],
  scope: ['string'],
} as const;

type Fields = Record<string, [Expression | undefined, Site['gives']]>;

function sitesIn<Entry extends Partial<Selecting>>(
  key: string,
  entries: Entry[],
  fieldsOf: (entry: Entry) => Fields = () => ({}),
): Site[] {
  return entries.flatMap((entry, index) => {
    const fields: Fields = { when: [entry.when, ['bool']], ...fieldsOf(entry) };
    return Object.entries(fields).flatMap(([field, [expression, gives]]) =>
      expression
        ? { expression, path: [key, index, field], gives, match: entry.written?.match }
        : [],
    );
  });
}

export function listSites(document: PolicyDocument): Site[] {
  if (document.kind === 'Mandate') {
    return sitesIn('triggers', document.triggers);
  }
  if (document.kind !== 'Decision' && document.kind !== 'RuleSet') {
    return [];
  }
  const { measures = [], proposal } = document.kind === 'Decision' ? document : {};
  const figures: Site[] = proposal?.from
    ? [{ expression: proposal.from, path: ['proposal', 'from'], gives: ['map'] }]
    : [];
  return [
    ...sitesIn('rules', document.rules),
    ...sitesIn('budgets', document.budgets, ({ sum, per }) => ({
      sum: [sum, ['number']],
      per: [per, ['string', 'number', 'bool', 'list']],
    })),
    ...sitesIn('consequences', measures, ({ value, currencyFrom, written }) => ({
      value: [value, MEASURES[written.type]],
      currencyFrom: [currencyFrom, ['string']],
    })),
    ...figures,
  ];
}
