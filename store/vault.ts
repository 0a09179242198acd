import { createHmac, randomBytes } from 'node:crypto';
import { assert } from '../contracts/errors.js';
import { decrypt, encrypt, KEY_BYTES } from '../receipts/cipher.js';
import type { Session } from './database.js';
import { damaged, placeOf, type MasterKey } from './master-key.js';

/** Encrypts the personal data of one subject. Each `place` names a row and a column. */
export class DataKey {
  /** `null` for the tenant's own key, which serves whatever has no subject. */
  readonly id: string | null;
  readonly #secret: Buffer;

  constructor(id: string | null, secret: Buffer) {
    this.id = id;
    this.#secret = secret;
  }

  encrypt(plain: Uint8Array, place: string): Buffer {
    return encrypt(this.#secret, plain, place);
  }

  decrypt(encrypted: Buffer, place: string): Buffer {
    const plain = decrypt(this.#secret, encrypted, place);
    if (plain === undefined) {
      throw damaged(place);
    }
    return plain;
  }

  /** As JSON. `undefined` becomes SQL's null. */
  pack(value: unknown, place: string): Buffer | null {
    return value === undefined ? null : this.encrypt(Buffer.from(JSON.stringify(value)), place);
  }

  unpack<Value>(encrypted: Buffer, place: string): Value {
    return JSON.parse(this.decrypt(encrypted, place).toString()) as Value;
  }
}

/** What `KEY_COLUMNS` adds to a row. */
export interface KeyColumns {
  dataKeyId: string | null;
  wrappedKey: Buffer | null;
}

/** For a row that has a `data_key`. A key is read with its data, so no process outlasts an erasure with a copy. */
export const KEY_COLUMNS = `data_key AS "dataKeyId",
  (SELECT wrapped_secret FROM countersign.data_keys WHERE data_keys.id = data_key) AS "wrappedKey"`;

/** SQL for the id of a subject's key, given SQL for their keyed hash. The tenant is in `$1`. */
export function keyOfSubjectSql(subjectHash: string): string {
  return `(SELECT id FROM countersign.data_keys WHERE tenant = $1 AND subject_hash = ${subjectHash})`;
}

/** One tenant's data keys. */
export class Vault {
  readonly tenantKey: DataKey;
  readonly #tenant: string;
  readonly #masterKey: MasterKey;

  constructor(tenant: string, masterKey: MasterKey, tenantSecret: Buffer) {
    this.#tenant = tenant;
    this.#masterKey = masterKey;
    // No keyed hash has this input: each of those begins with "[".
    const secret = createHmac('sha256', tenantSecret).update('data key').digest();
    this.tenantKey = new DataKey(null, secret);
  }

  open({ dataKeyId: id, wrappedKey }: KeyColumns): DataKey {
    if (id === null) {
      return this.tenantKey;
    }
    const place = placeOf('data_keys', this.#tenant, id);
    if (wrappedKey === null) {
      throw damaged(place);
    }
    return new DataKey(id, this.#masterKey.unwrap(wrappedKey, place));
  }

  /** A key that is not stored yet. */
  make(): { key: DataKey; wrapped: Buffer } {
    const id = randomBytes(16).toString('base64url');
    const secret = randomBytes(KEY_BYTES);
    const wrapped = this.#masterKey.wrap(secret, placeOf('data_keys', this.#tenant, id));
    return { key: new DataKey(id, secret), wrapped };
  }

  async find(session: Session, subjectHash: string): Promise<DataKey | undefined> {
    const [row] = await session.query<KeyColumns>(
      `SELECT id AS "dataKeyId", wrapped_secret AS "wrappedKey" FROM countersign.data_keys
       WHERE tenant = $1 AND subject_hash = $2`,
      [this.#tenant, subjectHash],
    );
    return row && this.open(row);
  }

  /** The subject's key, made if there is none. No erasure takes it before the transaction ends. */
  async hold(transaction: Session, subjectHash: string | undefined): Promise<DataKey> {
    if (subjectHash === undefined) {
      return this.tenantKey;
    }
    const { key, wrapped } = this.make();
    const [row] = await transaction.query<KeyColumns>(
      `INSERT INTO countersign.data_keys AS old (id, tenant, subject_hash, wrapped_secret)
       VALUES ($1, $2, $3, $4) ON CONFLICT (tenant, subject_hash) DO UPDATE SET tenant = old.tenant
       RETURNING id AS "dataKeyId", wrapped_secret AS "wrappedKey"`,
      [key.id, this.#tenant, subjectHash, wrapped],
    );
    assert(row, 'an insert that updates on a conflict gives its row');
    return this.open(row);
  }
}
