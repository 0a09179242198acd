import { randomUUID } from 'node:crypto';
import type { CountersignClient } from 'countersign/client';
import { createWorker, type CountersignWorker } from 'countersign/worker';
import { pino } from 'pino';
import type { EpisodeBody } from '../contracts/body.js';
import { assert } from '../contracts/errors.js';
import { isPersonal } from '../contracts/personal.js';
import { Database } from '../store/database.js';
import { appendEntries } from '../store/log/append.js';
import { draftEntry, newEntryId } from '../store/log/draft.js';
import type { Tenant } from '../store/tenant.js';
import { updateTotals } from '../store/totals.js';
import { openStore } from '../worker/store-settings.js';
import { benchConfig } from './decisions.js';
import type { Rig } from './rig.js';

const BATCH = 500;
const ACTORS = 100;

export interface Place {
  databaseUrl: string;
  masterKey: string;
  env: Record<string, string>;
}

/** A database of its own, so that no index is shared with another. */
export async function newDatabase({ stack }: Rig, name: string): Promise<Place> {
  const server = new Database(stack.database);
  await server.queryOnce(`CREATE DATABASE ${name}`, []).finally(() => server.close());
  const url = new URL(stack.database);
  url.pathname = name;
  return { databaseUrl: url.href, masterKey: stack.masterKey, env: {} };
}

export async function openDefaultTenant(place: Place): Promise<Tenant> {
  const tenant = (await openStore(place, ['default'])).tenants.get('default');
  assert(tenant, 'the store opens the tenants that it is given');
  return tenant;
}

// Copies of one real episode's row and claim, each with a time and a key of its own.
const COPY_ROWS = `
  WITH copies AS (SELECT * FROM unnest($2::text[], $3::timestamptz[]) AS copy (id, at)),
  claims AS (
    INSERT INTO countersign.claims
    SELECT tenant, id, position, direction, claim FROM countersign.claims, copies WHERE episode_id = $1
  )
  INSERT INTO countersign.episodes
  SELECT (jsonb_populate_record(original, jsonb_build_object(
    'id', copies.id, 'admitted_at', at, 'key_hash', md5(copies.id), 'request_hash', md5(copies.id)))).*
  FROM countersign.episodes AS original, copies WHERE original.id = $1`;

/** A store with its own worker, which can be filled far faster than episodes could run. */
export class BenchStore {
  readonly place: Place;
  readonly worker: CountersignWorker;
  readonly client: CountersignClient;
  readonly #tenant: Tenant;
  #copies = 0;

  private constructor(place: Place, worker: CountersignWorker, tenant: Tenant) {
    this.place = place;
    this.worker = worker;
    this.client = worker.client();
    this.#tenant = tenant;
  }

  static async open(rig: Rig, name: string): Promise<BenchStore> {
    const place = await newDatabase(rig, name);
    const settings = {
      address: rig.stack.temporal,
      taskQueue: name,
      logger: pino({ level: 'silent' }),
    };
    const worker = await createWorker({ ...(await benchConfig(rig.dir)), ...place, ...settings });
    void worker.run();
    return new BenchStore(place, worker, await openDefaultTenant(place));
  }

  /** Adds copies of a real episode, a second apart, with other amounts and actors. Each is encrypted and signed. */
  async fill(count: number): Promise<void> {
    const tenant = this.#tenant;
    const { id, receipt } = await this.client.run({
      decision: 'routine',
      key: randomUUID(),
      input: { amount: 1 },
    });
    const original = receipt.body as unknown as EpisodeBody;
    const personal = { key: tenant.vault.tenantKey, includes: isPersonal() };
    for (let left = count - 1; left > 0; left -= BATCH) {
      const bodies = Array.from({ length: Math.min(left, BATCH) }, () => this.#vary(original));
      const drafts = bodies.map((body) =>
        draftEntry({ kind: 'episode', id: newEntryId('ep'), body: { ...body }, personal }),
      );
      await tenant.database.transaction(async (transaction) => {
        await transaction.query(COPY_ROWS, [
          id,
          drafts.map((each) => each.id),
          bodies.map(({ facts }) => facts.now),
        ]);
        await appendEntries(transaction, tenant, drafts);
      });
    }
    while ((await updateTotals(tenant)).behind > 0);
    await tenant.database.queryOnce('VACUUM ANALYZE', []);
  }

  async close(): Promise<void> {
    await Promise.all([this.worker.stop(), this.#tenant.database.close()]);
  }

  #vary(original: EpisodeBody): EpisodeBody {
    const number = this.#copies++;
    const input = { amount: (number * 37) % 500 };
    const now = new Date(Date.parse('2026-01-01') + 1000 * number).toISOString();
    return {
      ...original,
      input,
      actor: { id: `actor-${number % ACTORS}`, authenticated: false },
      plan: { actions: [{ type: 'act', params: input }] },
      facts: { ...original.facts, now },
    };
  }
}
