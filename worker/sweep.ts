import type { Services } from '../activities/services.js';
import type { Link } from '../client/link.js';
import { messageOf } from '../contracts/errors.js';
import { GATEWAY_QUEUE_PREFIX } from '../contracts/protocol.js';
import { listOpenEpisodes, loadEpisode, type OpenEpisode } from '../store/episodes/load.js';
import { listQueue } from '../store/queue.js';
import type { Tenant } from '../store/tenant.js';

/** How many open episodes of a tenant one pass asks Temporal about. */
const PAGE_SIZE = 200;

/**
 * Finds episodes that have no receipt and no running workflow, and starts a run for each. That run
 * takes no new action: it looks up, verifies or rolls back what was claimed, and seals.
 */
export class Sweep {
  readonly #tenant: Tenant;
  readonly #link: Link;
  readonly #services: Pick<Services, 'log' | 'decisions'>;
  #after = '';

  constructor(tenant: Tenant, link: Link, services: Pick<Services, 'log' | 'decisions'>) {
    this.#tenant = tenant;
    this.#link = link;
    this.#services = services;
  }

  async pass(signal: AbortSignal): Promise<void> {
    const { log } = this.#services;
    const page = await listOpenEpisodes(this.#tenant, { after: this.#after, limit: PAGE_SIZE });
    this.#after = page[PAGE_SIZE - 1]?.id ?? '';

    for (const episode of page) {
      const { id } = episode;
      signal.throwIfAborted();
      try {
        if (await this.#isLost(episode)) {
          log.warn({ episode: id }, 'An episode has lost its workflow, and is picked up');
          await this.#link.launch(id, { request: null, evenIfCompleted: true });
        }
      } catch (error) {
        signal.throwIfAborted();
        // One episode's trouble must not hide those that come after it.
        log.warn({ episode: id, error: messageOf(error) }, 'The sweep will try again');
      }
    }
  }

  async #isLost({
    id,
    decision,
    workflow,
  }: Pick<OpenEpisode, 'id' | 'decision' | 'workflow'>): Promise<boolean> {
    const { namespace, taskQueue } = workflow;
    if (namespace !== this.#link.temporal.options.namespace) {
      return false;
    }
    if (taskQueue === this.#link.taskQueue) {
      return this.#isOrphan(id);
    }
    if (taskQueue.startsWith(GATEWAY_QUEUE_PREFIX)) {
      return this.#endIfAbandoned(id, taskQueue);
    }
    // Its task queue may have been renamed. Only a worker with its handlers can look up and roll back.
    return (
      this.#services.decisions.has(decision) &&
      (await this.#isOrphan(id)) &&
      !(await this.#link.hasWorkers(taskQueue))
    );
  }

  /** A gateway is the only worker for its calls, and may never be started again. */
  async #endIfAbandoned(id: string, taskQueue: string): Promise<boolean> {
    const [ticket] = await listQueue(this.#tenant, { episode: id, limit: 1, offset: 0 });
    const mayYetBeApproved = Date.parse(ticket?.expiresAt ?? '') > Date.now();
    if (mayYetBeApproved || (await this.#link.hasWorkers(taskQueue))) {
      return false;
    }
    await this.#link.terminateOn(taskQueue, id, 'Its gateway has not come back');
    return this.#isOrphan(id);
  }

  async #isOrphan(id: string): Promise<boolean> {
    // It may have been sealed, and its workflow completed, since the page was read.
    return (
      !(await this.#link.isRunning(id)) && (await loadEpisode(this.#tenant, id))?.outcome === null
    );
  }
}
