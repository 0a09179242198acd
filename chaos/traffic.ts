import pLimit from 'p-limit';
import { messageOf } from '../contracts/errors.js';
import type { Job } from './job.js';
import { atMost, until } from './waiting.js';

const PLACES = 12;
/** An episode that waits for people or for a timeout gives its place to the next after this long. */
const PLACE_HELD_MS = 3000;
/** Without this bound, outages build a backlog in which faults would hit nothing but a queue. */
const MAX_OPEN = 60;
const BACKLOG_WAIT_MS = 5000;

/** Starts jobs as fast as they get done, and keeps track of them. */
export class Traffic {
  /** The keys of the jobs that have begun and not ended. */
  readonly open = new Set<string>();
  /** What callers were told that they cannot put down to an outage. */
  readonly errors: string[] = [];
  ended = 0;
  slowest = { key: '', seconds: 0 };
  #toBegin = 0;
  readonly #places = pLimit(PLACES);
  readonly #follow: (job: Job) => Promise<void>;

  constructor(follow: (job: Job) => Promise<void>) {
    this.#follow = follow;
  }

  get isIdle(): boolean {
    return this.open.size === 0 && this.#toBegin === 0;
  }

  /** Resolves once all of them have begun. */
  async begin(jobs: Job[]): Promise<void> {
    this.#toBegin += jobs.length;
    for (const job of jobs) {
      await until(() => this.open.size < MAX_OPEN, AbortSignal.timeout(BACKLOG_WAIT_MS));
      await new Promise<void>((begun) => {
        void this.#places(() => {
          begun();
          return atMost(PLACE_HELD_MS, this.#track(job));
        });
      });
    }
  }

  async #track(job: Job): Promise<void> {
    const { key } = job;
    const since = performance.now();
    this.open.add(key);
    this.#toBegin--;
    await this.#follow(job).catch((error: unknown) => {
      this.errors.push(`${key}: ${messageOf(error)}`);
    });
    this.open.delete(key);
    this.ended++;
    const seconds = Math.round((performance.now() - since) / 1000);
    if (seconds > this.slowest.seconds) {
      this.slowest = { key, seconds };
    }
  }
}
