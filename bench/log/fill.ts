import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { assert } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import { isPersonal } from '../../contracts/personal.js';
import { Database } from '../../store/database.js';
import { appendEntries } from '../../store/log/append.js';
import { draftEntry, type Draft } from '../../store/log/draft.js';
import type { Tenant } from '../../store/tenant.js';
import { openStore } from '../../worker/store-settings.js';
import type { Rig } from '../rig.js';

const BATCH = 500;
const DRAFTS_PER_TURN = 25;

/** A log of real episode bodies, in a database of its own so that no index is shared with another. */
export class BenchLog {
  readonly tenant: Tenant;
  readonly #body: JsonObject;

  private constructor(tenant: Tenant, body: JsonObject) {
    this.tenant = tenant;
    this.#body = body;
  }

  static async open({ stack }: Rig, name: string, body: JsonObject): Promise<BenchLog> {
    const server = new Database(stack.database);
    await server.queryOnce(`CREATE DATABASE ${name}`, []).finally(() => server.close());
    const url = new URL(stack.database);
    url.pathname = name;
    const options = { databaseUrl: url.href, masterKey: stack.masterKey, env: {} };
    const tenant = (await openStore(options, [name])).tenants.get(name);
    assert(tenant, 'the store opens the tenants that it is given');
    return new BenchLog(tenant, body);
  }

  /** As an episode is sealed: a new id, a chain of its own, fresh salts, personal fields encrypted. */
  draft(): Draft {
    const id = `ep_${randomBytes(16).toString('hex')}`;
    const personal = { key: this.tenant.vault.tenantKey, includes: isPersonal() };
    return draftEntry({ kind: 'episode', id, body: this.#body, personal });
  }

  append(drafts: Draft[]): Promise<unknown> {
    const { tenant } = this;
    return tenant.database.transaction((transaction) => appendEntries(transaction, tenant, drafts));
  }

  /** Drafts each batch while Postgres takes in the one before. */
  async grow(count: number): Promise<void> {
    let drafts: Draft[] = [];
    for (let left = count; left > 0 || drafts.length > 0; left -= drafts.length) {
      const appending = drafts.length > 0 ? this.append(drafts) : undefined;
      [drafts] = await Promise.all([this.#draftMany(Math.min(left, BATCH)), appending]);
    }
  }

  async #draftMany(count: number): Promise<Draft[]> {
    const drafts: Draft[] = [];
    while (drafts.length < count) {
      if (drafts.push(this.draft()) % DRAFTS_PER_TURN === 0) {
        await setImmediate();
      }
    }
    return drafts;
  }
}
