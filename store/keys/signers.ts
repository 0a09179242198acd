import { assert, CountersignError, messageOf } from '../../contracts/errors.js';
import type { ExternalSigner } from '../../contracts/schemas/keys.js';
import { readKeys } from '../../receipts/keys.js';
import { native } from '../../receipts/native.js';
import type { Session } from '../database.js';
import { placeOf, type MasterKey } from '../master-key.js';

/** The log's head is locked for this long at most, for each signature. */
const SIGN_TIMEOUT_MS = 5000;

export interface LogSigner {
  publicKey: Uint8Array;
  sign(message: Uint8Array): Promise<Uint8Array> | Uint8Array;
}

function unavailable(keyId: string, why: string): CountersignError {
  return new CountersignError('SIGNER_UNAVAILABLE', `The signer of key ${keyId} ${why}.`);
}

async function signInTime(signer: ExternalSigner, message: Uint8Array): Promise<Uint8Array> {
  const patience = new AbortController();
  const { signal } = patience;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Error(`no answer in ${SIGN_TIMEOUT_MS} ms`));
      patience.abort();
    }, SIGN_TIMEOUT_MS);
  });
  try {
    return Uint8Array.from(await Promise.race([signer.sign(message, { signal }), late]));
  } finally {
    clearTimeout(timer);
  }
}

/** A wrong signature would stay in the log for ever, so each is checked. */
function guarded(signer: ExternalSigner): [keyId: string, signer: LogSigner] {
  const [key] = readKeys(native, signer.publicKey);
  assert(key, 'reading keys gives one, or throws');
  const sign = async (message: Uint8Array): Promise<Uint8Array> => {
    const signature = await signInTime(signer, message).catch((error: unknown) => {
      throw unavailable(key.id, `failed: ${messageOf(error)}`);
    });
    if (!native.verify(key.bytes, message, signature)) {
      throw unavailable(key.id, 'did not give the 64 bytes of a signature by that key');
    }
    return signature;
  };
  return [key.id, { publicKey: key.bytes, sign }];
}

/** What signs one tenant's log. A seed is in the clear only in this process's memory. */
export class Signers {
  /** By key id, in the order in which they were configured. */
  readonly external: ReadonlyMap<string, LogSigner>;
  readonly #tenant: string;
  readonly #masterKey: MasterKey;
  #latest?: { keyId: string; signer: LogSigner };

  constructor(tenant: string, masterKey: MasterKey, external: ExternalSigner[]) {
    this.#tenant = tenant;
    this.#masterKey = masterKey;
    this.external = new Map(external.map(guarded));
  }

  async of(session: Session, keyId: string): Promise<LogSigner> {
    if (this.#latest?.keyId === keyId) {
      return this.#latest.signer;
    }
    const [row] = await session.query<{ wrapped: Buffer | null }>(
      `SELECT wrapped_secret AS wrapped FROM countersign.keys
       WHERE tenant = $1 AND id = $2 AND series = ''`,
      [this.#tenant, keyId],
    );
    assert(row, "a log's head names one of the log's keys");
    const signer = row.wrapped
      ? native.signer(this.#masterKey.unwrap(row.wrapped, placeOf('keys', this.#tenant, keyId)))
      : this.external.get(keyId);
    if (signer === undefined) {
      throw unavailable(keyId, 'is not configured in this process: see COUNTERSIGN_SIGNERS');
    }
    this.#latest = { keyId, signer };
    return signer;
  }
}
