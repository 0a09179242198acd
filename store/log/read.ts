import { assert, CountersignError } from '../../contracts/errors.js';
import type { Header, Receipt } from '../../contracts/schemas/receipt.js';
import { toBase64 } from '../../receipts/bytes.js';
import type { SignedHeader } from '../../receipts/entry.js';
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
import type { Session } from '../database.js';
import type { Tenant } from '../tenant.js';
import { splitFields } from './draft.js';
import { lookUpIn } from './nodes.js';

const PAGE_SIZE = 200;
const MAX_FOLLOW_UPS = 1000;

interface Head {
  size: number;
  checkpoint: string;
}

interface EntryRow {
  index: number;
  leaf: string;
  fields: string;
  withheld: Record<string, string>;
}

const ENTRIES = `
  SELECT index, leaf, fields, withheld
  FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index) WHERE tenant = $1`;

export async function readHead(tenant: Tenant): Promise<Head> {
  const [head] = await tenant.database.query<Head>(
    'SELECT size, checkpoint FROM countersign.log_heads WHERE tenant = $1',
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

async function withProofs(tenant: Tenant, rows: EntryRow[], head: Head): Promise<Receipt[]> {
  const wanted = rows.flatMap((row) => inclusionNodes(row.index, head.size));
  const nodeAt = await readNodes(tenant, wanted);
  return rows.map((row) => ({
    ...(JSON.parse(row.leaf) as SignedHeader),
    ...splitFields(row.fields),
    withheld: row.withheld,
    proof: {
      checkpoint: head.checkpoint,
      path: inclusionPath(native, row.index, head.size, nodeAt).map(toBase64),
    },
  }));
}

async function proveConsistency(
  tenant: Tenant,
  size: number,
  head: Head,
): Promise<Receipt['proof']['consistency']> {
  if (!Number.isInteger(size) || size < 1 || size > head.size) {
    const message = `No checkpoint has the size ${size}: the log holds ${head.size} entries.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
  const nodeAt = await readNodes(tenant, consistencyNodes(size, head.size));
  return { size, path: consistencyPath(native, size, head.size, nodeAt).map(toBase64) };
}

/** An entry, proved against the newest checkpoint and, given its size, linked to a saved one. */
export async function readReceipt(
  tenant: Tenant,
  id: string,
  checkpointSize?: number,
): Promise<Receipt | undefined> {
  const rows = await tenant.database.query<EntryRow>(`${ENTRIES} AND id = $2`, [tenant.name, id]);
  // Read after the entry, so that it covers the entry.
  const head = await readHead(tenant);
  const [receipt] = await withProofs(tenant, rows, head);
  if (receipt && checkpointSize !== undefined) {
    receipt.proof.consistency = await proveConsistency(tenant, checkpointSize, head);
  }
  return receipt;
}

/** The entries that were added to an episode's chain about it, such as its resolution. */
export async function readFollowUps(
  tenant: Tenant,
  { id, chain, index }: Header,
): Promise<Receipt[]> {
  const rows = await tenant.database.query<EntryRow>(
    `${ENTRIES} AND chain = $2 AND index > $3 AND kind <> 'episode' ORDER BY index LIMIT $4`,
    [tenant.name, chain, index, MAX_FOLLOW_UPS],
  );
  const own = rows.filter((row) => splitFields(row.fields).body.episode === id);
  return own.length === 0 ? [] : withProofs(tenant, own, await readHead(tenant));
}

/** Every entry from an index up to the present checkpoint, in order, a page at a time. */
export async function* readLog(tenant: Tenant, from = 0): AsyncGenerator<Receipt> {
  const head = await readHead(tenant);
  for (let start = from; start < head.size; start += PAGE_SIZE) {
    const rows = await tenant.database.query<EntryRow>(
      `${ENTRIES} AND index >= $2 AND index < $3 ORDER BY index`,
      [tenant.name, start, Math.min(start + PAGE_SIZE, head.size)],
    );
    yield* await withProofs(tenant, rows, head);
  }
}

/** The chain of an entry, if the log has one with this id. */
export async function readChain(
  session: Session,
  tenant: string,
  id: string,
): Promise<string | undefined> {
  const [row] = await session.query<{ chain: string }>(
    'SELECT chain FROM countersign.entries WHERE tenant = $1 AND id = $2',
    [tenant, id],
  );
  return row?.chain;
}
