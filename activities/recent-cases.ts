import type { EpisodeRef } from '../contracts/episode.js';
import type { CaseFile } from './case-file.js';

const MAX_AGE_MS = 1000;
const MAX_CASES = 200;

/**
 * Episodes as this worker has just stored them, which saves their next stage a read. One may be out of
 * date, like any read: a write checks its revision, and whatever would stop an episode is read again.
 */
export class RecentCases {
  readonly #files = new Map<string, CaseFile>();

  keep(file: CaseFile): void {
    const [oldest] = this.#files.keys();
    if (oldest !== undefined && this.#files.size >= MAX_CASES) {
      this.#files.delete(oldest);
    }
    this.#files.set(file.episode.id, file);
  }

  /** Gives a file once, with the database's clock carried forward to now. */
  take({ tenant, id }: EpisodeRef, now: number): CaseFile | undefined {
    const file = this.#files.get(id);
    this.#files.delete(id);
    const ageMs = now - (file?.readAt ?? NaN);
    return file?.tenant.name === tenant && ageMs >= 0 && ageMs <= MAX_AGE_MS
      ? { ...file, readAt: now, episode: { ...file.episode, now: file.episode.now + ageMs } }
      : undefined;
  }
}
