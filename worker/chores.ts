import { setTimeout } from 'node:timers/promises';
import type { Services } from '../activities/services.js';
import type { Link } from '../client/link.js';
import { messageOf } from '../contracts/errors.js';
import type { Tenant } from '../store/tenant.js';
import { expireWhatIsDue } from './expiry.js';
import { insightChores } from './insights/chores.js';
import { Sweep } from './sweep.js';

/** A tenant's background work. Each chore has its own loop, so that none holds up another by failing or lasting. */
export async function runChores(
  tenant: Tenant,
  link: Link,
  services: Services,
  { intervalMs, signal }: { intervalMs: number; signal: AbortSignal },
): Promise<void> {
  const sweep = new Sweep(tenant, link, services);
  const chores = [
    () => link.abortable(signal, () => sweep.pass(signal)),
    () => expireWhatIsDue(tenant, services.log, signal),
    ...insightChores(tenant, link),
  ];

  async function repeat(chore: (signal: AbortSignal) => Promise<unknown>): Promise<void> {
    while (!signal.aborted) {
      try {
        await setTimeout(intervalMs, undefined, { signal });
        await chore(signal);
      } catch (error) {
        if (!signal.aborted) {
          services.log.warn({ error: messageOf(error) }, 'The sweep will try again');
        }
      }
    }
  }
  await Promise.all(chores.map(repeat));
}
