import { assert } from '../contracts/errors.js';
import { equalBytes } from './bytes.js';
import {
  isSize,
  largestSubtree,
  nodeHash,
  nodesOfSpan,
  rootOf,
  type NodeId,
  type Span,
} from './merkle-tree.js';
import type { Primitives } from './primitives.js';

export type NodeAt = (level: number, position: number) => Uint8Array;

export interface TreeHead {
  size: number;
  root: Uint8Array;
}

export interface InclusionClaim extends TreeHead {
  index: number;
  leafHash: Uint8Array;
  path: readonly Uint8Array[];
}

export interface ConsistencyClaim extends TreeHead {
  oldSize: number;
  oldRoot: Uint8Array;
  path: readonly Uint8Array[];
}

/** Walks from the root towards a leaf until `arrived`. The siblings on the way come lowest first. */
function descend(
  index: number,
  size: number,
  arrived: (span: Span) => boolean,
): { reached: Span; siblings: Span[] } {
  const siblings: Span[] = [];
  let reached: Span = { start: 0, end: size };
  while (!arrived(reached)) {
    const { start, end } = reached;
    const split = start + largestSubtree(end - start - 1).width;
    const left = { start, end: split };
    const right = { start: split, end };
    siblings.push(index < split ? right : left);
    reached = index < split ? left : right;
  }
  return { reached, siblings: siblings.reverse() };
}

function isLeafOf(index: number, size: number): boolean {
  return isSize(index) && isSize(size) && index < size;
}

/** What each hash of an inclusion path stands for. */
function inclusionSpans(index: number, size: number): Span[] {
  assert(isLeafOf(index, size), 'an inclusion proof is for a leaf of the tree');
  return descend(index, size, ({ start, end }) => end - start === 1).siblings;
}

/** What each hash of a consistency path stands for. */
function consistencySpans(oldSize: number, size: number): Span[] {
  assert(isSize(oldSize) && isSize(size) && oldSize <= size, 'a tree only grows');
  if (oldSize === 0) {
    return [];
  }
  const { reached, siblings } = descend(oldSize - 1, size, ({ end }) => end === oldSize);
  // A subtree that is the whole old tree is left out, since the verifier has its root already.
  return reached.start === 0 ? siblings : [reached, ...siblings];
}

function hashSpans(primitives: Primitives, spans: Span[], nodeAt: NodeAt): Uint8Array[] {
  return spans.map((span) => {
    const nodes = nodesOfSpan(span).map(({ level, position }) => ({
      hash: nodeAt(level, position),
    }));
    return rootOf(primitives, nodes);
  });
}

/** The stored nodes that `inclusionPath` will ask for. */
export function inclusionNodes(index: number, size: number): NodeId[] {
  return inclusionSpans(index, size).flatMap(nodesOfSpan);
}

/** The stored nodes that `consistencyPath` will ask for. */
export function consistencyNodes(oldSize: number, size: number): NodeId[] {
  return consistencySpans(oldSize, size).flatMap(nodesOfSpan);
}

export function inclusionPath(
  primitives: Primitives,
  index: number,
  size: number,
  nodeAt: NodeAt,
): Uint8Array[] {
  return hashSpans(primitives, inclusionSpans(index, size), nodeAt);
}

export function consistencyPath(
  primitives: Primitives,
  oldSize: number,
  size: number,
  nodeAt: NodeAt,
): Uint8Array[] {
  return hashSpans(primitives, consistencySpans(oldSize, size), nodeAt);
}

function areHashes(values: readonly Uint8Array[]): boolean {
  return values.every((value) => value.length === 32);
}

export function verifyInclusion(primitives: Primitives, claim: InclusionClaim): boolean {
  const { index, size, leafHash, root, path } = claim;
  if (!isLeafOf(index, size) || !areHashes([leafHash, root, ...path])) {
    return false;
  }
  const isLeft = inclusionSpans(index, size).map(({ start }) => start < index);
  const computed = path.reduce(
    (hash, sibling, step) =>
      isLeft[step] ? nodeHash(primitives, sibling, hash) : nodeHash(primitives, hash, sibling),
    leafHash,
  );
  return path.length === isLeft.length && equalBytes(computed, root);
}

/** False for an empty old tree: every tree extends that one, so RFC 6962 has no proof for it. */
export function verifyConsistency(primitives: Primitives, claim: ConsistencyClaim): boolean {
  const { oldSize, oldRoot, size, root, path } = claim;
  if (!isLeafOf(oldSize - 1, size) || !areHashes([oldRoot, root, ...path])) {
    return false;
  }
  const spans = consistencySpans(oldSize, size);
  let oldHash = oldRoot;
  let newHash = oldRoot;
  for (const [step, { end }] of spans.entries()) {
    const hash = path[step];
    if (hash === undefined) {
      return false;
    }
    if (end === oldSize) {
      oldHash = hash;
      newHash = hash;
    } else if (end < oldSize) {
      oldHash = nodeHash(primitives, hash, oldHash);
      newHash = nodeHash(primitives, hash, newHash);
    } else {
      newHash = nodeHash(primitives, newHash, hash);
    }
  }
  return path.length === spans.length && equalBytes(oldHash, oldRoot) && equalBytes(newHash, root);
}
