import type { Json } from '../../../contracts/json.js';
import { WEEKDAYS, type WrittenWindow } from '../../../contracts/schemas/rules.js';
import type { Path } from '../../flaw.js';
import { quote } from '../../wording.js';
import { celLiteral, celMember } from '../cel.js';
import { looksLikeNumber, NUMBER_FIX, unlessEmpty } from '../draft.js';
import type { Part } from '../part.js';
import type { Conditions } from './schema.js';

/** CEL for a param that is present. Whatever its type, the result is true or false. */
type Test = (param: string, operand: Json, restricts: boolean) => string;

function ordering(operator: string): Test {
  return (param, operand) => {
    const type = typeof operand === 'number' ? 'double' : 'string';
    return `type(${param}) == ${type} && ${param} ${operator} ${celLiteral(operand)}`;
  };
}

const equals: Test = (param, operand) =>
  operand === null ? 'false' : `${param} == ${celLiteral(operand)}`;

const contains: Test = (param, operand) => {
  const literal = celLiteral(operand);
  if (typeof operand !== 'string') {
    return `type(${param}) == list && ${literal} in ${param}`;
  }
  const asMember = `type(${param}) in [list, map] && ${literal} in ${param}`;
  return `(type(${param}) == string ? ${param}.contains(${literal}) : ${asMember})`;
};

/** agent-aegis searches a list or a map as Python prints it. We come near enough only to restrict. */
const matches: Test = (param, operand, restricts) => {
  const pattern = celLiteral(typeof operand === 'string' ? operand : JSON.stringify(operand));
  const types = restricts ? '[string, double, list, map]' : '[string, double]';
  return `type(${param}) in ${types} && allText(${param}).matches(${pattern})`;
};

const TESTS = {
  param_eq: equals,
  param_gt: ordering('>'),
  param_gte: ordering('>='),
  param_lt: ordering('<'),
  param_lte: ordering('<='),
  param_contains: contains,
  param_matches: matches,
} satisfies Partial<Record<keyof Conditions, Test>>;

export interface Comparison {
  key: keyof typeof TESTS;
  param: string;
  operand: Json;
}

export function listComparisons(conditions: Conditions): Comparison[] {
  return (Object.keys(TESTS) as Comparison['key'][]).flatMap((key) =>
    Object.entries<Json>(conditions[key] ?? {}).map(([param, operand]) => ({
      key,
      param,
      operand,
    })),
  );
}

/** What YAML 1.1, which agent-aegis reads, takes for a truth value or a number unless it is quoted. */
const OLD_SCALAR = /^(yes|no|on|off|[-+]?\d+(_\d+)+(\.\d+)?)$/i;

/** Text that was meant as something else would make a condition false for ever. */
export function checkOperand({ key, param, operand }: Comparison, part: Part, path: Path): void {
  if (typeof operand !== 'string' || key === 'param_matches') {
    return;
  }
  const place = [...path, key, param];
  const cause = `${key} takes ${quote(operand)} for text`;
  if (key !== 'param_eq' && key !== 'param_contains' && looksLikeNumber(operand)) {
    part.refuse(place, cause, NUMBER_FIX);
  } else if (OLD_SCALAR.test(operand)) {
    part.warn(place, cause, 'If it is not, write true, false or a plain number, and import again.');
  }
}

export function toCondition(comparisons: Comparison[], restricts: boolean): string | undefined {
  const tests = comparisons.map(({ key, param, operand }) => {
    const { value, isPresent } = celMember('action.params', param);
    return `${isPresent} && ${TESTS[key](value, operand, restricts)}`;
  });
  return tests.join(' && ') || undefined;
}

/** Both ends must hold on one day, so a window never crosses midnight. */
export function toWindow(conditions: Conditions): WrittenWindow | undefined {
  const { time_after: from, time_before: until, weekdays } = conditions;
  return unlessEmpty({
    from,
    until,
    days: weekdays && WEEKDAYS.filter((_, index) => weekdays.includes(index + 1)),
    overnight: from && until ? false : undefined,
  });
}
