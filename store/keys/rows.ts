import { CountersignError } from '../../contracts/errors.js';
import { KEY_LIMITS, type KeyGeneration, type KeySeries } from '../../contracts/schemas/keys.js';
import { fromBase64, toBase64 } from '../../receipts/bytes.js';
import { toJwk, type PublicJwk } from '../../receipts/keys.js';
import { isoTime, withoutNulls, type Session } from '../database.js';
import type { LogOwner } from '../log/append.js';
import { placeOf, type MasterKey } from '../master-key.js';
import type { Material } from './material.js';

/** The name of the series that signs the log. */
export const LOG_KEY = '';

export interface KeyOwner extends LogOwner {
  masterKey: MasterKey;
}

export type Series = Omit<KeySeries, 'generations'>;

const SERIES_COLUMNS = 'name, purpose, owner, roles, rotate_after_ms AS "rotateAfterMs"';

export const GENERATION_COLUMNS = `id, state, public_key AS "publicKey", is_external AS external,
  ${isoTime('created_at')} AS "createdAt", ${isoTime('activated_at')} AS "activatedAt",
  ${isoTime('compromised_at')} AS "compromisedAt"`;

const WITH_GENERATIONS = `
  SELECT ${SERIES_COLUMNS}, (
    SELECT coalesce(json_strip_nulls(json_agg(generation)), '[]') FROM (
      SELECT ${GENERATION_COLUMNS} FROM countersign.keys
      WHERE tenant = $1 AND series = name ORDER BY number) AS generation
  ) AS generations
  FROM countersign.key_series WHERE tenant = $1`;

export function noSuchKey(): CountersignError {
  return new CountersignError('KEY_NOT_FOUND', 'There is no such key, or it is not yours to see.');
}

function only<Row extends object>([row]: Row[]): Row {
  if (row === undefined) {
    throw noSuchKey();
  }
  return withoutNulls(row);
}

/** Changes lock for `UPDATE` and uses for `SHARE`, so no use outlasts the change that ends it. */
export async function findSeries(
  session: Session,
  tenant: string,
  name: string,
  lock?: 'UPDATE' | 'SHARE',
): Promise<Series> {
  const sql = `SELECT ${SERIES_COLUMNS} FROM countersign.key_series
    WHERE tenant = $1 AND name = $2 ${lock ? `FOR ${lock}` : ''}`;
  return only(await session.query<Series>(sql, [tenant, name]));
}

export async function readSeries(
  session: Session,
  tenant: string,
  name: string,
): Promise<KeySeries> {
  return only(await session.query<KeySeries>(`${WITH_GENERATIONS} AND name = $2`, [tenant, name]));
}

/** With `user`, only those that it owns or holds a role for. */
export async function listNamedKeys(
  session: Session,
  tenant: string,
  filter: { after?: string; limit?: number; user?: { id: string; roles: string[] } },
): Promise<KeySeries[]> {
  const rows = await session.query<KeySeries>(
    `${WITH_GENERATIONS} AND name > $2 AND ($4::text IS NULL OR owner = $4 OR roles && $5)
     ORDER BY name LIMIT $3`,
    [tenant, filter.after ?? LOG_KEY, filter.limit, filter.user?.id, filter.user?.roles],
  );
  return rows.map(withoutNulls);
}

/** Stores a key as pre-active. */
export async function insertGeneration(
  session: Session,
  owner: KeyOwner,
  { name, generations }: KeySeries,
  { id, publicKey, secret }: Material,
): Promise<KeyGeneration> {
  if (generations.length >= KEY_LIMITS.generations) {
    const message = `A key has at most ${KEY_LIMITS.generations} generations.`;
    throw new CountersignError('LIMIT_REACHED', message);
  }
  const wrapped = secret && owner.masterKey.wrap(secret, placeOf('keys', owner.name, id));
  const [row] = await session.query<KeyGeneration>(
    `INSERT INTO countersign.keys (tenant, id, series, public_key, wrapped_secret, is_external, state)
     VALUES ($1, $2, $3, $4, $5, $6, 'pre-active') ON CONFLICT DO NOTHING
     RETURNING ${GENERATION_COLUMNS}`,
    [owner.name, id, name, publicKey && toBase64(publicKey), wrapped, secret === undefined],
  );
  if (row === undefined) {
    const message = `The key ${id} is or was in use already. A key is never taken in twice.`;
    throw new CountersignError('KEY_STATE', message);
  }
  return withoutNulls(row);
}

/** The log's public keys. One that was compromised says so for ever, even once it is destroyed. */
export async function readPublicKeys(session: Session, tenant: string): Promise<PublicJwk[]> {
  const { generations } = await readSeries(session, tenant, LOG_KEY);
  return generations.map(({ id, state, publicKey = '', compromisedAt }) => ({
    ...toJwk(fromBase64(publicKey)),
    kid: id,
    state: compromisedAt === undefined ? state : 'compromised',
  }));
}

/** The names of the series whose active key has reached its age. */
export async function listOverdue(session: Session, tenant: string): Promise<string[]> {
  const rows = await session.query<{ name: string }>(
    `SELECT name FROM countersign.key_series JOIN countersign.keys USING (tenant)
     WHERE tenant = $1 AND series = name AND state = 'active'
       AND activated_at + rotate_after_ms * interval '1 ms' <= now() ORDER BY name LIMIT 100`,
    [tenant],
  );
  return rows.map(({ name }) => name);
}
