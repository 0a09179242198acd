import { createHmac } from 'node:crypto';
import { assert, CountersignError } from '../contracts/errors.js';
import { decrypt, encrypt, KEY_BYTES } from '../receipts/cipher.js';

const FINGERPRINT_BYTES = 8;

interface Generation {
  key: Buffer;
  /** Begins everything that the key wraps. */
  fingerprint: Buffer;
}

function readGeneration(base64: string): Generation {
  const key = Buffer.from(base64, 'base64');
  if (key.length !== KEY_BYTES) {
    const message = `COUNTERSIGN_MASTER_KEY must be ${KEY_BYTES} bytes in base64. Make one with: openssl rand -base64 ${KEY_BYTES}`;
    throw new CountersignError('MASTER_KEY_INVALID', message);
  }
  const digest = createHmac('sha256', key).update('countersign master key').digest();
  return { key, fingerprint: digest.subarray(0, FINGERPRINT_BYTES) };
}

/** Encrypts the secrets that Postgres keeps. It is never stored there itself. */
export class MasterKey {
  readonly #current: Generation;
  readonly #all: Generation[];

  /** During a rotation there are several, with commas between. The first wraps, and all unwrap. */
  constructor(list: string) {
    this.#all = list.split(',').map(readGeneration);
    const [current] = this.#all;
    assert(current, 'a split gives at least one part');
    this.#current = current;
  }

  get fingerprint(): Buffer {
    return this.#current.fingerprint;
  }

  /** `place` names the row, so that a wrapped secret is useless in any other. */
  wrap(secret: Uint8Array, place: string): Buffer {
    return Buffer.concat([this.fingerprint, encrypt(this.#current.key, secret, place)]);
  }

  unwrap(wrapped: Buffer, place: string): Buffer {
    const wanted = wrapped.subarray(0, FINGERPRINT_BYTES);
    const generation = this.#all.find(({ fingerprint }) => fingerprint.equals(wanted));
    if (generation === undefined) {
      const message =
        'COUNTERSIGN_MASTER_KEY is not the key that this database was set up with. During a rotation it must list both keys.';
      throw new CountersignError('MASTER_KEY_INVALID', message);
    }
    const secret = decrypt(generation.key, wrapped.subarray(FINGERPRINT_BYTES), place);
    if (secret === undefined) {
      throw damaged(place);
    }
    return secret;
  }
}

export function damaged(place: string): CountersignError {
  const message = `What Postgres holds at ${place} was changed, or moved there from another row.`;
  return new CountersignError('STORE_DAMAGED', message);
}

/** Where a wrapped secret lies. */
export function placeOf(table: 'tenants' | 'keys' | 'data_keys', tenant: string, id = ''): string {
  return `${table}/${tenant}/${id}`;
}
