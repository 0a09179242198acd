import type { ASTNode } from '@marcbachmann/cel-js';
import { rewrite } from '../cel/rewrite.js';
import { literalOf, type Literal } from './syntax.js';

interface Bound {
  value: number;
  isStrict: boolean;
}

/** The values that one operand may have. With a bound, they are numbers. */
interface Range {
  among?: Set<Literal>;
  except: Set<Literal>;
  low?: Bound;
  high?: Bound;
}

/** A conjunction, as the range of each operand by its printed form. What is not simple must be `true`. */
export type Condition = Map<string, Range>;

const MIRRORED: Record<string, string> = {
  '==': '==',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

/** Whether `inner` lets through no more than `outer`. `sign` is 1 for lower bounds, and -1 for upper. */
function isTighter(inner: Bound | undefined, outer: Bound | undefined, sign: 1 | -1): boolean {
  if (!inner || !outer) {
    return !outer;
  }
  return inner.value === outer.value
    ? inner.isStrict || !outer.isStrict
    : sign * inner.value > sign * outer.value;
}

function admits({ among, except, low, high }: Range, value: Literal): boolean {
  const point = typeof value === 'number' ? { value, isStrict: false } : undefined;
  const isInBounds = isTighter(point, low, 1) && isTighter(point, high, -1);
  return isInBounds && among?.has(value) !== false && !except.has(value);
}

function narrow(range: Range, operator: string, values: Literal[]): void {
  const [value] = values;
  const bound = { value: Number(value), isStrict: !operator.endsWith('=') };
  if (operator === '==') {
    range.among = new Set(values.filter((each) => range.among?.has(each) !== false));
  } else if (operator === '!=') {
    values.forEach((each) => range.except.add(each));
  } else if (operator.startsWith('>')) {
    range.low = isTighter(bound, range.low, 1) ? bound : range.low;
  } else {
    range.high = isTighter(bound, range.high, -1) ? bound : range.high;
  }
}

type Comparison = [operand: ASTNode, operator: string, values: Literal[]];

function compare(operand: ASTNode, operator: string, other: ASTNode): Comparison | undefined {
  const value = literalOf(other);
  const isSimple = /[<>]/.test(operator) ? typeof value === 'number' : value !== undefined;
  return isSimple ? [operand, operator, [value ?? null]] : undefined;
}

function comparisonOf(node: ASTNode): Comparison {
  const mirrored = MIRRORED[node.op];
  if (mirrored) {
    const [left, right] = node.args as [ASTNode, ASTNode];
    return compare(left, node.op, right) ?? compare(right, mirrored, left) ?? [node, '==', [true]];
  }
  if (node.op === 'in' && node.args[1].op === 'list') {
    const values = node.args[1].args.map(literalOf);
    if (values.every((value) => value !== undefined)) {
      return [node.args[0], '==', values];
    }
  }
  return node.op === '!_' ? [node.args, '==', [false]] : [node, '==', [true]];
}

function conjunctsOf(node: ASTNode): ASTNode[] {
  return node.op === '&&' ? node.args.flatMap(conjunctsOf) : [node];
}

function isEmpty(range: Range): boolean {
  const { among, low, high } = range;
  if (among) {
    return ![...among].some((value) => admits(range, value));
  }
  return low !== undefined && high !== undefined && low.value >= high.value
    ? !admits(range, low.value)
    : false;
}

/** Gives nothing for one that cannot be true. */
export function readCondition(root: ASTNode | undefined): Condition | undefined {
  const condition: Condition = new Map();
  // Guards come first and many rules share them, so from the end two conditions differ soonest.
  const conjuncts = root ? conjunctsOf(root).reverse() : [];
  for (const [operand, operator, values] of conjuncts.map(comparisonOf)) {
    const [key, constant] = [rewrite(operand), literalOf(operand)];
    const range = condition.get(key) ?? { except: new Set() };
    narrow(range, operator, values);
    if (constant === undefined) {
      condition.set(key, range);
    } else if (!admits(range, constant)) {
      return undefined;
    }
  }
  return [...condition.values()].some(isEmpty) ? undefined : condition;
}

/** The values to which a condition holds a path, if it lists them. */
export function valuesOf(condition: Condition, path: string): Literal[] {
  return [...(condition.get(path)?.among ?? [])];
}

function isWithin(inner: Range, outer: Range): boolean {
  if (inner.among) {
    for (const value of inner.among) {
      if (admits(inner, value) && !admits(outer, value)) {
        return false;
      }
    }
    return true;
  }
  return (
    !outer.among &&
    isTighter(inner.low, outer.low, 1) &&
    isTighter(inner.high, outer.high, -1) &&
    [...outer.except].every((value) => !admits(inner, value))
  );
}

/** Whether `outer` is true wherever `inner` is. Where unsure, it says no. */
export function implies(inner: Condition, outer: Condition): boolean {
  for (const [key, range] of outer) {
    const own = inner.get(key);
    if (!own || !isWithin(own, range)) {
      return false;
    }
  }
  return true;
}
