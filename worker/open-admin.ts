import { openLink, parseTenant } from '../client/connection.js';
import type { Link } from '../client/link.js';
import type { TemporalOptions } from '../client/temporal-settings.js';
import { assert } from '../contracts/errors.js';
import { checkOptionNames } from '../contracts/option-names.js';
import { Admin } from './admin.js';
import { openStore, type StoreOptions } from './store-settings.js';

export interface AdminOptions extends StoreOptions, TemporalOptions {
  /** `default` unless set. */
  tenant?: string;
}

/** The operator's functions in a process that runs no worker. */
export async function openAdmin(
  options: AdminOptions = {},
): Promise<Admin & { close(): Promise<void> }> {
  checkOptionNames(options, 'admin');
  const name = parseTenant(options.tenant);
  const { database, tenants } = await openStore(options, [name]);
  const tenant = tenants.get(name);
  assert(tenant, 'the store opens the tenants that it is given');

  let link: Link | undefined;
  const admin = new Admin(tenant, async () => (link ??= await openLink(options, name)));
  const close = async (): Promise<void> => {
    await Promise.all([database.close(), link?.temporal.connection.close()]);
  };
  return Object.assign(admin, { close });
}
