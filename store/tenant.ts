import { createHmac, randomBytes } from 'node:crypto';
import pLimit, { type LimitFunction } from 'p-limit';
import { assert } from '../contracts/errors.js';
import type { ExternalSigner } from '../contracts/schemas/keys.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { canonicalJson } from '../receipts/canonical.js';
import type { Database, Transaction } from './database.js';
import { sealEpisodes, type Sealing } from './episodes/seal.js';
import { startLog } from './keys/lifecycle.js';
import type { KeyOwner } from './keys/rows.js';
import { Signers } from './keys/signers.js';
import { GroupCommit } from './log/group-commit.js';
import { Lineage } from './log/lineage.js';
import { placeOf, type MasterKey } from './master-key.js';
import { Vault } from './vault.js';

/** One tenant's part of the store. Every query takes one, so none can forget whose rows it reads. */
export interface Tenant extends KeyOwner {
  vault: Vault;
  lineage: Lineage;
  database: Database;
  /** Gives no receipt for an episode that has changed since it was read. */
  seals: GroupCommit<Sealing, Receipt | undefined>;
  /** Changes to documents queue here, so that those which wait hold no connection. */
  inTurn: LimitFunction;
  /** A hash that nobody can test a guess against without the master key. */
  keyedHash(purpose: string, value: unknown): string;
}

/** Opens a tenant, and on first use makes it, its signing key and its log. */
export async function openTenant(
  database: Database,
  masterKey: MasterKey,
  name: string,
  external: ExternalSigner[] = [],
): Promise<Tenant> {
  const signers = new Signers(name, masterKey, external);
  const row = await database.transaction(async (transaction) => {
    // The random part keeps a vote or a checkpoint of one installation from fitting another.
    const origin = `countersign/${name}/${randomBytes(8).toString('hex')}`;
    const created = await transaction.query(
      `INSERT INTO countersign.tenants (name, origin, wrapped_secret) VALUES ($1, $2, $3)
       ON CONFLICT (name) DO NOTHING RETURNING name`,
      [name, origin, masterKey.wrap(randomBytes(32), placeOf('tenants', name))],
    );
    if (created.length > 0) {
      await startLog(transaction, { name, origin, signers, masterKey });
    }
    const [stored] = await transaction.query<{ origin: string; wrapped_secret: Buffer }>(
      'SELECT origin, wrapped_secret FROM countersign.tenants WHERE name = $1',
      [name],
    );
    assert(stored, 'a tenant exists once it was inserted');
    return stored;
  });

  const secret = masterKey.unwrap(row.wrapped_secret, placeOf('tenants', name));
  const owner = { name, origin: row.origin, signers, masterKey };
  return {
    ...owner,
    database,
    vault: new Vault(name, masterKey, secret),
    lineage: new Lineage(),
    seals: new GroupCommit((sealings) => sealEpisodes(database, owner, sealings)),
    inTurn: pLimit(1),
    keyedHash: (purpose, value) =>
      createHmac('sha256', secret)
        .update(canonicalJson([purpose, value]))
        .digest('base64'),
  };
}

/**
 * Call this first in a transaction that takes authority away. It waits for claims that are being
 * committed, and every claim that was prepared before it has to start again.
 */
export async function fenceClaims(transaction: Transaction, tenant: Tenant): Promise<void> {
  await transaction.query(
    'UPDATE countersign.tenants SET authority_revision = authority_revision + 1 WHERE name = $1',
    [tenant.name],
  );
}
