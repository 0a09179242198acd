import type { z } from 'zod';
import {
  KEY_USES,
  keyChangeSchema,
  keyScheduleSchema,
  newGenerationSchema,
  newNamedKeySchema,
  successionSchema,
  type KeySeries,
  type KeyUse,
  type KeyUseInput,
  type KeyUseOutput,
} from '../contracts/schemas/keys.js';
import { toMilliseconds } from '../contracts/schemas/durations.js';
import { identifier, parseOrRefuse, storableName } from '../contracts/schemas/fields.js';
import {
  compromiseKey,
  createNamedKey,
  endKey,
  prepareKey,
  rotateKey,
  scheduleRotation,
} from '../store/keys/lifecycle.js';
import { rewrap } from '../store/keys/rewrap.js';
import { listNamedKeys, LOG_KEY, readSeries } from '../store/keys/rows.js';
import { useNamedKey } from '../store/keys/use.js';
import type { Tenant } from '../store/tenant.js';
import { parseBy, type By } from './admin-options.js';

/** The lifecycle of one key: the log's, or a named one. Each change gives the key as it then stands. */
export class ManagedKey {
  readonly #tenant: Tenant;
  readonly #name: string;

  /** @internal */
  constructor(tenant: Tenant, name: string) {
    this.#tenant = tenant;
    this.#name = name;
  }

  describe(): Promise<KeySeries> {
    return readSeries(this.#tenant.database, this.#tenant.name, this.#name);
  }

  /** Adds a pre-active generation, which others can pin before it is used. */
  async prepare(options: By<typeof newGenerationSchema> = {}): Promise<KeySeries> {
    return prepareKey(this.#tenant, this.#name, parseBy(newGenerationSchema, options, 'The key'));
  }

  async rotate(options: By<typeof successionSchema> = {}): Promise<KeySeries> {
    return rotateKey(this.#tenant, this.#name, parseBy(successionSchema, options, 'The rotation'));
  }

  /** It cannot be undone. An active key is replaced in the same step. */
  async compromise(id: string, options: By<typeof successionSchema> = {}): Promise<KeySeries> {
    const wanted = parseBy(successionSchema, options, 'The change');
    return compromiseKey(
      this.#tenant,
      this.#name,
      parseOrRefuse(storableName, id, 'The id'),
      wanted,
    );
  }

  /** Leaves a named key with no active generation. The log's key is rotated instead. */
  deactivate(id: string, options: By<typeof keyChangeSchema> = {}): Promise<KeySeries> {
    return this.#end(id, 'deactivated', options);
  }

  /** Deletes the secret. What it signed still verifies, and what it encrypted is lost. */
  destroy(id: string, options: By<typeof keyChangeSchema> = {}): Promise<KeySeries> {
    return this.#end(id, 'destroyed', options);
  }

  /** Has the workers rotate the key whenever it has been active for `rotateAfter`. */
  async schedule(options: By<typeof keyScheduleSchema>): Promise<KeySeries> {
    const { rotateAfter, by } = parseBy(keyScheduleSchema, options, 'The schedule');
    const rotateAfterMs = toMilliseconds(rotateAfter ?? '') ?? null;
    return scheduleRotation(this.#tenant, this.#name, { rotateAfterMs, by });
  }

  async #end(id: string, state: 'deactivated' | 'destroyed', options: object): Promise<KeySeries> {
    const wanted = { ...parseBy(keyChangeSchema, options, 'The change'), state };
    return endKey(this.#tenant, this.#name, parseOrRefuse(storableName, id, 'The id'), wanted);
  }
}

/** One tenant's keys. */
export class KeyStore {
  /** The key that signs the log. */
  readonly log: ManagedKey;
  readonly #tenant: Tenant;

  /** @internal */
  constructor(tenant: Tenant) {
    this.#tenant = tenant;
    this.log = new ManagedKey(tenant, LOG_KEY);
  }

  /** Makes a named key, which `by` then owns. */
  async create(options: By<typeof newNamedKeySchema>): Promise<KeySeries> {
    const { by, rotateAfter, ...wanted } = parseBy(newNamedKeySchema, options, 'The key');
    const rotateAfterMs = toMilliseconds(rotateAfter ?? '');
    return createNamedKey(this.#tenant, { ...wanted, owner: by, rotateAfterMs });
  }

  /** The named keys, in the order of their names. */
  list(): Promise<KeySeries[]> {
    return listNamedKeys(this.#tenant.database, this.#tenant.name, {});
  }

  named(name: string): ManagedKey {
    return new ManagedKey(this.#tenant, parseOrRefuse(identifier, name, "The key's name"));
  }

  /** Signs, verifies, encrypts, decrypts, wraps or unwraps with a named key. */
  async use<Use extends KeyUse>(
    name: string,
    use: Use,
    options: KeyUseInput<Use> & { by?: string },
  ): Promise<KeyUseOutput<Use>> {
    parseOrRefuse(identifier, name, "The key's name");
    const schema: z.ZodType<object> = KEY_USES[use].input;
    const { by, ...input } = parseBy(schema, options, `The call to ${use}`);
    return useNamedKey(this.#tenant, { name, use, by }, input as KeyUseInput<Use>);
  }

  /** Wraps every secret of the tenant with the first master key, and gives how many needed it. */
  async rewrap(options: { by?: string } = {}): Promise<number> {
    return rewrap(this.#tenant, parseBy(keyChangeSchema, options, 'The call').by);
  }
}
