import { clip, suggest } from '../wording.js';
import { canBe, isOnly, itemOf, TRUTH, type Kind, type Shape } from './shape.js';
import { literalOf } from './syntax.js';
import { CONVERT_FIX, demand, describe, type Complain, type Typed } from './typed.js';

/** The kinds of the left operand, the right one and the result. */
type Overload = [Kind, Kind, Kind];

const NUMERIC: Overload[] = [['number', 'number', 'number']];
const SHIFTS: Overload[] = [
  ['duration', 'duration', 'duration'],
  ['timestamp', 'duration', 'timestamp'],
];
const ARITHMETIC: Record<string, Overload[]> = {
  '+': [
    ...(['number', 'string', 'list', 'bytes'] as const).map((kind): Overload => [kind, kind, kind]),
    ...SHIFTS,
    ['duration', 'timestamp', 'timestamp'],
  ],
  '-': [...NUMERIC, ...SHIFTS, ['timestamp', 'timestamp', 'duration']],
  '*': NUMERIC,
  '/': NUMERIC,
  '%': NUMERIC,
};

function checkKinds(left: Typed, right: Typed, complain: Complain): boolean {
  const agree = right.shape.kinds === undefined || canBe(left.shape, ...right.shape.kinds);
  if (!agree) {
    const cause = `${describe(left)} cannot be compared with ${describe(right)}`;
    complain('TYPE_MISMATCH', left.node.start, cause, CONVERT_FIX);
  }
  return agree;
}

function checkValue(field: Typed, { node }: Typed, complain: Complain): void {
  const { values, isEnum } = field.shape;
  const value = literalOf(node);
  if (isEnum && values && value !== undefined && !values.includes(value)) {
    const choices = clip(values.map((each) => JSON.stringify(each)).join(', '), 200);
    const texts = values.filter((each) => typeof each === 'string');
    const cause = `${describe(field)} is never ${clip(JSON.stringify(value), 80)}`;
    const fix = suggest(String(value), texts, `Use one of: ${choices}.`);
    complain('IMPOSSIBLE_VALUE', node.start, cause, fix);
  }
}

function checkEquality(left: Typed, right: Typed, complain: Complain): void {
  // A test for null that the schema makes needless is caution, and no mistake.
  const isNullTest = [left, right].some(({ node }) => literalOf(node) === null);
  if (!isNullTest && checkKinds(left, right, complain)) {
    checkValue(left, right, complain);
    checkValue(right, left, complain);
  }
}

function checkOrder(left: Typed, right: Typed, complain: Complain): void {
  const level = [left, right].find(({ shape }) => shape.isScale);
  if (checkKinds(left, right, complain) && level) {
    const cause = `${describe(level)} is ordered by the alphabet here, and not by its level`;
    const fix = 'List the levels that you mean, with "in".';
    complain('LEVELS_ORDERED_AS_TEXT', level.node.start, cause, fix);
  }
}

/** `items` are those of a list that is written out. */
export function checkMembership(
  sought: Typed,
  collection: Typed,
  items: Typed[] | undefined,
  complain: Complain,
): void {
  demand(collection, ['list', 'map'], complain);
  if (items) {
    // A list of mixed kinds is meant to hold some that do not agree.
    const agreeing = items.filter((item) => checkKinds(sought, item, () => undefined));
    for (const item of agreeing.length > 0 ? agreeing : items.slice(0, 1)) {
      checkEquality(sought, item, complain);
    }
  } else if (isOnly(collection.shape, 'list')) {
    const { node } = collection;
    const item = { node, shape: itemOf(collection.shape), prefix: 'an item of ' };
    checkEquality(sought, item, complain);
  }
}

function checkArithmetic(operator: string, left: Typed, right: Typed, complain: Complain): Shape {
  const results = (ARITHMETIC[operator] ?? [])
    .filter(([first, second]) => canBe(left.shape, first) && canBe(right.shape, second))
    .map(([, , result]) => result);
  if (results.length === 0) {
    const cause = `${operator} cannot be applied to ${describe(left)} and ${describe(right)}`;
    complain('TYPE_MISMATCH', left.node.start, cause, CONVERT_FIX);
  }
  return results.length > 0 ? { kinds: [...new Set(results)] } : {};
}

/** Checks any binary operator but `in`, and gives the shape of its result. */
export function checkOperator(
  operator: string,
  left: Typed,
  right: Typed,
  complain: Complain,
): Shape {
  if (operator in ARITHMETIC) {
    return checkArithmetic(operator, left, right, complain);
  }
  if (operator === '&&' || operator === '||') {
    demand(left, ['bool'], complain);
    demand(right, ['bool'], complain);
  } else if (operator === '==' || operator === '!=') {
    checkEquality(left, right, complain);
  } else {
    checkOrder(left, right, complain);
  }
  return TRUTH;
}
