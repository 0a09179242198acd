import { CountersignError } from '../../contracts/errors.js';
import {
  NEXT_STATES,
  type KeyGeneration,
  type KeySeries,
  type KeyState,
} from '../../contracts/schemas/keys.js';
import { fromBase64 } from '../../receipts/bytes.js';
import { toJwk } from '../../receipts/keys.js';
import type { Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId, type DraftOptions } from '../log/draft.js';
import { KEY_CHANGES } from '../log/read.js';
import { fromPem, generate, type Material } from './material.js';
import { insertGeneration, LOG_KEY, noSuchKey, type KeyOwner } from './rows.js';

export interface Cause {
  by?: string;
  reason?: string;
}

/** The events that a verifier needs, to know which key to trust. */
const IN_PROOFS = ['created', 'rotated', 'compromised'];

const SET_STATE = `
  UPDATE countersign.keys SET state = $3,
    activated_at = CASE WHEN $3 = 'active' THEN now() ELSE activated_at END,
    compromised_at = CASE WHEN $4 THEN now() ELSE compromised_at END,
    wrapped_secret = CASE WHEN $3 <> 'destroyed' THEN wrapped_secret END
  WHERE tenant = $1 AND id = $2`;

/** A named key's entries have a kind of their own, so no verifier can take it for a key of the log. */
export function namedKeyEntry(firstKeyId: string): Pick<DraftOptions, 'kind' | 'id' | 'chain'> {
  return { kind: 'named_key', id: newEntryId('named_key'), chain: `named_key_${firstKeyId}` };
}

/** The steps that every change to a series is made of. The series is locked. */
export class KeyChange {
  readonly series: KeySeries;
  readonly #transaction: Transaction;
  readonly #owner: KeyOwner;
  readonly #cause: Cause;

  constructor(transaction: Transaction, owner: KeyOwner, series: KeySeries, cause: Cause) {
    this.series = series;
    this.#transaction = transaction;
    this.#owner = owner;
    this.#cause = { by: cause.by, reason: cause.reason };
  }

  get active(): KeyGeneration | undefined {
    return this.series.generations.find(({ state }) => state === 'active');
  }

  find(id: string): KeyGeneration {
    const key = this.series.generations.find((each) => each.id === id);
    if (key === undefined) {
      throw noSuchKey();
    }
    return key;
  }

  materialOf(pem?: string): Material {
    const { purpose } = this.series;
    return pem === undefined ? generate(purpose) : fromPem(purpose, pem, this.#owner.signers);
  }

  async add(material: Material): Promise<KeyGeneration> {
    const key = await insertGeneration(this.#transaction, this.#owner, this.series, material);
    this.series.generations.push(key);
    return key;
  }

  async move(key: KeyGeneration, state: KeyState): Promise<void> {
    // A copy of a key can come to light after its secret here is gone.
    const isLateNews = state === 'compromised' && key.state === 'destroyed' && !key.compromisedAt;
    if (!isLateNews && !NEXT_STATES[key.state].includes(state)) {
      const hint = key.state === 'active' && state === 'destroyed' ? ' Rotate it first.' : '';
      const message = `The key ${key.id} is ${key.state}, so it cannot become ${state}.${hint}`;
      throw new CountersignError('KEY_STATE', message);
    }
    const values = [key.id, isLateNews ? key.state : state, state === 'compromised'];
    await this.#transaction.query(SET_STATE, [this.#owner.name, ...values]);
  }

  /** From here on the key signs the log, if that is what the series is for. */
  async activate(key: KeyGeneration): Promise<void> {
    await this.move(key, 'active');
    if (this.series.name === LOG_KEY) {
      await this.#transaction.query(
        `INSERT INTO countersign.log_heads (tenant, key_id) VALUES ($1, $2)
         ON CONFLICT (tenant) DO UPDATE SET key_id = $2`,
        [this.#owner.name, key.id],
      );
    }
  }

  async record(event: string, key?: KeyGeneration, more: object = {}): Promise<void> {
    const { name, purpose, generations } = this.series;
    const jwk = key?.publicKey && toJwk(fromBase64(key.publicKey));
    const body = { event, key: jwk, ...more, ...this.#cause };
    const entry: DraftOptions =
      name === LOG_KEY
        ? {
            kind: 'key',
            id: event === 'created' ? `key_${key?.id}` : newEntryId('key'),
            chain: 'keys',
            about: IN_PROOFS.includes(event) ? KEY_CHANGES : undefined,
            body,
          }
        : {
            ...namedKeyEntry(generations[0]?.id ?? ''),
            body: { ...body, name, purpose, keyId: key?.id },
          };
    await appendEntry(this.#transaction, this.#owner, draftEntry(entry));
  }
}
