import { setTimeout as sleep } from 'node:timers/promises';
import { findStates, type EpisodeState } from '../../store/episodes/search.js';
import type { Tenant } from '../../store/tenant.js';

const PAUSE_MS = 50;

interface Waiter {
  id: string;
  states: EpisodeState[];
  wake: () => void;
}

/** Asks Postgres one question for all the requests that wait, so that waiting costs little however many do. */
export class Watcher {
  readonly #tenant: Tenant;
  readonly #waiters = new Set<Waiter>();
  #isWatching = false;

  constructor(tenant: Tenant) {
    this.#tenant = tenant;
  }

  /** Resolves once the episode is in one of `states`, or `signal` aborts. It outwaits an outage. */
  until(id: string, states: EpisodeState[], signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#waiters.delete(waiter);
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const waiter = { id, states, wake };
      this.#waiters.add(waiter);
      signal.addEventListener('abort', wake);
      if (signal.aborted) {
        wake();
      } else if (!this.#isWatching) {
        void this.#watch();
      }
    });
  }

  async #watch(): Promise<void> {
    this.#isWatching = true;
    for (let tookMs = 0; this.#waiters.size > 0;) {
      // A slow answer lengthens the pause, which keeps this to a fifth of one connection.
      await sleep(Math.min(PAUSE_MS + 4 * tookMs, 2000), undefined, { ref: false });
      const waiters = [...this.#waiters];
      const start = performance.now();
      const ids = [...new Set(waiters.map(({ id }) => id))];
      const found = await findStates(this.#tenant, ids).catch(() => undefined);
      tookMs = performance.now() - start;
      for (const { id, states, wake } of waiters) {
        if (states.some((state) => state === found?.get(id))) {
          wake();
        }
      }
    }
    this.#isWatching = false;
  }
}
