import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../../receipts/bytes.js';
import * as merkle from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import { auditPath, subproof, treeHash } from './reference-tree.js';

const leavesOf = (size) => Array.from({ length: size }, (_, index) => `leaf ${index}`);
const hashAll = (leaves) => leaves.map((leaf) => merkle.leafHash(native, leaf));
const idOf = ({ level, position }) => `${level}/${position}`;
const hex = (path) => path.map(toHex);

/** Serves only the nodes that were asked for in advance, as a database would. */
function lookUp(nodes, wanted = nodes) {
  const hashes = new Map(nodes.map((node) => [idOf(node), node.hash]));
  const fetched = new Map<string, any>(wanted.map((id) => [idOf(id), hashes.get(idOf(id))]));
  return (level, position) => fetched.get(idOf({ level, position }));
}

/** Every path that is one step from the right one. */
function damagedPaths(path) {
  const other = native.sha256(Buffer.from('other'));
  const replaced = path.map((_, step) => path.with(step, other));
  const shortened = path.map((_, step) => path.toSpliced(step, 1));
  return [...replaced, ...shortened, [...path, other], [other, ...path]];
}

const indexAndSize = fc
  .integer({ min: 1, max: 140 })
  .chain((size) => fc.tuple(fc.nat(size - 1), fc.constant(size)));

test('appending in any batches gives the reference root, and proves the new leaves at once', () => {
  const property = fc.property(fc.array(fc.nat(12), { maxLength: 8 }), (batches) => {
    let frontier: merkle.TreeNode[] = [];
    let size = 0;
    for (const count of batches) {
      const leaves = leavesOf(size + count);
      const appended = merkle.appendLeaves(native, frontier, hashAll(leaves.slice(size)));
      const nodeAt = lookUp([...frontier, ...appended.nodes]);
      for (; size < leaves.length; size++) {
        const path = merkle.inclusionPath(native, size, leaves.length, nodeAt);
        expect(hex(path)).toEqual(hex(auditPath(size, leaves)));
      }
      frontier = appended.frontier;
      expect(frontier.map(idOf)).toEqual(merkle.frontierNodes(size).map(idOf));
      expect(toHex(merkle.rootOf(native, frontier))).toBe(toHex(treeHash(leaves)));
    }
  });
  fc.assert(property, { seed: 4, numRuns: 40 });
});

test('an inclusion proof equals the reference, and holds for nothing else', () => {
  const property = fc.property(indexAndSize, ([index, size]) => {
    const leaves = leavesOf(size);
    const { nodes } = merkle.appendLeaves(native, [], hashAll(leaves));
    const nodeAt = lookUp(nodes, merkle.inclusionNodes(index, size));
    const path = merkle.inclusionPath(native, index, size, nodeAt);
    expect(hex(path)).toEqual(hex(auditPath(index, leaves)));

    const claim = {
      index,
      size,
      path,
      leafHash: treeHash([leaves[index]]),
      root: treeHash(leaves),
    };
    expect(merkle.verifyInclusion(native, claim)).toBe(true);
    const changes = [
      ...damagedPaths(path).map((damaged) => ({ path: damaged })),
      ...[index - 1, index + 1, index + 0.5, NaN].map((other) => ({ index: other })),
      { size: size * 2 },
      { leafHash: treeHash(['other']) },
      { root: treeHash(['other']) },
    ];
    for (const change of changes) {
      expect(merkle.verifyInclusion(native, { ...claim, ...change })).toBe(false);
    }
  });
  fc.assert(property, { seed: 5 });
});

test('a consistency proof equals the reference, and holds for nothing else', () => {
  const property = fc.property(indexAndSize, ([index, size]) => {
    const oldSize = index + 1;
    const leaves = leavesOf(size);
    const { nodes } = merkle.appendLeaves(native, [], hashAll(leaves));
    const nodeAt = lookUp(nodes, merkle.consistencyNodes(oldSize, size));
    const path = merkle.consistencyPath(native, oldSize, size, nodeAt);
    expect(hex(path)).toEqual(hex(subproof(oldSize, leaves)));

    const oldRoot = treeHash(leavesOf(oldSize));
    const claim = { oldSize, oldRoot, size, path, root: treeHash(leaves) };
    expect(merkle.verifyConsistency(native, claim)).toBe(true);
    const changes = [
      ...damagedPaths(path).map((damaged) => ({ path: damaged })),
      ...[0, size + 1, NaN].map((other) => ({ oldSize: other })),
      { oldRoot: treeHash(leavesOf(oldSize).with(0, 'rewritten')) },
      { root: treeHash(leaves.with(0, 'rewritten')) },
    ];
    for (const change of changes) {
      expect(merkle.verifyConsistency(native, { ...claim, ...change })).toBe(false);
    }
  });
  fc.assert(property, { seed: 6 });
});

test('proofs hold, and need few nodes, in trees of up to 2^53 - 1 leaves', () => {
  // Where all leaves are equal, a node's hash depends on its level alone.
  const byLevel = hashAll(['same']);
  while (byLevel.length < 54) {
    byLevel.push(merkle.nodeHash(native, byLevel.at(-1), byLevel.at(-1)));
  }
  const nodeAt = (level) => byLevel[level];
  const frontierOf = (size) =>
    merkle.frontierNodes(size).map((id) => ({ ...id, hash: nodeAt(id.level) }));
  const rootAt = (size) => merkle.rootOf(native, frontierOf(size));

  const property = fc.property(fc.maxSafeNat(), fc.maxSafeNat(), (one, other) => {
    fc.pre(one !== other);
    const [index, size] = [Math.min(one, other), Math.max(one, other)];
    const tree = { size, root: rootAt(size) };
    const path = merkle.inclusionPath(native, index, size, nodeAt);
    expect(merkle.inclusionNodes(index, size).length).toBeLessThanOrEqual(2 * 53);
    expect(merkle.verifyInclusion(native, { ...tree, index, leafHash: nodeAt(0), path })).toBe(
      true,
    );

    const { frontier } = merkle.appendLeaves(native, frontierOf(index), [nodeAt(0)]);
    const old = { oldSize: index + 1, oldRoot: merkle.rootOf(native, frontier) };
    const link = merkle.consistencyPath(native, old.oldSize, size, nodeAt);
    expect(merkle.verifyConsistency(native, { ...tree, ...old, path: link })).toBe(true);
  });
  fc.assert(property, { seed: 7, examples: [[2 ** 53 - 2, 2 ** 53 - 1]] });
});
