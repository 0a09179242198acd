import { createDecipheriv, createHmac } from 'node:crypto';
import { MasterKey, placeOf } from '../../store/master-key.js';
import { env, sql } from '../harness/setup.js';

/** Every key that encrypts data now. A test keeps them, as someone with an old backup would. */
export async function copyKeys(databaseUrl) {
  const masterKey = new MasterKey(env.COUNTERSIGN_MASTER_KEY);
  const subjects = await sql('SELECT * FROM countersign.data_keys', [], databaseUrl);
  const tenants = await sql('SELECT * FROM countersign.tenants', [], databaseUrl);
  return [
    ...subjects.map((row) =>
      masterKey.unwrap(row.wrapped_secret, placeOf('data_keys', row.tenant, row.id)),
    ),
    ...tenants
      .map((row) => masterKey.unwrap(row.wrapped_secret, placeOf('tenants', row.name)))
      .map((secret) => createHmac('sha256', secret).update('data key').digest()),
  ];
}

/** What a cell says as it is, as base64, and decrypted with each key whatever its tag. */
function readingsOf(cell, keys) {
  const text = Buffer.isBuffer(cell) ? cell.toString('latin1') : JSON.stringify(cell);
  const encoded = text.match(/[\w+/]{40,}/g) ?? [];
  const blobs = Buffer.isBuffer(cell) ? [cell] : encoded.map((each) => Buffer.from(each, 'base64'));
  const decrypted = blobs
    .filter((blob) => blob.length > 28)
    .flatMap((blob) =>
      keys.map((key) =>
        createDecipheriv('aes-256-gcm', key, blob.subarray(0, 12)).update(blob.subarray(12)),
      ),
    );
  return [text, ...[...blobs, ...decrypted].map((bytes) => bytes.toString('latin1'))];
}

/** The tables of the whole database in which `mark` can be found with these keys. */
export async function tablesWith(databaseUrl, mark, keys: Buffer[] = []) {
  const tables = await sql(
    `SELECT schemaname, tablename FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 2`,
    [],
    databaseUrl,
  );
  const found: string[] = [];
  for (const { schemaname, tablename } of tables) {
    const rows = await sql(`SELECT * FROM ${schemaname}.${tablename}`, [], databaseUrl);
    const readings = rows.flatMap((row) =>
      Object.values(row).flatMap((cell) => readingsOf(cell, keys)),
    );
    found.push(...(readings.some((reading) => reading.includes(mark)) ? [tablename] : []));
  }
  return found;
}
