import { parseTenant } from '../client/connection.js';
import { CountersignError } from '../contracts/errors.js';
import type { ExternalSigner } from '../contracts/schemas/keys.js';
import { DEFAULT_TENANT } from '../contracts/protocol.js';
import { Database } from '../store/database.js';
import { MasterKey } from '../store/master-key.js';
import { migrate } from '../store/migrate.js';
import { openTenant, type Tenant } from '../store/tenant.js';
import { loadSigners } from './signers.js';

export interface StoreOptions {
  /** `DATABASE_URL` unless set. */
  databaseUrl?: string;
  /** `COUNTERSIGN_MASTER_KEY` unless set: 32 bytes in base64, or a list of such during a rotation. */
  masterKey?: string;
  /** For keys that a KMS holds. Unless set, the default export of the module `COUNTERSIGN_SIGNERS`. */
  signers?: ExternalSigner[];
  /** In place of `process.env`. */
  env?: NodeJS.ProcessEnv;
}

export interface Store {
  database: Database;
  tenants: Map<string, Tenant>;
}

/** A variable that holds a list, with commas between its items. */
export function listIn(value: string | undefined): string[] | undefined {
  const items = value?.split(',').map((item) => item.trim());
  return items?.some(Boolean) ? items.filter(Boolean) : undefined;
}

export function tenantsIn(env: NodeJS.ProcessEnv): string[] {
  return listIn(env.COUNTERSIGN_TENANTS)?.map((name) => parseTenant(name)) ?? [DEFAULT_TENANT];
}

export function openDatabase(options: StoreOptions): Database {
  const url = options.databaseUrl ?? (options.env ?? process.env).DATABASE_URL;
  if (!url) {
    throw new CountersignError(
      'CONFIG_INVALID',
      'Set DATABASE_URL to the Postgres database to use.',
    );
  }
  return new Database(url);
}

/** Connects, migrates, and opens the tenants, making those that are new. */
export async function openStore(options: StoreOptions, names: string[]): Promise<Store> {
  const env = options.env ?? process.env;
  const database = openDatabase(options);
  try {
    const masterKey = new MasterKey(options.masterKey ?? env.COUNTERSIGN_MASTER_KEY ?? '');
    const signers = await loadSigners(options.signers, env);
    await migrate(database);
    const tenants = new Map<string, Tenant>();
    for (const name of names) {
      const own = signers.filter(({ tenant = DEFAULT_TENANT }) => tenant === name);
      tenants.set(name, await openTenant(database, masterKey, name, own));
    }
    return { database, tenants };
  } catch (error) {
    await database.close();
    throw error;
  }
}
