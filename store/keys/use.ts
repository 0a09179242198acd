import { createHash, randomBytes } from 'node:crypto';
import { CountersignError } from '../../contracts/errors.js';
import {
  KEY_USES,
  type KeyGeneration,
  type KeyUse,
  type KeyUseInput,
  type KeyUseOutput,
} from '../../contracts/schemas/keys.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { native } from '../../receipts/native.js';
import { decrypt, encrypt, KEY_BYTES } from '../../receipts/cipher.js';
import type { Transaction } from '../database.js';
import { appendEntry } from '../log/append.js';
import { draftEntry } from '../log/draft.js';
import { placeOf } from '../master-key.js';
import type { Tenant } from '../tenant.js';
import { namedKeyEntry } from './change.js';
import { findSeries, GENERATION_COLUMNS, type Series } from './rows.js';

/** No header or vote begins like this, and no checkpoint, whose first line has no space. */
const MESSAGE_PREFIX = Buffer.from('countersign/1 signed message\n');

/** A signature, a ciphertext or a wrapped key. It names the generation that made it. */
const PRODUCT = /^cs1\.([\w-]{43})\.([\w-]+)$/;

type Context = Record<string, string>;
type Key = Pick<KeyGeneration, 'id' | 'state'> & {
  publicKey: string | null;
  compromisedAt: string | null;
  wrapped: Buffer | null;
};

/** One use of one named key, which keeps what its entry will say. */
class Usage {
  readonly noted: { keyId?: string; product?: string } = {};
  readonly #tenant: Tenant;
  readonly #transaction: Transaction;
  readonly #series: Series;

  constructor(tenant: Tenant, transaction: Transaction, series: Series) {
    this.#tenant = tenant;
    this.#transaction = transaction;
    this.#series = series;
  }

  async sign(message: Buffer): Promise<{ product: string; keyId: string }> {
    return this.#make((secret) =>
      native.signer(secret).sign(Buffer.concat([MESSAGE_PREFIX, message])),
    );
  }

  async verify(message: Buffer, product: string): Promise<Omit<KeyUseOutput<'verify'>, 'entry'>> {
    const { key, bytes } = await this.#read(product);
    const publicKey = Buffer.from(key?.publicKey ?? '', 'base64');
    const valid = native.verify(publicKey, Buffer.concat([MESSAGE_PREFIX, message]), bytes);
    const trusted = key?.compromisedAt === null && key.state !== 'pre-active';
    return { valid, trusted: valid && trusted, keyId: key?.id };
  }

  async lock(plain: Buffer, context?: Context): Promise<{ product: string; keyId: string }> {
    return this.#make((secret) => encrypt(secret, plain, this.#place(context)));
  }

  async unlock(
    product: string,
    context?: Context,
  ): Promise<{ plain: string; trusted: boolean; keyId: string }> {
    const { key, bytes } = await this.#read(product);
    const plain = key && decrypt(this.#secretOf(key), bytes, this.#place(context));
    if (key === undefined || plain === undefined) {
      const message =
        'It cannot be opened: it is damaged, or is of another key or another context.';
      throw new CountersignError('DECRYPTION_FAILED', message);
    }
    return { plain: plain.toString('base64'), trusted: key.compromisedAt === null, keyId: key.id };
  }

  async #make(make: (secret: Buffer) => Uint8Array): Promise<{ product: string; keyId: string }> {
    const key = await this.#find('state = $3', 'active');
    if (key === undefined) {
      const message = `"${this.#series.name}" has no active key. Rotate it to get one.`;
      throw new CountersignError('KEY_STATE', message);
    }
    const product = `cs1.${key.id}.${Buffer.from(make(this.#secretOf(key))).toString('base64url')}`;
    this.#note(product);
    return { product, keyId: key.id };
  }

  async #read(text: string): Promise<{ key?: Key; bytes: Buffer }> {
    const product = text.trim();
    this.#note(product);
    const [, id = '', encoded = ''] = PRODUCT.exec(product) ?? [];
    const bytes = Buffer.from(encoded, 'base64url');
    const isCanonical = bytes.toString('base64url') === encoded;
    return { key: isCanonical ? await this.#find('id = $3', id) : undefined, bytes };
  }

  async #find(condition: string, value: string): Promise<Key | undefined> {
    const [key] = await this.#transaction.query<Key>(
      `SELECT ${GENERATION_COLUMNS}, wrapped_secret AS wrapped FROM countersign.keys
       WHERE tenant = $1 AND series = $2 AND ${condition}`,
      [this.#tenant.name, this.#series.name, value],
    );
    this.noted.keyId = key?.id;
    return key;
  }

  #secretOf({ id, wrapped }: Key): Buffer {
    if (wrapped === null) {
      throw new CountersignError('KEY_STATE', `The key ${id} is destroyed.`);
    }
    return this.#tenant.masterKey.unwrap(wrapped, placeOf('keys', this.#tenant.name, id));
  }

  #place(context: Context = {}): string {
    return canonicalJson([this.#tenant.origin, this.#series.name, this.#series.purpose, context]);
  }

  /** A hash of the message would let a reader of the log test guesses at it. */
  #note(product: string): void {
    this.noted.product = createHash('sha256').update(product).digest('base64');
  }
}

const bytesOf = (base64: string): Buffer => Buffer.from(base64, 'base64');

const WORK: {
  [Use in KeyUse]: (
    usage: Usage,
    input: KeyUseInput<Use>,
  ) => Promise<Omit<KeyUseOutput<Use>, 'entry'>>;
} = {
  async sign(usage, { message }) {
    const { product, keyId } = await usage.sign(bytesOf(message));
    return { signature: product, keyId };
  },
  verify: (usage, { message, signature }) => usage.verify(bytesOf(message), signature),
  async encrypt(usage, { plaintext, context }) {
    const { product, keyId } = await usage.lock(bytesOf(plaintext), context);
    return { ciphertext: product, keyId };
  },
  async decrypt(usage, { ciphertext, context }) {
    const { plain, ...key } = await usage.unlock(ciphertext, context);
    return { plaintext: plain, ...key };
  },
  async wrap(usage, { dataKey = randomBytes(KEY_BYTES).toString('base64'), context }) {
    const { product, keyId } = await usage.lock(bytesOf(dataKey), context);
    return { dataKey, wrapped: product, keyId };
  },
  async unwrap(usage, { wrapped, context }) {
    const { plain, ...key } = await usage.unlock(wrapped, context);
    return { dataKey: plain, ...key };
  },
};

function checkPurpose({ name, purpose }: Series, use: KeyUse): void {
  if (purpose !== KEY_USES[use].purpose) {
    const message = `"${name}" is a key to ${purpose} with, so it cannot ${use}.`;
    throw new CountersignError('KEY_STATE', message);
  }
}

/** Nothing is given back before the entry that records the use is committed. A refusal is one too. */
export async function useNamedKey<Use extends KeyUse>(
  tenant: Tenant,
  { name, use, by }: { name: string; use: Use; by: string },
  input: KeyUseInput<Use>,
): Promise<KeyUseOutput<Use>> {
  const { answer, entry } = await tenant.database.transaction(async (transaction) => {
    const series = await findSeries(transaction, tenant.name, name, 'SHARE');
    const usage = new Usage(tenant, transaction, series);
    let answer: object;
    try {
      checkPurpose(series, use);
      answer = await WORK[use](usage, input);
    } catch (error) {
      if (!(error instanceof CountersignError) || error.code === 'STORE_UNAVAILABLE') {
        throw error;
      }
      answer = error;
    }
    const [first] = await transaction.query<{ id: string }>(
      'SELECT id FROM countersign.keys WHERE tenant = $1 AND series = $2 ORDER BY number LIMIT 1',
      [tenant.name, name],
    );
    const body = {
      event: 'used',
      name,
      use,
      by,
      ...usage.noted,
      valid: 'valid' in answer ? answer.valid : undefined,
      refused: answer instanceof CountersignError ? answer.code : undefined,
    };
    const draft = draftEntry({ ...namedKeyEntry(first?.id ?? ''), body });
    await appendEntry(transaction, tenant, draft);
    return { answer, entry: draft.id };
  });
  if (answer instanceof CountersignError) {
    throw answer;
  }
  return { ...answer, entry } as KeyUseOutput<Use>;
}
