import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError } from '../../contracts/errors.js';
import type { Damage } from '../../contracts/schemas/log.js';
import { headerSchema, type Receipt } from '../../contracts/schemas/receipt.js';
import { toBase64 } from '../../receipts/bytes.js';
import { parseCheckpoint } from '../../receipts/checkpoint.js';
import type { SignedHeader } from '../../receipts/entry.js';
import { inclusionNodes, inclusionPath, type NodeAt } from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';
import { openFields, type StoredFields } from './draft.js';
import { readHead, readNodes } from './proofs.js';

/** The log as Postgres has it. Whatever was done to the tables, the export goes on and shows it. */

const PAGE_SIZE = 200;
const MAX_CATCH_UPS = 10;

const PAGE = `
  SELECT page.*, fields, personal, digests, ${KEY_COLUMNS} FROM (
    SELECT index, id, leaf FROM countersign.entries
    WHERE tenant = $1 AND index >= $2 AND index < $3 ORDER BY index LIMIT ${PAGE_SIZE}
  ) AS page LEFT JOIN LATERAL (
    SELECT * FROM countersign.entry_fields WHERE tenant = $1 AND index = page.index LIMIT 1
  ) AS stored ON true ORDER BY page.index`;

const ERASURE_FROM = `
  SELECT index FROM countersign.entries
  WHERE tenant = $1 AND index >= $2 AND kind = 'erasure' LIMIT 1`;

interface Row extends Omit<StoredFields, 'fields'>, KeyColumns {
  index: number;
  id: string;
  leaf: string;
  fields: string | null;
}

interface Extent {
  size: number;
  checkpoint: string;
}

type Line = Receipt | Damage;

function damage(index: number, cause: string): Damage {
  return { damaged: { index, cause } };
}

function missing(start: number, end: number): Damage {
  const rows = end - start === 1 ? 'it' : `entries ${start} to ${end - 1}`;
  return damage(start, `The database has no row for ${rows}.`);
}

function isDamage(thrown: unknown): boolean {
  return thrown instanceof CountersignError && thrown.code === 'STORE_DAMAGED';
}

/** The size is the checkpoint's own, since that one is signed and the column beside it is not. */
async function readExtent(tenant: Tenant): Promise<Extent | undefined> {
  try {
    const { checkpoint } = await readHead(tenant);
    return { checkpoint, size: parseCheckpoint(String(checkpoint)).size };
  } catch (thrown) {
    const isMalformed = thrown instanceof CountersignError && thrown.code === 'RECEIPT_INVALID';
    if (isMalformed || isDamage(thrown)) {
      return undefined;
    }
    throw thrown;
  }
}

function readLeaf(leaf: string): SignedHeader | undefined {
  try {
    const { header, signature } = JSON.parse(leaf) as SignedHeader;
    const isWhole = headerSchema.safeParse(header).success && typeof signature === 'string';
    return isWhole ? { header, signature } : undefined;
  } catch {
    return undefined;
  }
}

/** Empty where a node is gone. The audit says so, and needs no path to check the root. */
function pathOf(index: number, size: number, nodeAt: NodeAt): string[] {
  try {
    return inclusionPath(native, index, size, nodeAt).map(toBase64);
  } catch (thrown) {
    if (isDamage(thrown)) {
      return [];
    }
    throw thrown;
  }
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return false;
  }
  return levels === 0 || Object.values(value).some((item) => isDeeperThan(levels - 1, item));
}

function lineOf(tenant: Tenant, row: Row, proof: Receipt['proof']): Line {
  const { index, id, fields, personal, digests } = row;
  const signed = readLeaf(row.leaf);
  if (signed === undefined) {
    return damage(index, 'Its stored leaf is not a signed header.');
  }
  if (fields === null) {
    return damage(index, 'The database has no row for its fields.');
  }
  try {
    const opened = openFields(id, { fields, personal }, () => tenant.vault.open(row));
    const line = { ...signed, ...opened, withheld: (personal === null && digests) || {}, proof };
    // Writing it out could overflow the stack, and so end the export.
    return isDeeperThan(RECEIPT_LIMITS.nesting, line)
      ? damage(index, 'Its stored fields are nested deeper than a receipt may be.')
      : line;
  } catch (thrown) {
    // A parser's message could quote a value.
    const isExplained = thrown instanceof CountersignError;
    return damage(index, isExplained ? thrown.message : 'Its stored fields are malformed.');
  }
}

async function* readRange(tenant: Tenant, from: number, extent: Extent): AsyncGenerator<Line> {
  const { size, checkpoint } = extent;
  let next = from;
  while (next < size) {
    const rows = await tenant.database.query<Row>(PAGE, [tenant.name, next, size]);
    if (rows.length === 0) {
      yield missing(next, size);
      return;
    }
    const wanted = rows.flatMap(({ index }) => inclusionNodes(index, size));
    const nodeAt = await readNodes(tenant, wanted);
    for (const row of rows) {
      if (row.index > next) {
        yield missing(next, row.index);
      }
      yield lineOf(tenant, row, { checkpoint, path: pathOf(row.index, size, nodeAt) });
      next = row.index + 1;
    }
  }
}

/**
 * Every entry from an index up to the present checkpoint, in order, a page at a time. If fields are
 * erased meanwhile it goes on to a later checkpoint, so that it holds the entry that names them.
 */
export async function* exportLog(tenant: Tenant, from = 0): AsyncGenerator<Line> {
  let next = from;
  for (let round = 0; round <= MAX_CATCH_UPS; round++) {
    const extent = await readExtent(tenant);
    if (extent === undefined || extent.size === 0) {
      yield damage(next, 'The database holds no usable checkpoint.');
      return;
    }
    let hasWithheld = false;
    for await (const line of readRange(tenant, next, extent)) {
      hasWithheld ||= 'withheld' in line && Object.keys(line.withheld).length > 0;
      yield line;
    }
    next = extent.size;
    const later = hasWithheld ? await tenant.database.query(ERASURE_FROM, [tenant.name, next]) : [];
    if (later.length === 0) {
      return;
    }
  }
}
