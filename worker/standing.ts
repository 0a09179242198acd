import pLimit from 'p-limit';
import type { Link } from '../client/link.js';
import { DEGRADE_SIGNAL, type DegradeOrder } from '../contracts/protocol.js';
import { listOpenEpisodes } from '../store/episodes/load.js';
import type { StandingDegrade } from '../store/standing-degrades.js';
import type { Tenant } from '../store/tenant.js';

const PAGE_SIZE = 500;
const SIGNALS_AT_ONCE = 16;

export interface Reach {
  /** The running episodes that took the signal. */
  signalled: number;
  /** Temporal failed before all had it. Those that missed it still meet the degrade at their claim. */
  incomplete: boolean;
}

/** Passes a standing degrade on to the episodes that were admitted before it. */
export async function signalRunning(
  tenant: Tenant,
  link: Link,
  { decision, step, reason }: StandingDegrade,
): Promise<Reach> {
  const order: DegradeOrder = { step, reason, standing: true };
  const reach = { signalled: 0, incomplete: false };
  const send = async ({ id }: { id: string }): Promise<void> => {
    try {
      if (!reach.incomplete && (await link.signal(id, DEGRADE_SIGNAL, order))) {
        reach.signalled++;
      }
    } catch {
      reach.incomplete = true;
    }
  };

  let after: string | undefined = '';
  while (after !== undefined && !reach.incomplete) {
    const page: { id: string }[] = await listOpenEpisodes(tenant, {
      after,
      decision,
      limit: PAGE_SIZE,
    });
    await pLimit(SIGNALS_AT_ONCE).map(page, send);
    after = page[PAGE_SIZE - 1]?.id;
  }
  return reach;
}
