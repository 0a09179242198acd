import type { Link } from '../../client/link.js';
import { listWatched } from '../../store/insights/distributions.js';
import type { Tenant } from '../../store/tenant.js';
import { updateTotals } from '../../store/totals.js';
import { checkDistributions } from './distributions.js';
import { Histories } from './histories.js';
import { Sources } from '../documents/sources.js';

/** What follows the log in the background. Each chore fails or succeeds by itself. */
export function insightChores(
  tenant: Tenant,
  link: Link,
): ((signal: AbortSignal) => Promise<unknown>)[] {
  const sources = new Sources(tenant);
  const histories = new Histories(tenant, () => Promise.resolve(link));
  async function watch(signal: AbortSignal): Promise<void> {
    const known = await listWatched(tenant);
    for (const policy of await sources.activePolicies()) {
      signal.throwIfAborted();
      await checkDistributions(tenant, policy, known);
    }
  }
  return [
    () => updateTotals(tenant),
    watch,
    (signal) => link.abortable(signal, () => histories.archiveNew(signal)),
  ];
}
