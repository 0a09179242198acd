import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../contracts/errors.js';

const RETRY_PAUSE_MS = 250;

/** Writes that outlive their activity: a result that came late, or while Postgres was away. */
export class Background {
  readonly #log: Logger;
  readonly #tasks = new Map<Promise<void>, string>();
  #isClosed = false;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Once `ready` gives a value, calls `write` with it until that succeeds or the worker stops. */
  persist<Value>(
    episode: string,
    ready: Promise<Value>,
    write: (value: Value) => Promise<unknown>,
  ): void {
    const task: Promise<void> = ready
      .then((value) => this.#retry(episode, () => write(value)))
      .finally(() => this.#tasks.delete(task));
    this.#tasks.set(task, episode);
  }

  /** Waits up to `graceMs` for what is outstanding, and names the episodes that it gave up on. */
  async close(graceMs: number): Promise<void> {
    const patience = new AbortController();
    const timeUp = setTimeout(graceMs, undefined, { signal: patience.signal }).catch(() => {});
    await Promise.race([Promise.all(this.#tasks.keys()), timeUp]);
    patience.abort();
    this.#isClosed = true;
    for (const episode of new Set(this.#tasks.values())) {
      this.#log.warn({ episode }, 'The worker stops while a call has still not been recorded');
    }
  }

  async #retry(episode: string, write: () => Promise<unknown>): Promise<void> {
    for (let attempt = 1; !this.#isClosed; attempt++) {
      try {
        await write();
        return;
      } catch (error) {
        if (attempt === 1) {
          this.#log.warn({ episode, error: messageOf(error) }, 'A result is waiting for the store');
        }
        await setTimeout(RETRY_PAUSE_MS);
      }
    }
  }
}
