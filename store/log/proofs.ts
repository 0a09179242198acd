import { CountersignError } from '../../contracts/errors.js';
import { toBase64 } from '../../receipts/bytes.js';
import {
  consistencyNodes,
  consistencyPath,
  inclusionNodes,
  inclusionPath,
  type NodeAt,
  type NodeId,
} from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import type { Tenant } from '../tenant.js';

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
  if (head === undefined) {
    throw new CountersignError('STORE_DAMAGED', 'Postgres holds no head for the log.');
  }
  return head;
}

const HASH_BYTES = 32;

const NODES =
  'SELECT place, hash FROM countersign.tree_nodes WHERE tenant = $1 AND place = ANY ($2)';

/** As the column `place` has it. */
function placeOf(level: number, position: number): number {
  const width = 128 >> (level % 7);
  const tile = Math.floor(level / 7) * 2 ** 40 + Math.floor(position / width);
  return tile * 256 + width + (position % width);
}

/** The look-up throws `STORE_DAMAGED` for a node that is gone. */
export async function readNodes(tenant: Tenant, wanted: NodeId[]): Promise<NodeAt> {
  // The paths of neighbours share most of their nodes.
  const places = new Set(wanted.map(({ level, position }) => placeOf(level, position)));
  type Row = { place: number; hash: Uint8Array };
  const nodes = await tenant.database.query<Row>(NODES, [tenant.name, [...places]]);
  const hashes = new Map(nodes.map(({ place, hash }) => [place, hash]));
  return (level, position) => {
    const hash = hashes.get(placeOf(level, position));
    if (hash?.length !== HASH_BYTES) {
      const message = `Postgres has lost the node of the log's tree at level ${level} that begins with entry ${position * 2 ** level}.`;
      throw new CountersignError('STORE_DAMAGED', message);
    }
    return hash;
  };
}

/** What the tree holds for one entry. */
export async function readLeafHash(tenant: Tenant, index: number): Promise<string> {
  const nodeAt = await readNodes(tenant, [{ level: 0, position: index }]);
  return toBase64(nodeAt(0, index));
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
