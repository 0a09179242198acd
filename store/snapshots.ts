import type { Features } from '../contracts/journal.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { asJson, type Database } from './database.js';
import type { Tenant } from './tenant.js';

/** The context that the `cache_bundle` rung serves: one for each tenant, decision and input. */

type Subject = Pick<EpisodeRequest, 'decision' | 'input'>;

function keyOf(tenant: Tenant, { decision, input }: Subject): string[] {
  return [tenant.name, decision, tenant.keyedHash('input', input)];
}

export async function saveSnapshot(
  tenant: Tenant,
  subject: Subject,
  features: Features,
  keepMs: number,
): Promise<void> {
  await tenant.database.query(
    `INSERT INTO countersign.snapshots (tenant, decision, input_hash, features, kept_until)
     VALUES ($1, $2, $3, $4, now() + $5::float8 * interval '1 millisecond')
     ON CONFLICT (tenant, decision, input_hash)
     DO UPDATE SET features = excluded.features, kept_until = excluded.kept_until`,
    [...keyOf(tenant, subject), asJson(features), keepMs],
  );
}

export async function findSnapshot(
  tenant: Tenant,
  subject: Subject,
): Promise<Features | undefined> {
  const [row] = await tenant.database.query<{ features: Features }>(
    `SELECT features FROM countersign.snapshots
     WHERE tenant = $1 AND decision = $2 AND input_hash = $3 AND kept_until > now()`,
    keyOf(tenant, subject),
  );
  return row?.features;
}

export async function pruneSnapshots(database: Database): Promise<void> {
  await database.query(
    `DELETE FROM countersign.snapshots WHERE ctid = ANY (ARRAY(
       SELECT ctid FROM countersign.snapshots WHERE kept_until < now() LIMIT 10000))`,
    [],
  );
}
