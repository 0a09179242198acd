import { findSeries, noSuchKey, type Series } from '../../store/keys/rows.js';
import { holds, type Caller } from './caller.js';

export function mayUse({ principal }: Caller, { owner, roles }: Series): boolean {
  return owner === principal.id || roles.some((role) => principal.roles.includes(role));
}

/** A key that the caller may not see is answered as one that does not exist. */
export async function findVisible(caller: Caller, name: string): Promise<Series> {
  const { tenant } = caller.scope;
  const series = await findSeries(tenant.database, tenant.name, name);
  if (!mayUse(caller, series) && !holds(caller, ['auditor'])) {
    throw noSuchKey();
  }
  return series;
}
