import { CountersignError } from '../contracts/errors.js';
import { Database } from '../store/database.js';
import { MasterKey } from '../store/master-key.js';
import { migrate } from '../store/migrate.js';
import { openTenant, type Tenant } from '../store/tenant.js';

export interface StoreOptions {
  /** `DATABASE_URL` unless set. */
  databaseUrl?: string;
  /** `COUNTERSIGN_MASTER_KEY` unless set: 32 bytes in base64. */
  masterKey?: string;
  /** In place of `process.env`. */
  env?: NodeJS.ProcessEnv;
}

export interface Store {
  database: Database;
  tenants: Map<string, Tenant>;
}

/** Connects, migrates, and opens the tenants, making those that are new. */
export async function openStore(options: StoreOptions, names: string[]): Promise<Store> {
  const env = options.env ?? process.env;
  const url = options.databaseUrl ?? env.DATABASE_URL;
  if (!url) {
    throw new CountersignError(
      'CONFIG_INVALID',
      'Set DATABASE_URL to the Postgres database to use.',
    );
  }
  const masterKey = new MasterKey(options.masterKey ?? env.COUNTERSIGN_MASTER_KEY ?? '');
  const database = new Database(url);
  try {
    await migrate(database);
    const tenants = new Map<string, Tenant>();
    for (const name of names) {
      tenants.set(name, await openTenant(database, masterKey, name));
    }
    return { database, tenants };
  } catch (error) {
    await database.close();
    throw error;
  }
}
