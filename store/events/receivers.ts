import { CountersignError } from '../../contracts/errors.js';
import type { Receiver } from '../../contracts/events.js';
import type { ReceiverState } from '../../contracts/schemas/replies/deliveries.js';
import { withoutNulls } from '../database.js';
import type { Tenant } from '../tenant.js';

/** From now on its events are kept for it, whichever process causes them. */
export async function enrolReceiver(tenant: Tenant, { name, types }: Receiver): Promise<void> {
  await tenant.database.query(
    `INSERT INTO countersign.receivers (tenant, name, types) VALUES ($1, $2, $3)
     ON CONFLICT (tenant, name) DO UPDATE SET types = excluded.types`,
    [tenant.name, name, types],
  );
}

export async function listReceivers(tenant: Tenant): Promise<ReceiverState[]> {
  const rows = await tenant.database.query<ReceiverState>(
    `SELECT name, types, waiting, failing,
       (SELECT event ->> 'time' FROM countersign.deliveries WHERE number = oldest) AS "oldestAt",
       (SELECT last_error FROM countersign.deliveries WHERE number = oldest_failing) AS "lastError"
     FROM countersign.receivers, LATERAL (
       SELECT count(*) AS waiting, count(last_error) AS failing, min(number) AS oldest,
         min(number) FILTER (WHERE last_error IS NOT NULL) AS oldest_failing
       FROM countersign.deliveries WHERE tenant = $1 AND receiver = name
     ) AS backlog
     WHERE tenant = $1 ORDER BY name`,
    [tenant.name],
  );
  return rows.map(withoutNulls);
}

export async function checkReceiver(tenant: Tenant, name: string): Promise<void> {
  const sql = 'SELECT FROM countersign.receivers WHERE tenant = $1 AND name = $2';
  if ((await tenant.database.query(sql, [tenant.name, name])).length === 0) {
    throw new CountersignError('NOT_FOUND', 'There is no such receiver.');
  }
}

/** Gives how many undelivered events went with it. */
export async function removeReceiver(tenant: Tenant, name: string): Promise<number> {
  const [{ dropped = 0 } = {}] = await tenant.database.query<{ dropped: number }>(
    `WITH removed AS (DELETE FROM countersign.receivers WHERE tenant = $1 AND name = $2),
       backlog AS (DELETE FROM countersign.deliveries WHERE tenant = $1 AND receiver = $2 RETURNING number)
     SELECT count(*) AS dropped FROM backlog`,
    [tenant.name, name],
  );
  return dropped;
}
