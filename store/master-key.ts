import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { CountersignError } from '../contracts/errors.js';

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Encrypts the secrets that Postgres keeps. It is never stored there itself. */
export class MasterKey {
  readonly #key: Buffer;

  constructor(base64: string) {
    this.#key = Buffer.from(base64, 'base64');
    if (this.#key.length !== KEY_BYTES) {
      const message = `COUNTERSIGN_MASTER_KEY must be ${KEY_BYTES} bytes in base64. Make one with: openssl rand -base64 ${KEY_BYTES}`;
      throw new CountersignError('MASTER_KEY_INVALID', message);
    }
  }

  /** `place` names the row, so that a wrapped secret is useless in any other. */
  wrap(secret: Uint8Array, place: string): Buffer {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key, nonce).setAAD(Buffer.from(place));
    return Buffer.concat([nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]);
  }

  unwrap(wrapped: Buffer, place: string): Buffer {
    try {
      const decipher = createDecipheriv(CIPHER, this.#key, wrapped.subarray(0, NONCE_BYTES));
      decipher.setAAD(Buffer.from(place)).setAuthTag(wrapped.subarray(-TAG_BYTES));
      const secret = decipher.update(wrapped.subarray(NONCE_BYTES, -TAG_BYTES));
      return Buffer.concat([secret, decipher.final()]);
    } catch (cause) {
      const message = 'COUNTERSIGN_MASTER_KEY is not the key that this database was set up with.';
      throw new CountersignError('MASTER_KEY_INVALID', message, { cause });
    }
  }
}
