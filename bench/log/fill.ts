import type { JsonObject } from '../../contracts/json.js';
import { isPersonal } from '../../contracts/personal.js';
import { appendEntries } from '../../store/log/append.js';
import { draftEntry, newEntryId, type Draft } from '../../store/log/draft.js';
import type { Tenant } from '../../store/tenant.js';
import type { Rig } from '../rig.js';
import { newDatabase, openDefaultTenant } from '../store.js';

const BATCH = 500;

/** A log of real episode bodies. */
export class BenchLog {
  readonly tenant: Tenant;
  readonly #body: JsonObject;

  private constructor(tenant: Tenant, body: JsonObject) {
    this.tenant = tenant;
    this.#body = body;
  }

  static async open(rig: Rig, name: string, body: JsonObject): Promise<BenchLog> {
    return new BenchLog(await openDefaultTenant(await newDatabase(rig, name)), body);
  }

  /** As an episode is sealed: a new id, a chain of its own, fresh salts, personal fields encrypted. */
  draft(): Draft {
    const id = newEntryId('ep');
    const personal = { key: this.tenant.vault.tenantKey, includes: isPersonal() };
    return draftEntry({ kind: 'episode', id, body: this.#body, personal });
  }

  append(drafts: Draft[]): Promise<unknown> {
    const { tenant } = this;
    return tenant.database.transaction((transaction) => appendEntries(transaction, tenant, drafts));
  }

  /** One batch of drafts is appended again and again under new ids, since drafting is not measured. */
  async grow(count: number): Promise<void> {
    const drafts = Array.from({ length: BATCH }, () =>
      draftEntry({ kind: 'episode', id: '', body: this.#body }),
    );
    for (let left = count; left > 0; left -= BATCH) {
      await this.append(drafts.slice(0, left).map((draft) => ({ ...draft, id: newEntryId('ep') })));
    }
  }
}
