import { listTenants, rewrap } from '../store/keys/rewrap.js';
import { migrate } from '../store/migrate.js';
import { openDatabase, openStore, type StoreOptions } from './store-settings.js';

/** Wraps the secrets of every tenant in the database with the first master key. */
export async function rewrapAll(
  options: StoreOptions,
): Promise<{ tenant: string; secrets: number }[]> {
  const first = openDatabase(options);
  const names = await migrate(first)
    .then(() => listTenants(first))
    .finally(() => first.close());
  const { database, tenants } = await openStore(options, names);
  try {
    const counts = [];
    for (const tenant of tenants.values()) {
      counts.push({ tenant: tenant.name, secrets: await rewrap(tenant, 'database') });
    }
    return counts;
  } finally {
    await database.close();
  }
}
