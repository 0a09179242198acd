import { findStates } from '../../store/episodes/search.js';
import type { Tenant } from '../../store/tenant.js';
import { HttpProblem } from '../http/problems.js';

/** A request that a worker refuses never reaches Postgres, and its caller may not have waited to hear of it. */
const FORGET_AFTER_MS = 300_000;

/**
 * The episodes that this server has started and no worker has admitted yet. To abstain costs Temporal as
 * much as to act, so under overload only a refusal before the start leaves it time for the others.
 */
export class Backlog {
  readonly #tenant: Tenant;
  readonly #limit: number;
  readonly #startedAt = new Map<string, number>();
  #pruning?: Promise<void>;

  constructor(tenant: Tenant, limit: number) {
    this.#tenant = tenant;
    this.#limit = limit;
  }

  /** Takes a place for an episode, or throws. One that has a place keeps it. */
  async enter(id: string): Promise<void> {
    if (this.#isFullFor(id)) {
      await (this.#pruning ??= this.#prune().finally(() => (this.#pruning = undefined)));
    }
    if (this.#isFullFor(id)) {
      const detail = `${this.#limit} requests already wait for a worker, so this one was not started. Send it again later.`;
      throw new HttpProblem('RATE_LIMITED', detail);
    }
    this.#startedAt.set(id, performance.now());
  }

  leave(id: string): void {
    this.#startedAt.delete(id);
  }

  #isFullFor(id: string): boolean {
    return this.#startedAt.size >= this.#limit && !this.#startedAt.has(id);
  }

  async #prune(): Promise<void> {
    const admitted = await findStates(this.#tenant, [...this.#startedAt.keys()]);
    for (const [id, startedAt] of this.#startedAt) {
      if (admitted.has(id) || performance.now() - startedAt > FORGET_AFTER_MS) {
        this.leave(id);
      }
    }
  }
}
