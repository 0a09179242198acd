/** RFC 6962 section 2.1, as slowly and plainly as the RFC states it. */
import { createHash } from 'node:crypto';

const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();

function split(size) {
  let width = 1;
  while (width * 2 < size) {
    width *= 2;
  }
  return width;
}

export function treeHash(leaves) {
  if (leaves.length === 0) {
    return sha256();
  }
  if (leaves.length === 1) {
    return sha256(Buffer.of(0), Buffer.from(leaves[0]));
  }
  const width = split(leaves.length);
  return sha256(Buffer.of(1), treeHash(leaves.slice(0, width)), treeHash(leaves.slice(width)));
}

export function auditPath(index, leaves) {
  if (leaves.length === 1) {
    return [];
  }
  const width = split(leaves.length);
  const [left, right] = [leaves.slice(0, width), leaves.slice(width)];
  return index < width
    ? [...auditPath(index, left), treeHash(right)]
    : [...auditPath(index - width, right), treeHash(left)];
}

export function subproof(oldSize, leaves, isWholeOldTree = true) {
  if (oldSize === leaves.length) {
    return isWholeOldTree ? [] : [treeHash(leaves)];
  }
  const width = split(leaves.length);
  const [left, right] = [leaves.slice(0, width), leaves.slice(width)];
  return oldSize <= width
    ? [...subproof(oldSize, left, isWholeOldTree), treeHash(right)]
    : [...subproof(oldSize - width, right, false), treeHash(left)];
}
