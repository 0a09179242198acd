import { assert } from '../../contracts/errors.js';
import { frontierNodes, type NodeAt, type TreeNode } from '../../receipts/merkle.js';

const HASH_BYTES = 32;

export function packFrontier(frontier: TreeNode[]): Buffer {
  return Buffer.concat(frontier.map((node) => node.hash));
}

export function unpackFrontier(size: number, packed: Buffer): TreeNode[] {
  return frontierNodes(size).map((node, index) => ({
    ...node,
    hash: packed.subarray(index * HASH_BYTES, (index + 1) * HASH_BYTES),
  }));
}

export function lookUpIn(nodes: TreeNode[]): NodeAt {
  const hashes = new Map(nodes.map((node) => [`${node.level}/${node.position}`, node.hash]));
  return (level, position) => {
    const hash = hashes.get(`${level}/${position}`);
    assert(hash, 'every node that a proof needs is stored');
    return hash;
  };
}
