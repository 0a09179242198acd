import { deepEqual, equal, ok } from 'node:assert/strict';
import { readdir, readFile } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { fromBase64, toBase64 } from '../receipts/bytes.js';
import {
  appendLeaves,
  consistencyPath,
  inclusionPath,
  leafHash,
  rootOf,
  verifyConsistency,
  verifyInclusion,
  type NodeAt,
} from '../receipts/merkle.js';
import type { Primitives } from '../receipts/primitives.js';
import { runOnBoth, type CaseResult } from './suite.js';

type Vector = { proof: string[] | null; wantErr: boolean } & (
  | { leafIdx: number; treeSize: number; leafHash: string; root: string }
  | { size1: number; root1: string; size2: number; root2: string }
);

/** The leaves, in hex, of the reference tree that every happy path is about. */
const LEAVES = [
  '',
  '00',
  '10',
  '2021',
  '3031',
  '40414243',
  '5051525354555657',
  '606162636465666768696a6b6c6d6e6f',
];

/** Cases where we give the opposite answer. */
const DIFFERENCES: Record<string, string> = {
  'consistency/additional/sizes-are-equal-one-and-proof-is-empty.json':
    'refused, because its roots have 12 bytes and a SHA-256 hash has 32',
};

function verifies(primitives: Primitives, vector: Vector): boolean {
  const path = (vector.proof ?? []).map(fromBase64);
  if ('leafIdx' in vector) {
    return verifyInclusion(primitives, {
      index: vector.leafIdx,
      size: vector.treeSize,
      leafHash: fromBase64(vector.leafHash),
      root: fromBase64(vector.root),
      path,
    });
  }
  return verifyConsistency(primitives, {
    oldSize: vector.size1,
    oldRoot: fromBase64(vector.root1),
    size: vector.size2,
    root: fromBase64(vector.root2),
    path,
  });
}

function referenceTree(primitives: Primitives, size: number): { root: string; nodeAt: NodeAt } {
  const leaves = LEAVES.slice(0, size).map((hex) => leafHash(primitives, Buffer.from(hex, 'hex')));
  const { frontier, nodes } = appendLeaves(primitives, [], leaves);
  const nodeAt: NodeAt = (level, position) => {
    const found = nodes.find((node) => node.level === level && node.position === position);
    ok(found, `the tree has no node ${position} at level ${level}`);
    return found.hash;
  };
  return { root: toBase64(rootOf(primitives, frontier)), nodeAt };
}

function checkGeneration(primitives: Primitives, vector: Vector): void {
  const isInclusion = 'leafIdx' in vector;
  const { root, nodeAt } = referenceTree(primitives, isInclusion ? vector.treeSize : vector.size2);
  const path = isInclusion
    ? inclusionPath(primitives, vector.leafIdx, vector.treeSize, nodeAt)
    : consistencyPath(primitives, vector.size1, vector.size2, nodeAt);
  equal(root, isInclusion ? vector.root : vector.root2);
  deepEqual(path.map(toBase64), vector.proof ?? []);
}

function runVector(name: string, vector: Vector): CaseResult[] {
  const difference = DIFFERENCES[name];
  const expected = difference === undefined ? !vector.wantErr : vector.wantErr;
  const verified = runOnBoth(name, (primitives) => {
    equal(verifies(primitives, vector), expected, expected ? 'was refused' : 'was accepted');
  });
  const generated = name.endsWith('happy-path.json')
    ? runOnBoth(`generating ${name}`, (primitives) => checkGeneration(primitives, vector))
    : [];
  return [...verified.map((result) => ({ ...result, difference })), ...generated];
}

/** The test data of transparency-dev/merkle. */
export async function merkle(dataDirectory: string): Promise<CaseResult[]> {
  const directory = join(dataDirectory, 'rfc6962');
  const files = await readdir(directory, { recursive: true });
  const results: CaseResult[] = [];
  for (const file of files.filter((name) => name.endsWith('.json')).sort()) {
    const vector = JSON.parse(await readFile(join(directory, file), 'utf8')) as Vector;
    results.push(...runVector(file.replaceAll(sep, '/'), vector));
  }
  return results;
}
