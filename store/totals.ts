import { addEpisode, type Totals } from '../insights/totals.js';
import { asJson, pickSql } from './database.js';
import { openFields, type StoredFields } from './log/draft.js';
import { readHead } from './log/proofs.js';
import type { Tenant } from './tenant.js';
import { KEY_COLUMNS, type KeyColumns } from './vault.js';

const PAGE_SIZE = 200;
const MAX_ENTRIES_AT_ONCE = 20_000;
/** Those that are encrypted where they name the subject. */
const COUNTED_FIELDS = ['ladder', 'drift'];

/**
 * Brings the running totals up to the head of the log, or some way towards it. They are counted from
 * sealed entries, so they cost an episode nothing, and a rerun cannot count one twice.
 */
export async function updateTotals(tenant: Tenant): Promise<{ totals: Totals; behind: number }> {
  const { database, name } = tenant;
  const [stored] = await database.query<{ size: number; totals: Totals }>(
    'SELECT size, totals FROM countersign.totals WHERE tenant = $1',
    [name],
  );
  const { size: from = 0, totals = {} } = stored ?? {};
  const head = await readHead(tenant);
  const size = Math.min(head.size, from + MAX_ENTRIES_AT_ONCE);

  for (let start = from; start < size; start += PAGE_SIZE) {
    const rows = await database.query<StoredFields & KeyColumns & { id: string }>(
      `SELECT id, fields, ${pickSql('personal', '$4')} AS personal, ${KEY_COLUMNS}
       FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index)
       WHERE tenant = $1 AND index >= $2 AND index < $3 AND kind = 'episode'`,
      [name, start, Math.min(start + PAGE_SIZE, size), COUNTED_FIELDS],
    );
    for (const row of rows) {
      addEpisode(totals, openFields(row.id, row, () => tenant.vault.open(row)).body);
    }
  }
  if (size > from) {
    await database.query(
      `INSERT INTO countersign.totals AS old (tenant, size, totals) VALUES ($1, $2, $3)
       ON CONFLICT (tenant) DO UPDATE SET size = $2, totals = $3 WHERE old.size < $2`,
      [name, size, asJson(totals)],
    );
  }
  return { totals, behind: head.size - size };
}
