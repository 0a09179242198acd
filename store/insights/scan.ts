import type { KnownBody } from '../../contracts/body.js';
import { epochMs, pickSql } from '../database.js';
import { openFields, type StoredFields } from '../log/draft.js';
import { readHead } from '../log/proofs.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';

/** Reads many sealed episodes, a page at a time. */

const PAGE_SIZE = 200;
/** The largest of the personal fields, which no statistic reads. */
const UNREAD = ['effects', 'verification', 'attachments', 'errors', 'remarks'];

export interface Scanned {
  id: string;
  index: number;
  body: KnownBody;
}

type Row = StoredFields & KeyColumns & Omit<Scanned, 'body'>;

const COLUMNS = `id, index, fields, personal, ${KEY_COLUMNS}`;
const ENTRIES = 'countersign.entries JOIN countersign.entry_fields USING (tenant, index)';

function open(tenant: Tenant, row: Row): Scanned {
  const { id, index, fields, personal } = row;
  const wanted = personal && Object.entries(personal).filter(([name]) => !UNREAD.includes(name));
  const stored = { fields, personal: wanted && Object.fromEntries(wanted) };
  return { id, index, body: openFields(id, stored, () => tenant.vault.open(row)).body };
}

/** The first entry that was sealed at or after a time. Times never go back in a log, so it halves the range. */
export async function findIndexAt(tenant: Tenant, time: number): Promise<number> {
  let [low, high] = [0, (await readHead(tenant)).size];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const [entry] = await tenant.database.query<{ at: number }>(
      `SELECT ${epochMs('sealed_at')} AS at FROM countersign.entries WHERE tenant = $1 AND index = $2`,
      [tenant.name, middle],
    );
    [low, high] = (entry?.at ?? 0) < time ? [middle + 1, high] : [low, middle];
  }
  return low;
}

const STRETCH = `
  SELECT ${COLUMNS} FROM ${ENTRIES}
  WHERE tenant = $1 AND index >= $2 AND index < $3 AND kind = 'episode' AND ($4::text[] IS NULL OR (
    SELECT decision FROM countersign.episodes WHERE tenant = $1 AND episodes.id = entries.id) = ANY ($4))
  ORDER BY index`;

/** The episodes in a stretch of the log, in its order. `reached` is the index after each page. */
export async function* scanLog(
  tenant: Tenant,
  { from, until, decisions }: { from: number; until: number; decisions?: string[] },
): AsyncGenerator<{ page: Scanned[]; reached: number }> {
  for (let start = from; start < until; start += PAGE_SIZE) {
    const reached = Math.min(start + PAGE_SIZE, until);
    const rows = await tenant.database.query<Row>(STRETCH, [
      tenant.name,
      start,
      reached,
      decisions,
    ]);
    yield { page: rows.map((row) => open(tenant, row)), reached };
  }
}

const LATEST = `
  SELECT entry.*, admitted_at::text AS admitted FROM (
    SELECT id, admitted_at FROM countersign.episodes
    WHERE tenant = $1 AND decision = $2 AND outcome IS NOT NULL AND erased_at IS NULL
      AND admitted_at >= $3 AND (admitted_at, id) < ($4, $5) AND (NOT $7 OR action_types <> '{}')
    ORDER BY admitted_at DESC, id DESC LIMIT $6
  ) AS page,
  LATERAL (
    SELECT id, index, fields, ${pickSql('personal', "'{input,request,context,facts}'")} AS personal, ${KEY_COLUMNS}
    FROM ${ENTRIES} WHERE tenant = $1 AND id = page.id LIMIT 1
  ) AS entry
  ORDER BY admitted_at DESC, page.id DESC`;

/** Up to `limit` episodes of a decision that were admitted in a period, the newest first, with what the gate read. */
export async function* scanLatest(
  tenant: Tenant,
  period: { decision: string; since?: number; until?: number; limit: number; needsPlan?: boolean },
): AsyncGenerator<KnownBody> {
  const { decision, since = 0, until, limit, needsPlan = false } = period;
  let before = [until === undefined ? 'infinity' : new Date(until).toISOString(), ''];
  for (let left = limit; left > 0; left -= PAGE_SIZE) {
    const values = [
      tenant.name,
      decision,
      new Date(since),
      ...before,
      Math.min(left, PAGE_SIZE),
      needsPlan,
    ];
    const rows = await tenant.database.query<Row & { admitted: string }>(LATEST, values);
    for (const row of rows) {
      yield open(tenant, row).body;
      before = [row.admitted, row.id];
    }
    if (rows.length < PAGE_SIZE) {
      return;
    }
  }
}
