import type { Principal } from '../contracts/principal.js';
import type { Tenant } from '../store/tenant.js';
import { addUsage, chargeWithinQuota, type Charge, type UsageCounts } from '../store/usage.js';
import { HttpProblem } from './http/problems.js';

export function monthOf(time: Date): string {
  return time.toISOString().slice(0, 7);
}

function secondsToNextMonth(now: Date): number {
  return Math.ceil((Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1) - now.getTime()) / 1000);
}

/** Counts one tenant's use of the API. Only an episode under a quota waits for Postgres. */
export class UsageMeter {
  readonly #tenant: Tenant;
  readonly #tenantQuota?: number;
  readonly #unsaved = new Map<string, Charge>();
  #flushing: Promise<unknown> = Promise.resolve();

  constructor(tenant: Tenant, tenantQuota: number | undefined) {
    this.#tenant = tenant;
    this.#tenantQuota = tenantQuota;
  }

  count(principal: string, what: keyof UsageCounts): void {
    this.#add({ month: monthOf(new Date()), principal, [what]: 1 });
  }

  /** Counts an episode or throws. What it gives takes the count back, if no episode came of it. */
  async chargeEpisode({ id, monthlyQuota }: Principal): Promise<() => Promise<void>> {
    const now = new Date();
    const account = { month: monthOf(now), principal: id };
    const refund = (): void => this.#add({ ...account, episodes: -1 });
    const quotas = { tenant: this.#tenantQuota, principal: monthlyQuota };
    if (quotas.tenant === undefined && quotas.principal === undefined) {
      this.#add({ ...account, episodes: 1 });
      return () => Promise.resolve(refund());
    }
    const spent = await chargeWithinQuota(this.#tenant, account, quotas);
    if (spent) {
      const detail = `The ${spent}'s quota of ${quotas[spent]} episodes is spent for this month.`;
      throw new HttpProblem('QUOTA_EXCEEDED', detail, {
        retryAfterSeconds: secondsToNextMonth(now),
      });
    }
    return async () => {
      refund();
      await this.flush().catch(() => undefined);
    };
  }

  /** Saves all that was counted before the call. What cannot be saved is kept for the next. */
  flush(): Promise<void> {
    const flushed = this.#flushing.then(() => this.#save());
    this.#flushing = flushed.catch(() => undefined);
    return flushed;
  }

  async #save(): Promise<void> {
    const charges = [...this.#unsaved.values()];
    this.#unsaved.clear();
    try {
      if (charges.length > 0) {
        await addUsage(this.#tenant, charges);
      }
    } catch (error) {
      charges.forEach((charge) => this.#add(charge));
      throw error;
    }
  }

  #add({ month, principal, ...counts }: Charge): void {
    const key = `${month} ${principal}`;
    const charge = this.#unsaved.get(key) ?? { month, principal };
    for (const what of ['requests', 'episodes', 'evaluations'] as const) {
      charge[what] = (charge[what] ?? 0) + (counts[what] ?? 0);
    }
    this.#unsaved.set(key, charge);
  }
}
