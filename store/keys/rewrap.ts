import type { Database, Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId } from '../log/draft.js';
import { placeOf } from '../master-key.js';
import type { Tenant } from '../tenant.js';

const BATCH = 500;

/** Each table that holds wrapped secrets, with SQL for a row's tenant and for its id. */
const TABLES = {
  data_keys: { tenant: 'tenant', id: 'id' },
  keys: { tenant: 'tenant', id: 'id' },
  tenants: { tenant: 'name', id: "''" },
} as const;
type Table = keyof typeof TABLES;

/** Gives the ids of the rows that it changed, in order. */
async function rewrapBatch(
  transaction: Transaction,
  { name, masterKey }: Tenant,
  table: Table,
  from: string,
): Promise<string[]> {
  const { tenant, id } = TABLES[table];
  const rows = await transaction.query<{ id: string; wrapped: Buffer }>(
    `SELECT ${id} AS id, wrapped_secret AS wrapped FROM countersign.${table}
     WHERE ${tenant} = $1 AND ${id} >= $2 AND position($3::bytea IN wrapped_secret) <> 1
     ORDER BY 1 LIMIT ${BATCH} FOR NO KEY UPDATE`,
    [name, from, masterKey.fingerprint],
  );
  const ids = rows.map((row) => row.id);
  const rewrapped = rows.map((row) => {
    const place = placeOf(table, name, row.id);
    return masterKey.wrap(masterKey.unwrap(row.wrapped, place), place);
  });
  await transaction.query(
    `UPDATE countersign.${table} SET wrapped_secret = new_secret
     FROM unnest($2::text[], $3::bytea[]) AS batch (row_id, new_secret)
     WHERE ${tenant} = $1 AND ${id} = row_id`,
    [name, ids, rewrapped],
  );
  return ids;
}

/**
 * Wraps each of a tenant's secrets with the first master key, and gives how many needed it. No
 * secret changes, so nothing that they encrypt is touched. If it stops, run it again.
 */
export async function rewrap(tenant: Tenant, by: string): Promise<number> {
  let secrets = 0;
  for (const table of ['data_keys', 'keys'] as const) {
    for (let from: string | undefined = ''; from !== undefined;) {
      const start: string = from;
      const ids = await tenant.database.transaction((transaction) =>
        rewrapBatch(transaction, tenant, table, start),
      );
      secrets += ids.length;
      from = ids.at(-1);
    }
  }
  // The tenant's own secret goes last, with the entry, so a rotation cannot end without one.
  return tenant.database.transaction(async (transaction) => {
    secrets += (await rewrapBatch(transaction, tenant, 'tenants', '')).length;
    if (secrets > 0) {
      const masterKey = tenant.masterKey.fingerprint.toString('hex');
      const body = { event: 'rewrapped', masterKey, secrets, by };
      const draft = draftEntry({ kind: 'key', id: newEntryId('key'), chain: 'keys', body });
      await appendEntry(transaction, tenant, draft);
    }
    return secrets;
  });
}

export async function listTenants(database: Database): Promise<string[]> {
  const sql = 'SELECT name FROM countersign.tenants ORDER BY name';
  return (await database.query<{ name: string }>(sql, [])).map(({ name }) => name);
}
