import type { ASTNode } from '@marcbachmann/cel-js';
import { clip } from '../wording.js';
import type { LintCode } from './finding.js';
import { canBe, nounOf, NOUNS, type Kind, type Shape } from './shape.js';
import { accessOf, pathOf } from './syntax.js';

/** A part of an expression, with what it can give. */
export interface Typed {
  node: ASTNode;
  shape: Shape;
  /** Goes before the node's name, where the shape is that of a part of it. */
  prefix?: string;
}

/** Takes a finding about the expression that is being checked. */
export type Complain = (code: LintCode, offset: number, cause: string, fix: string) => void;

export const CONVERT_FIX =
  'Make the types agree, converting with int(), double(), string() or timestamp().';

/** Such as "input.amount (a number)". */
export function describe({ node, shape, prefix = '' }: Typed): string {
  const hasName = node.op === 'id' || node.op === 'value' || accessOf(node) !== undefined;
  return hasName ? `${prefix}${clip(pathOf(node), 80)} (${nounOf(shape)})` : nounOf(shape);
}

export function demand(operand: Typed, kinds: readonly Kind[], complain: Complain): void {
  if (!canBe(operand.shape, ...kinds)) {
    const wanted = kinds.map((kind) => NOUNS[kind]).join(' or ');
    const fix = kinds.includes('bool') ? 'Compare the value with something.' : CONVERT_FIX;
    const cause = `${describe(operand)} stands where ${wanted} is needed`;
    complain('TYPE_MISMATCH', operand.node.start, cause, fix);
  }
}
