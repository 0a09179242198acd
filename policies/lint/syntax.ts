import type { ASTNode } from '@marcbachmann/cel-js';
import { printPath } from '../cel/failure.js';
import { listNodes } from '../cel/tree.js';

export type Literal = string | number | boolean | null;

/** Gives nothing for any other node, and for an integer that a double cannot hold. */
export function literalOf(node: ASTNode): Literal | undefined {
  if (node.op === '-_') {
    const value = literalOf(node.args);
    return typeof value === 'number' ? -value : undefined;
  }
  const value: unknown = node.op === 'value' ? node.args : undefined;
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
  }
  const isPlain = value === null || ['string', 'number', 'boolean'].includes(typeof value);
  return isPlain ? (value as Literal) : undefined;
}

export interface Access {
  owner: ASTNode;
  /** Absent where it is computed, or a position in a list. */
  name?: string;
  isOptional: boolean;
}

export function accessOf(node: ASTNode): Access | undefined {
  if (node.op === '.' || node.op === '.?') {
    return { owner: node.args[0], name: node.args[1], isOptional: node.op === '.?' };
  }
  if (node.op === '[]' || node.op === '[?]') {
    const key = literalOf(node.args[1]);
    const name = typeof key === 'string' ? key : undefined;
    return { owner: node.args[0], name, isOptional: node.op === '[?]' };
  }
  return undefined;
}

/** The same for `a.b`, `a.?b` and `a["b"]`. */
export function pathOf(node: ASTNode): string {
  const access = accessOf(node);
  return access?.name === undefined ? printPath(node) : `${pathOf(access.owner)}.${access.name}`;
}

/** The accesses that make up a path, from its end. */
function linksOf(node: ASTNode): ASTNode[] {
  const access = accessOf(node);
  return access ? [node, ...linksOf(access.owner)] : [];
}

/** The paths about which an expression asks before it relies on them. */
export interface Doubts {
  /** By `has`, `in` or optional access. */
  presence: Set<string>;
  /** By `type`. */
  type: Set<string>;
}

export function findDoubts(root: ASTNode): Doubts {
  const doubts: Doubts = { presence: new Set(), type: new Set() };
  for (const { node } of listNodes(root)) {
    const [callee, [operand] = []] = node.op === 'call' ? node.args : [];
    if (operand && callee === 'has') {
      linksOf(operand).forEach((link) => doubts.presence.add(pathOf(link)));
    } else if (operand && callee === 'type') {
      doubts.type.add(pathOf(operand));
    } else if (node.op === 'in') {
      doubts.presence.add(`${pathOf(node.args[1])}.${literalOf(node.args[0])}`);
    } else if (linksOf(node).some((link) => accessOf(link)?.isOptional)) {
      doubts.presence.add(pathOf(node));
    }
  }
  return doubts;
}
