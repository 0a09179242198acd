import type { CloudEvent } from '../../contracts/events.js';
import type { Delivery } from '../../contracts/schemas/replies/deliveries.js';
import { isoTime, withoutNulls } from '../database.js';
import type { Tenant } from '../tenant.js';

export interface Parcel {
  number: number;
  attempts: number;
  event: CloudEvent;
}

// Only the oldest of a subject can be taken, which is what keeps a subject's events in order.
const TAKE = `
  WITH due AS (
    SELECT number FROM countersign.deliveries AS own
    WHERE tenant = $1 AND receiver = $2 AND due_at <= now() AND leased_until <= now()
      AND number = (
        SELECT min(number) FROM countersign.deliveries
        WHERE tenant = $1 AND receiver = $2 AND subject = own.subject)
    ORDER BY due_at LIMIT $3 FOR UPDATE SKIP LOCKED
  )
  UPDATE countersign.deliveries
  SET attempts = attempts + 1, leased_until = now() + $4::float8 * interval '1 ms'
  WHERE number = ANY (ARRAY(SELECT number FROM due)) RETURNING number, attempts, event`;

export function takeDue(
  tenant: Tenant,
  receiver: string,
  { limit, leaseMs }: { limit: number; leaseMs: number },
): Promise<Parcel[]> {
  return tenant.database.query<Parcel>(TAKE, [tenant.name, receiver, limit, leaseMs]);
}

export async function markDelivered(tenant: Tenant, { number }: Parcel): Promise<void> {
  await tenant.database.query('DELETE FROM countersign.deliveries WHERE number = $1', [number]);
}

// Those behind it are put off too, so that no search for what is due has to step over them.
const PUT_OFF = `
  UPDATE countersign.deliveries AS own SET
    due_at = now() + $3::float8 * interval '1 ms', leased_until = '-infinity',
    last_error = CASE WHEN own.number = $1 THEN $4 END
  FROM countersign.deliveries AS failed
  WHERE failed.number = $1 AND failed.attempts = $2
    AND (own.tenant, own.receiver, own.subject) = (failed.tenant, failed.receiver, failed.subject)`;

export async function putOff(
  tenant: Tenant,
  { number, attempts }: Parcel,
  delayMs: number,
  error: string,
): Promise<void> {
  await tenant.database.query(PUT_OFF, [number, attempts, delayMs, error]);
}

/** Makes a receiver's events due now: all, or those of the subject of one. Gives how many. */
export async function retryDeliveries(
  tenant: Tenant,
  receiver: string,
  number?: number,
): Promise<number> {
  const [{ retried = 0 } = {}] = await tenant.database.query<{ retried: number }>(
    `WITH due AS (
       UPDATE countersign.deliveries SET due_at = least(due_at, now())
       WHERE tenant = $1 AND receiver = $2 AND ($3::bigint IS NULL
         OR subject = (SELECT subject FROM countersign.deliveries WHERE number = $3))
       RETURNING number
     ) SELECT count(*) AS retried FROM due`,
    [tenant.name, receiver, number],
  );
  return retried;
}

export interface DeliveryFilter {
  receiver?: string;
  isFailing?: boolean;
  after?: number;
  limit: number;
}

/** The oldest first. */
export async function listDeliveries(
  tenant: Tenant,
  { receiver, isFailing = false, after = 0, limit }: DeliveryFilter,
): Promise<Delivery[]> {
  const rows = await tenant.database.query<Delivery>(
    `SELECT number, receiver, attempts, ${isoTime('due_at')} AS "dueAt", last_error AS "lastError", event
     FROM countersign.deliveries
     WHERE tenant = $1 AND ($2::text IS NULL OR receiver = $2) AND (last_error IS NOT NULL OR NOT $3)
       AND number > $4
     ORDER BY number LIMIT $5`,
    [tenant.name, receiver, isFailing, after, limit],
  );
  return rows.map(withoutNulls);
}
