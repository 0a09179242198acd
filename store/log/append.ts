import { assert } from '../../contracts/errors.js';
import type { Header, Receipt } from '../../contracts/schemas/receipt.js';
import { toBase64 } from '../../receipts/bytes.js';
import { canonicalBytes } from '../../receipts/canonical.js';
import { checkpointBytes, withSignature } from '../../receipts/checkpoint.js';
import { leafOf } from '../../receipts/entry.js';
import { appendLeaves, inclusionPath, leafHash, rootOf } from '../../receipts/merkle.js';
import { native } from '../../receipts/native.js';
import { asJson, type Transaction } from '../database.js';
import { announceSql, eventsOfEntry } from '../events/announce.js';
import type { LogSigner, Signers } from '../keys/signers.js';
import type { Draft } from './draft.js';
import { lookUpIn, packFrontier, unpackFrontier } from './nodes.js';

export interface LogOwner {
  name: string;
  origin: string;
  signers: Signers;
}

interface Head {
  size: number;
  frontier: Buffer;
  key_id: string;
  now: Date;
}

const LOCK_HEAD = `
  SELECT size, frontier, key_id, greatest(sealed_at, clock_timestamp()) AS now
  FROM countersign.log_heads WHERE tenant = $1 FOR UPDATE`;

const LAST_IN_CHAINS = `
  SELECT wanted.chain, last.leaf FROM unnest($2::text[]) AS wanted (chain), LATERAL (
    SELECT leaf FROM countersign.entries
    WHERE tenant = $1 AND chain = wanted.chain ORDER BY index DESC LIMIT 1
  ) AS last`;

const WRITE = `
  WITH batch AS (
    SELECT * FROM unnest($6::bigint[], $7::text[], $8::text[], $9::text[], $10::text[], $11::text[],
      $15::text[], $16::json[], $17::json[], $18::text[])
      AS batch (index, id, kind, chain, leaf, fields, about, personal, digests, data_key)
  ), entries AS (
    INSERT INTO countersign.entries (tenant, index, id, kind, chain, sealed_at, leaf, about)
    SELECT $1, index, id, kind, chain, $5, leaf, about FROM batch
  ), fields AS (
    INSERT INTO countersign.entry_fields (tenant, index, fields, personal, digests, data_key)
    SELECT $1, index, fields, personal, digests, data_key FROM batch
  ), nodes AS (
    INSERT INTO countersign.tree_nodes (tenant, level, position, hash)
    SELECT $1, * FROM unnest($12::smallint[], $13::bigint[], $14::bytea[])
  ), announced AS (${announceSql('$19')})
  UPDATE countersign.log_heads SET size = $2, frontier = $3, checkpoint = $4, sealed_at = $5
  WHERE tenant = $1`;

/** The leaf hash of the newest entry in each chain that a draft joins. */
async function chainEnds(
  transaction: Transaction,
  tenant: string,
  drafts: Draft[],
): Promise<Map<string, Uint8Array>> {
  const chains = [...new Set(drafts.flatMap((draft) => draft.chain ?? []))];
  if (chains.length === 0) {
    return new Map();
  }
  const rows = await transaction.query<{ chain: string; leaf: string }>(LAST_IN_CHAINS, [
    tenant,
    chains,
  ]);
  return new Map(rows.map((row) => [row.chain, leafHash(native, row.leaf)]));
}

interface Signed {
  draft: Draft;
  header: Header;
  signature: string;
  leaf: string;
  hash: Uint8Array;
}

/** A signer may be far away, so an entry waits only for the one before it in its chain. */
function signAll(
  signer: LogSigner,
  drafts: Draft[],
  first: Pick<Header, 'log' | 'index' | 'sealedAt' | 'keyId'>,
  ends: Map<string, Uint8Array>,
): Promise<Signed[]> {
  const pending = new Map<string, Promise<Signed>>();
  const sign = async (draft: Draft, chain: string, index: number): Promise<Signed> => {
    const previous = (await pending.get(chain))?.hash ?? ends.get(chain);
    const header: Header = {
      format: 'countersign/1',
      kind: draft.kind,
      id: draft.id,
      ...first,
      index,
      root: draft.root,
      chain,
      ...(previous && { previous: toBase64(previous) }),
    };
    const signature = toBase64(await signer.sign(canonicalBytes(header)));
    const leaf = leafOf({ header, signature });
    return { draft, header, signature, leaf, hash: leafHash(native, leaf) };
  };
  return Promise.all(
    drafts.map((draft, offset) => {
      const chain = draft.chain ?? draft.id;
      const signed = sign(draft, chain, first.index + offset);
      pending.set(chain, signed);
      return signed;
    }),
  );
}

/**
 * Appends entries under the lock on the log's head, with one checkpoint for all. The receipts hold
 * once the transaction commits. Take any other lock first, so that writers cannot deadlock.
 */
export async function appendEntries(
  transaction: Transaction,
  owner: LogOwner,
  drafts: Draft[],
): Promise<Receipt[]> {
  const [head] = await transaction.query<Head>(LOCK_HEAD, [owner.name]);
  assert(head, 'a tenant has a log');
  const signer = await owner.signers.of(transaction, head.key_id);
  const ends = await chainEnds(transaction, owner.name, drafts);
  const sealedAt = head.now.toISOString();

  const first = { log: owner.origin, index: head.size, sealedAt, keyId: head.key_id };
  const entries = await signAll(signer, drafts, first, ends);

  const before = unpackFrontier(head.size, head.frontier);
  const hashes = entries.map((entry) => entry.hash);
  const { frontier, nodes } = appendLeaves(native, before, hashes);
  const size = head.size + entries.length;
  const root = rootOf(native, frontier);
  const grown = { origin: owner.origin, size, root };
  const signature = await signer.sign(checkpointBytes(grown));
  const checkpoint = withSignature(native, grown, signer.publicKey, signature);

  await transaction.query(WRITE, [
    owner.name,
    size,
    packFrontier(frontier),
    checkpoint,
    sealedAt,
    entries.map((entry) => entry.header.index),
    entries.map((entry) => entry.header.id),
    entries.map((entry) => entry.header.kind),
    entries.map((entry) => entry.header.chain),
    entries.map((entry) => entry.leaf),
    entries.map((entry) => entry.draft.stored.fields),
    nodes.map((node) => node.level),
    nodes.map((node) => node.position),
    nodes.map((node) => node.hash),
    drafts.map((draft) => draft.about),
    drafts.map((draft) => asJson(draft.stored.personal ?? undefined)),
    drafts.map((draft) => asJson(draft.stored.digests ?? undefined)),
    drafts.map((draft) => draft.dataKeyId),
    asJson(entries.flatMap(({ header, draft }) => eventsOfEntry(owner, header, draft.body))),
  ]);

  const nodeAt = lookUpIn([...before, ...nodes]);
  return entries.map(({ draft, header, signature }) => ({
    header,
    signature,
    body: draft.body,
    salts: draft.salts,
    withheld: {},
    proof: { checkpoint, path: inclusionPath(native, header.index, size, nodeAt).map(toBase64) },
  }));
}

export async function appendEntry(
  transaction: Transaction,
  owner: LogOwner,
  draft: Draft,
): Promise<Receipt> {
  const [receipt] = await appendEntries(transaction, owner, [draft]);
  assert(receipt, 'each draft gives a receipt');
  return receipt;
}
