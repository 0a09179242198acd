import { fetchRuns, isStillOpen } from '../../client/history.js';
import type { Link } from '../../client/link.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';
import {
  HISTORY_FORMAT,
  type HistoryFile,
  type ReplayPart,
} from '../../contracts/schemas/replies/backtests.js';
import { notReplayed } from '../../insights/rerun/replay.js';
import {
  leaseArchive,
  listSealedFrom,
  readFirstRun,
  readHistory,
  releaseArchive,
  saveHistory,
} from '../../store/insights/histories.js';
import { findIndexAt } from '../../store/insights/scan.js';
import { checkSealed } from '../../store/reports/reported.js';
import type { Tenant } from '../../store/tenant.js';

const PER_PASS = 2000;
/** Within the lease. */
const PASS_MS = 60_000;
/** The longest retention that Temporal Cloud offers. Nothing older is asked for. */
const OLDEST_MS = 90 * DAY_MS;
/** A workflow ends a moment after its seal, and is waited for this long. */
const CLOSING_MS = 60_000;

/** The workflow histories of sealed episodes, in Temporal and in the archive. */
export class Histories {
  readonly #tenant: Tenant;
  readonly #link: () => Promise<Link>;

  constructor(tenant: Tenant, link: () => Promise<Link>) {
    this.#tenant = tenant;
    this.#link = link;
  }

  async read(episode: string): Promise<HistoryFile> {
    await checkSealed(this.#tenant, episode);
    const firstRun = await readFirstRun(this.#tenant, episode);
    if (firstRun === undefined) {
      throw new CountersignError(
        'ERASED',
        'The episode has been erased, and its history holds what was erased.',
      );
    }
    const archived = await readHistory(this.#tenant, episode);
    const live = await this.#fetch(episode, firstRun).catch(
      (error: Error) => archived ?? Promise.reject(error),
    );
    // Temporal forgets one run at a time.
    const history = (live?.runs.length ?? 0) >= (archived?.runs.length ?? 0) ? live : archived;
    if (history === undefined) {
      throw new CountersignError(
        'NOT_FOUND',
        'Temporal no longer has the history, and it was not archived.',
      );
    }
    return history;
  }

  /** Gives the number of its runs. */
  async archive(episode: string): Promise<number> {
    const history = await this.read(episode);
    await saveHistory(this.#tenant, history);
    return history.runs.length;
  }

  async replay(episode: string): Promise<ReplayPart> {
    const history = await this.read(episode).catch((error: unknown) =>
      error instanceof CountersignError && ['ERASED', 'NOT_FOUND'].includes(error.code)
        ? error
        : Promise.reject(error as Error),
    );
    if (history instanceof Error) {
      return notReplayed(messageOf(history));
    }
    const { replayHistory } = await import('./replay-history.js');
    const { codec } = await this.#link();
    return replayHistory(history, codec);
  }

  /** Archives the episodes that were sealed since the last pass, where the tenant has asked for that. */
  async archiveNew(signal: AbortSignal): Promise<void> {
    const tenant = this.#tenant;
    let size = await leaseArchive(tenant);
    if (size === undefined) {
      return;
    }
    const endsAt = Date.now() + PASS_MS;
    try {
      size = Math.max(size, await findIndexAt(tenant, Date.now() - OLDEST_MS));
      for (const { id, index, ageMs } of await listSealedFrom(tenant, size, PER_PASS)) {
        const firstRun = await readFirstRun(tenant, id);
        const history = firstRun === undefined ? undefined : await this.#fetch(id, firstRun);
        if (
          signal.aborted ||
          Date.now() > endsAt ||
          (history && isStillOpen(history) && ageMs < CLOSING_MS)
        ) {
          return;
        }
        await (history && saveHistory(tenant, history));
        size = index + 1;
      }
    } finally {
      await releaseArchive(tenant, size);
    }
  }

  async #fetch(episode: string, firstRun: string): Promise<HistoryFile | undefined> {
    const link = await this.#link();
    const runs = await link.guard(() => fetchRuns(link, episode, firstRun));
    return runs.length > 0 ? { format: HISTORY_FORMAT, episode, runs } : undefined;
  }
}
