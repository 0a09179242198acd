import { assert } from '../contracts/errors.js';
import type { Primitives } from './primitives.js';

/** Names the complete subtree over 2^level leaves that starts at leaf position × 2^level. */
export interface NodeId {
  level: number;
  position: number;
}

export interface TreeNode extends NodeId {
  hash: Uint8Array;
}

/** The leaves from `start` up to, and not including, `end`. */
export interface Span {
  start: number;
  end: number;
}

export const LEAF_PREFIX = 0x00;
export const NODE_PREFIX = 0x01;

/** Text is hashed as UTF-8. */
export function leafHash(primitives: Primitives, leaf: Uint8Array | string): Uint8Array {
  if (typeof leaf === 'string') {
    return primitives.sha256(String.fromCharCode(LEAF_PREFIX) + leaf);
  }
  const input = new Uint8Array(1 + leaf.length);
  input[0] = LEAF_PREFIX;
  input.set(leaf, 1);
  return primitives.sha256(input);
}

export function nodeHash(primitives: Primitives, left: Uint8Array, right: Uint8Array): Uint8Array {
  const input = new Uint8Array(1 + left.length + right.length);
  input[0] = NODE_PREFIX;
  input.set(left, 1);
  input.set(right, 1 + left.length);
  return primitives.sha256(input);
}

export function isSize(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}

/** The largest complete subtree of at most `count` leaves. `Math.log2` rounds up near 2^53. */
export function largestSubtree(count: number): { level: number; width: number } {
  let level = 0;
  let width = 1;
  while (width * 2 <= count) {
    level++;
    width *= 2;
  }
  return { level, width };
}

/** The complete subtrees that make up a span, left to right. The span is itself a node of some tree. */
export function nodesOfSpan({ start, end }: Span): NodeId[] {
  const nodes: NodeId[] = [];
  let next = start;
  while (next < end) {
    const { level, width } = largestSubtree(end - next);
    nodes.push({ level, position: next / width });
    next += width;
  }
  return nodes;
}

/** The complete subtrees that make up a tree, left to right: all that an append needs of it. */
export function frontierNodes(size: number): NodeId[] {
  assert(isSize(size), 'a tree has a whole number of leaves');
  return nodesOfSpan({ start: 0, end: size });
}

/** `nodes` holds every subtree that the new leaves complete, the leaves included. */
export function appendLeaves(
  primitives: Primitives,
  frontier: readonly TreeNode[],
  leafHashes: readonly Uint8Array[],
): { frontier: TreeNode[]; nodes: TreeNode[] } {
  const edge = [...frontier];
  const nodes: TreeNode[] = [];
  let size = frontier.reduce((sum, { level }) => sum + 2 ** level, 0);

  for (const hash of leafHashes) {
    let node: TreeNode = { level: 0, position: size++, hash };
    nodes.push(node);
    while (node.position % 2 === 1) {
      const left = edge.pop();
      assert(left?.level === node.level, 'a frontier runs from left to right without gaps');
      node = {
        level: node.level + 1,
        position: left.position / 2,
        hash: nodeHash(primitives, left.hash, node.hash),
      };
      nodes.push(node);
    }
    edge.push(node);
  }
  return { frontier: edge, nodes };
}

export function rootOf(
  primitives: Primitives,
  frontier: readonly Pick<TreeNode, 'hash'>[],
): Uint8Array {
  if (frontier.length === 0) {
    return primitives.sha256(new Uint8Array());
  }
  return frontier
    .map(({ hash }) => hash)
    .reduceRight((right, left) => nodeHash(primitives, left, right));
}
