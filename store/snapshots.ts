import type { Features } from '../contracts/journal.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import type { Database, Session } from './database.js';
import type { Tenant } from './tenant.js';
import { KEY_COLUMNS, type DataKey, type KeyColumns } from './vault.js';

/** The context that the `cache_bundle` rung serves: one for each tenant, decision and input. */

type Asked = Pick<EpisodeRequest, 'decision' | 'input'>;

function keyOf(tenant: Tenant, { decision, input }: Asked): string[] {
  return [tenant.name, decision, tenant.keyedHash('input', input)];
}

function placeOf(key: string[]): string {
  return `snapshots/${key.join('/')}`;
}

export async function saveSnapshot(
  tenant: Tenant,
  asked: Asked,
  { features, keepMs, dataKey }: { features: Features; keepMs: number; dataKey: DataKey },
  session: Session = tenant.database,
): Promise<void> {
  const key = keyOf(tenant, asked);
  await session.query(
    `INSERT INTO countersign.snapshots (tenant, decision, input_hash, features, kept_until, data_key)
     VALUES ($1, $2, $3, $4, now() + $5::float8 * interval '1 millisecond', $6)
     ON CONFLICT (tenant, decision, input_hash) DO UPDATE
     SET features = excluded.features, kept_until = excluded.kept_until, data_key = $6`,
    [...key, dataKey.pack(features, placeOf(key)), keepMs, dataKey.id],
  );
}

export async function findSnapshot(tenant: Tenant, asked: Asked): Promise<Features | undefined> {
  const key = keyOf(tenant, asked);
  const [row] = await tenant.database.query<KeyColumns & { features: Buffer }>(
    `SELECT features, ${KEY_COLUMNS} FROM countersign.snapshots
     WHERE tenant = $1 AND decision = $2 AND input_hash = $3 AND kept_until > now()`,
    key,
  );
  return row && tenant.vault.open(row).unpack(row.features, placeOf(key));
}

export async function pruneSnapshots(database: Database): Promise<void> {
  await database.query(
    `DELETE FROM countersign.snapshots WHERE ctid = ANY (ARRAY(
       SELECT ctid FROM countersign.snapshots WHERE kept_until < now() LIMIT 10000))`,
    [],
  );
}
