import { CountersignError } from '../../contracts/errors.js';
import { KEY_LIMITS, type KeyGeneration, type KeySeries } from '../../contracts/schemas/keys.js';
import type { Transaction } from '../database.js';
import type { Tenant } from '../tenant.js';
import { KeyChange, type Cause } from './change.js';
import {
  findSeries,
  listOverdue,
  LOG_KEY,
  readSeries,
  type KeyOwner,
  type Series,
} from './rows.js';

/** The one lifecycle of the log's key and of named keys. Each change is one transaction with its entries. */

export interface Succession extends Cause {
  to?: string;
  pem?: string;
}

function change(
  tenant: Tenant,
  name: string,
  cause: Cause,
  work: (change: KeyChange, transaction: Transaction) => Promise<void>,
): Promise<KeySeries> {
  return tenant.database.transaction(async (transaction) => {
    await findSeries(transaction, tenant.name, name, 'UPDATE');
    const series = await readSeries(transaction, tenant.name, name);
    await work(new KeyChange(transaction, tenant, series, cause), transaction);
    return readSeries(transaction, tenant.name, name);
  });
}

async function insertSeries(
  transaction: Transaction,
  tenant: string,
  { name, purpose, owner, roles, rotateAfterMs }: Series,
): Promise<void> {
  const inserted = await transaction.query(
    `INSERT INTO countersign.key_series (tenant, name, purpose, owner, roles, rotate_after_ms)
     VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING name`,
    [tenant, name, purpose, owner, roles, rotateAfterMs],
  );
  if (inserted.length === 0) {
    throw new CountersignError(
      'KEY_EXISTS',
      `The name "${name}" is taken. It is never used twice.`,
    );
  }
}

/** The first entry of a log introduces the key that signs it: a signer's, if the tenant has one. */
export async function startLog(transaction: Transaction, owner: KeyOwner): Promise<void> {
  const series: KeySeries = { name: LOG_KEY, purpose: 'log', roles: [], generations: [] };
  await insertSeries(transaction, owner.name, series);
  const start = new KeyChange(transaction, owner, series, {});
  const [external] = owner.signers.external;
  const key = await start.add(
    external ? { id: external[0], publicKey: external[1].publicKey } : start.materialOf(),
  );
  await start.activate(key);
  await start.record('created', key);
}

export function createNamedKey(
  tenant: Tenant,
  { pem, ...series }: Series & { owner: string; pem?: string },
): Promise<KeySeries> {
  const { name, owner, roles, rotateAfterMs } = series;
  return tenant.database.transaction(async (transaction) => {
    // Creations take turns on the log's series, so that the count holds.
    await findSeries(transaction, tenant.name, LOG_KEY, 'UPDATE');
    const [{ all = 0, own = 0 } = {}] = await transaction.query<{ all?: number; own?: number }>(
      `SELECT count(owner) AS all, count(*) FILTER (WHERE owner = $2) AS own
       FROM countersign.key_series WHERE tenant = $1`,
      [tenant.name, owner],
    );
    if (all >= KEY_LIMITS.namedKeys || own >= KEY_LIMITS.namedKeysOfOwner) {
      const message = `A principal has at most ${KEY_LIMITS.namedKeysOfOwner} named keys, and a tenant ${KEY_LIMITS.namedKeys}.`;
      throw new CountersignError('LIMIT_REACHED', message);
    }
    await insertSeries(transaction, tenant.name, series);
    const start = new KeyChange(transaction, tenant, { ...series, generations: [] }, { by: owner });
    const key = await start.add(start.materialOf(pem));
    await start.activate(key);
    await start.record('created', key, { roles, rotateAfterMs });
    return readSeries(transaction, tenant.name, name);
  });
}

async function successorOf(keys: KeyChange, { to, pem }: Succession): Promise<KeyGeneration> {
  if (to !== undefined && pem !== undefined) {
    throw new CountersignError('REQUEST_INVALID', 'Give "to" or "pem", not both.');
  }
  if (to !== undefined) {
    return keys.find(to);
  }
  const prepared = keys.series.generations.find(({ state }) => state === 'pre-active');
  if (pem === undefined && prepared) {
    return prepared;
  }
  if (pem === undefined && keys.active?.external) {
    const message =
      'A signer holds the active key, so no successor is made unasked. Name one, or prepare one first.';
    throw new CountersignError('KEY_STATE', message);
  }
  return keys.add(keys.materialOf(pem));
}

async function handOver(keys: KeyChange, succession: Succession): Promise<void> {
  const old = keys.active;
  const successor = await successorOf(keys, succession);
  // In this order the old key signs the entry that names its successor, and the successor the next.
  await keys.record('rotated', successor);
  if (old) {
    await keys.move(old, 'deactivated');
  }
  await keys.activate(successor);
  if (old) {
    await keys.record('deactivated', old);
  }
}

export function prepareKey(tenant: Tenant, name: string, wanted: Succession): Promise<KeySeries> {
  return change(tenant, name, wanted, async (keys) => {
    await keys.record('prepared', await keys.add(keys.materialOf(wanted.pem)));
  });
}

export function rotateKey(tenant: Tenant, name: string, wanted: Succession): Promise<KeySeries> {
  return change(tenant, name, wanted, (keys) => handOver(keys, wanted));
}

/** The successor of an active key introduces itself, since a stolen key's word is worth nothing. */
export function compromiseKey(
  tenant: Tenant,
  name: string,
  id: string,
  wanted: Succession,
): Promise<KeySeries> {
  return change(tenant, name, wanted, async (keys) => {
    const key = keys.find(id);
    await keys.move(key, 'compromised');
    if (key.state === 'active') {
      const successor = await successorOf(keys, wanted);
      await keys.activate(successor);
      await keys.record('created', successor);
    }
    await keys.record('compromised', key);
  });
}

export function endKey(
  tenant: Tenant,
  name: string,
  id: string,
  { state, ...cause }: Cause & { state: 'deactivated' | 'destroyed' },
): Promise<KeySeries> {
  return change(tenant, name, cause, async (keys) => {
    if (name === LOG_KEY && state === 'deactivated') {
      throw new CountersignError(
        'KEY_STATE',
        'The log always has an active key. Rotate it instead.',
      );
    }
    await keys.move(keys.find(id), state);
    await keys.record(state, keys.find(id));
  });
}

export function scheduleRotation(
  tenant: Tenant,
  name: string,
  { rotateAfterMs, ...cause }: Cause & { rotateAfterMs: number | null },
): Promise<KeySeries> {
  return change(tenant, name, cause, async (keys, transaction) => {
    await transaction.query(
      'UPDATE countersign.key_series SET rotate_after_ms = $3 WHERE tenant = $1 AND name = $2',
      [tenant.name, name, rotateAfterMs],
    );
    await keys.record('scheduled', undefined, { rotateAfterMs });
  });
}

/** Rotates a key that has reached its age. Of several workers that try at once, one does it. */
export async function rotateIfOverdue(tenant: Tenant, name: string): Promise<void> {
  await change(tenant, name, { reason: 'It reached its age.' }, async (keys, transaction) => {
    if ((await listOverdue(transaction, tenant.name)).includes(name)) {
      await handOver(keys, {});
    }
  });
}
