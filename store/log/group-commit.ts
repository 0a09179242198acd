import { setImmediate } from 'node:timers/promises';
import { CountersignError } from '../../contracts/errors.js';

const MAX_BATCH = 64;

interface Waiter<Job, Result> {
  job: Job;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

/** Commits one batch at a time. Whatever arrives meanwhile goes into the next. */
export class GroupCommit<Job, Result> {
  readonly #commit: (jobs: Job[]) => Promise<Result[]>;
  readonly #waiting: Waiter<Job, Result>[] = [];
  #isDraining = false;

  /** `commit` gives one result for each job, in order, or fails them all. */
  constructor(commit: (jobs: Job[]) => Promise<Result[]>) {
    this.#commit = commit;
  }

  submit(job: Job): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ job, resolve, reject });
      if (!this.#isDraining) {
        void this.#drain();
      }
    });
  }

  async #drain(): Promise<void> {
    this.#isDraining = true;
    while (this.#waiting.length > 0) {
      // Lets the work that is ready in this turn of the event loop join the batch.
      await setImmediate();
      await this.#settle(this.#waiting.splice(0, MAX_BATCH));
    }
    this.#isDraining = false;
  }

  async #settle(batch: Waiter<Job, Result>[]): Promise<void> {
    try {
      const results = await this.#commit(batch.map((waiter) => waiter.job));
      results.forEach((result, index) => batch[index]?.resolve(result));
    } catch (error) {
      if (batch.length === 1 || error instanceof CountersignError) {
        batch.forEach((waiter) => waiter.reject(error));
        return;
      }
      // Postgres refused something in the batch. One bad job must not keep the others out.
      for (const waiter of batch) {
        await this.#settle([waiter]);
      }
    }
  }
}
