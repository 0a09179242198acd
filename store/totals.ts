import { assert } from '../contracts/errors.js';
import { addEpisode, type Totals } from '../insights/totals.js';
import { asJson, pickSql, type Transaction } from './database.js';
import { addTallies, dayIn, TALLIED_COLUMNS, type Tallied } from './insights/tallies.js';
import { openFields, type StoredFields } from './log/draft.js';
import { readHead } from './log/proofs.js';
import type { Tenant } from './tenant.js';
import { KEY_COLUMNS, type KeyColumns } from './vault.js';

const PAGE_SIZE = 200;
const MAX_ENTRIES_AT_ONCE = 20_000;
/** Those that are encrypted where they name the subject. */
const COUNTED_FIELDS = ['ladder', 'drift', 'shadow', 'reasons'];

interface Counted {
  /** They cover the entries below this index. */
  size: number;
  totals: Totals;
}

const TAKE_TURN = `
  INSERT INTO countersign.totals AS old (tenant, size, totals) VALUES ($1, 0, '{}')
  ON CONFLICT (tenant) DO UPDATE SET size = old.size RETURNING size, totals`;

const EPISODES = `
  SELECT page.*, ${TALLIED_COLUMNS} FROM (
    SELECT id, ${dayIn('sealed_at')} AS day, fields, ${pickSql('personal', '$4')} AS personal, ${KEY_COLUMNS}
    FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index)
    WHERE tenant = $1 AND index >= $2 AND index < $3 AND kind = 'episode' ORDER BY index
  ) AS page, LATERAL (SELECT * FROM countersign.episodes WHERE tenant = $1 AND id = page.id LIMIT 1) AS episode`;

async function countPage(transaction: Transaction, tenant: Tenant, end: number): Promise<Counted> {
  const [counted] = await transaction.query<Counted>(TAKE_TURN, [tenant.name]);
  assert(counted, 'an upsert gives its row');
  const { size: from, totals } = counted;
  const size = Math.max(from, Math.min(from + PAGE_SIZE, end));
  type Row = StoredFields & KeyColumns & Omit<Tallied, 'body'>;
  const rows = await transaction.query<Row>(EPISODES, [tenant.name, from, size, COUNTED_FIELDS]);
  const episodes = rows.map((row) => ({
    ...row,
    body: openFields(row.id, row, () => tenant.vault.open(row)).body,
  }));
  episodes.forEach(({ body }) => addEpisode(totals, body));
  await addTallies(transaction, tenant, episodes, [from, size]);
  await transaction.query(
    'UPDATE countersign.totals SET size = $2, totals = $3 WHERE tenant = $1',
    [tenant.name, size, asJson(totals)],
  );
  return { size, totals };
}

/**
 * Brings the running totals and tallies up to the head of the log, or some way towards it. They are
 * counted from sealed entries, so they cost an episode nothing, and a rerun cannot count one twice.
 */
export async function updateTotals(tenant: Tenant): Promise<Counted & { behind: number }> {
  const { database } = tenant;
  const sql = 'SELECT size, totals FROM countersign.totals WHERE tenant = $1';
  let [counted = { size: 0, totals: {} }] = await database.query<Counted>(sql, [tenant.name]);
  const head = await readHead(tenant);
  const end = Math.min(head.size, counted.size + MAX_ENTRIES_AT_ONCE);
  while (counted.size < end) {
    counted = await database.transaction((transaction) => countPage(transaction, tenant, end));
  }
  return { ...counted, behind: Math.max(0, head.size - counted.size) };
}
