import { assert } from '../contracts/errors.js';
import { fromBase64, toBase64 } from '../receipts/bytes.js';
import { keyIdOf, toJwk, type PublicJwk } from '../receipts/keys.js';
import { native } from '../receipts/native.js';
import type { Signer } from '../receipts/primitives.js';
import type { Session } from './database.js';
import type { MasterKey } from './master-key.js';

/** One tenant's signing keys. A seed is in the clear only in this process's memory. */
export class SigningKeys {
  readonly #tenant: string;
  readonly #masterKey: MasterKey;
  readonly #signers = new Map<string, Signer>();

  constructor(tenant: string, masterKey: MasterKey) {
    this.#tenant = tenant;
    this.#masterKey = masterKey;
  }

  async create(session: Session): Promise<{ keyId: string; jwk: PublicJwk }> {
    const seed = native.randomBytes(32);
    const { publicKey } = native.signer(seed);
    const keyId = keyIdOf(native, publicKey);
    await session.query(
      `INSERT INTO countersign.signing_keys (tenant, key_id, public_key, wrapped_seed, state)
       VALUES ($1, $2, $3, $4, 'active')`,
      [this.#tenant, keyId, toBase64(publicKey), this.#masterKey.wrap(seed, this.#place(keyId))],
    );
    return { keyId, jwk: toJwk(publicKey) };
  }

  async signer(session: Session, keyId: string): Promise<Signer> {
    const known = this.#signers.get(keyId);
    if (known) {
      return known;
    }
    const [row] = await session.query<{ wrapped_seed: Buffer }>(
      'SELECT wrapped_seed FROM countersign.signing_keys WHERE tenant = $1 AND key_id = $2',
      [this.#tenant, keyId],
    );
    assert(row, "a log's head names a stored key");
    const signer = native.signer(this.#masterKey.unwrap(row.wrapped_seed, this.#place(keyId)));
    this.#signers.set(keyId, signer);
    return signer;
  }

  async publicKeys(session: Session): Promise<PublicJwk[]> {
    const rows = await session.query<{ key_id: string; public_key: string; state: string }>(
      `SELECT key_id, public_key, state FROM countersign.signing_keys
       WHERE tenant = $1 ORDER BY created_at`,
      [this.#tenant],
    );
    return rows.map((row) => ({
      ...toJwk(fromBase64(row.public_key)),
      kid: row.key_id,
      state: row.state,
    }));
  }

  #place(keyId: string): string {
    return `signing_keys/${this.#tenant}/${keyId}`;
  }
}
