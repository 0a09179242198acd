import { assert, CountersignError } from '../../contracts/errors.js';
import { toBase64 } from '../../receipts/bytes.js';
import {
  consistencyNodes,
  consistencyPath,
  inclusionNodes,
  inclusionPath,
  type NodeAt,
  type NodeId,
  type TreeNode,
} from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import type { Tenant } from '../tenant.js';
import { lookUpIn } from './nodes.js';

export interface Head {
  size: number;
  checkpoint: string;
  keyId: string;
}

export async function readHead(tenant: Tenant): Promise<Head> {
  const [head] = await tenant.database.query<Head>(
    'SELECT size, checkpoint, key_id AS "keyId" FROM countersign.log_heads WHERE tenant = $1',
    [tenant.name],
  );
  assert(head, 'a tenant has a log');
  return head;
}

async function readNodes(tenant: Tenant, wanted: NodeId[]): Promise<NodeAt> {
  const nodes = await tenant.database.query<TreeNode>(
    `SELECT level, position, hash FROM countersign.tree_nodes
     WHERE tenant = $1 AND (level, position) IN (SELECT * FROM unnest($2::smallint[], $3::bigint[]))`,
    [tenant.name, wanted.map((node) => node.level), wanted.map((node) => node.position)],
  );
  return lookUpIn(nodes);
}

/** The path of each index in the tree of `size` entries. */
export async function proveInclusion(
  tenant: Tenant,
  indexes: number[],
  size: number,
): Promise<string[][]> {
  const wanted = indexes.flatMap((index) => inclusionNodes(index, size));
  const nodeAt = await readNodes(tenant, wanted);
  return indexes.map((index) => inclusionPath(native, index, size, nodeAt).map(toBase64));
}

/** The path from the tree of `size` entries to that of `newSize`. */
export async function proveConsistency(
  tenant: Tenant,
  size: number,
  newSize: number,
): Promise<{ size: number; path: string[] }> {
  if (!Number.isInteger(size) || size < 1 || size > newSize) {
    const message = `No checkpoint has the size ${size}: the log holds ${newSize} entries.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
  const nodeAt = await readNodes(tenant, consistencyNodes(size, newSize));
  return { size, path: consistencyPath(native, size, newSize, nodeAt).map(toBase64) };
}
