import type { KnownBody } from '../../contracts/body.js';
import { CountersignError } from '../../contracts/errors.js';
import { AUDIT_LIMITS } from '../../contracts/schemas/log.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { SignedHeader } from '../../receipts/entry.js';
import type { Session } from '../database.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';
import { openFields, type StoredFields } from './draft.js';
import { exportLog } from './export.js';
import { proveConsistency, proveInclusion, readHead, type Head } from './proofs.js';

/** Above what reports, redemptions, late results and resolutions can come to. */
const MAX_FOLLOW_UPS = 2000;
/** Together they stay within what a verifier reads in `proof.keys`. */
const MAX_KEY_CHANGES = 200;
const MAX_VOTER_ENTRIES = 800;

/** What entries are `about`, beside an episode's id. */
export const KEY_CHANGES = 'keys';
export const principalTopic = (id: string): string => `principal:${id}`;

/** A receipt without its proof. */
export type Entry = Omit<Receipt, 'proof'>;

interface EntryRow extends StoredFields, KeyColumns {
  id: string;
  leaf: string;
}

async function select(
  tenant: Tenant,
  condition: string,
  values: unknown[],
  session: Session = tenant.database,
): Promise<Entry[]> {
  const rows = await session.query<EntryRow>(
    `SELECT id, leaf, fields, personal, digests, ${KEY_COLUMNS}
     FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index)
     WHERE tenant = $1 AND ${condition}`,
    [tenant.name, ...values],
  );
  return rows.map((row) => ({
    ...(JSON.parse(row.leaf) as SignedHeader),
    ...openFields(row.id, row, () => tenant.vault.open(row)),
    withheld: (row.personal === null && row.digests) || {},
  }));
}

export function readEntries(tenant: Tenant, ids: string[], session?: Session): Promise<Entry[]> {
  return select(tenant, 'id = ANY ($2) ORDER BY index', [ids], session);
}

export async function readEntry(
  tenant: Tenant,
  id: string,
  session?: Session,
): Promise<Entry | undefined> {
  return (await select(tenant, 'id = $2', [id], session))[0];
}

/** The newest entries about a topic, in the order of the log. */
export async function readAbout(
  tenant: Tenant,
  topic: string,
  limit: number,
  before = Number.MAX_SAFE_INTEGER,
): Promise<Entry[]> {
  const newest = 'about = $2 AND index < $4 ORDER BY index DESC LIMIT $3';
  return (await select(tenant, newest, [topic, limit, before])).reverse();
}

/** The entries that were added to an episode's chain about it, such as its resolution. */
export function readFollowUps(tenant: Tenant, episode: string): Promise<Entry[]> {
  return readAbout(tenant, episode, MAX_FOLLOW_UPS);
}

/** How the log's key came to be the present one. Nothing, while the first key still signs. */
export async function readKeyChanges(tenant: Tenant): Promise<Entry[]> {
  const changes = await readAbout(tenant, KEY_CHANGES, MAX_KEY_CHANGES);
  return changes.length > 1 ? changes : [];
}

/** What the log says of those who voted in these entries. */
async function readVoters(tenant: Tenant, entries: Entry[]): Promise<Entry[]> {
  const votes = entries.flatMap(({ body }) => (body as KnownBody).votes ?? []);
  const topics = [...new Set(votes.map(({ voter }) => principalTopic(voter.id)))];
  const newest = 'about = ANY ($2) ORDER BY index DESC LIMIT $3';
  return topics.length === 0
    ? []
    : (await select(tenant, newest, [topics, MAX_VOTER_ENTRIES])).reverse();
}

/** What belongs in `proof.keys` for these entries. */
export async function readSupport(tenant: Tenant, entries: Entry[]): Promise<Entry[]> {
  return [...(await readKeyChanges(tenant)), ...(await readVoters(tenant, entries))];
}

/** `head` must have been read after the entries, so that it covers them. */
export async function withProofs(tenant: Tenant, entries: Entry[], head: Head): Promise<Receipt[]> {
  const indexes = entries.map(({ header }) => header.index);
  const paths = entries.length > 0 ? await proveInclusion(tenant, indexes, head.size) : [];
  return entries.map((entry, place) => ({
    ...entry,
    proof: { checkpoint: head.checkpoint, path: paths[place] ?? [] },
  }));
}

/** An entry, proved against the newest checkpoint and, given its size, linked to a saved one. */
export async function readReceipt(
  tenant: Tenant,
  id: string,
  checkpointSize?: number,
): Promise<Receipt | undefined> {
  const entry = await readEntry(tenant, id);
  if (entry === undefined) {
    return undefined;
  }
  const head = await readHead(tenant);
  // Read after the head, so that it has the key that signed the checkpoint.
  const support = (await readSupport(tenant, [entry])).filter(
    ({ header }) => header.index < head.size && header.id !== id,
  );
  const [receipt, ...keys] = await withProofs(tenant, [entry, ...support], head);
  if (receipt && checkpointSize !== undefined) {
    receipt.proof.consistency = await proveConsistency(tenant, checkpointSize, head.size);
  }
  if (receipt && keys.length > 0) {
    receipt.proof.keys = keys;
  }
  return receipt;
}

/** Every entry from an index up to the present checkpoint, in order. Throws at one that is damaged. */
export async function* readLog(tenant: Tenant, from = 0): AsyncGenerator<Receipt> {
  for await (const line of exportLog(tenant, from)) {
    if ('damaged' in line) {
      const { index, cause } = line.damaged;
      throw new CountersignError('STORE_DAMAGED', `Entry ${index} cannot be read. ${cause}`);
    }
    yield line;
  }
}

/** Every key entry below `size` that bears on trust, the oldest first. */
export function readKeyHistory(tenant: Tenant, size: number): Promise<Entry[]> {
  const values = [KEY_CHANGES, size, AUDIT_LIMITS.keyEntries];
  return select(tenant, 'about = $2 AND index < $3 ORDER BY index LIMIT $4', values);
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
