import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Link } from '../client/link.js';
import { messageOf } from '../contracts/errors.js';
import { GATEWAY_QUEUE_PREFIX } from '../contracts/protocol.js';
import { listOpenEpisodes, loadEpisode } from '../store/episodes/load.js';
import { listQueue } from '../store/queue.js';
import type { Tenant } from '../store/tenant.js';
import { doChores } from './chores.js';
import { insightChores } from './insights/chores.js';

/** How many open episodes of a tenant one pass asks Temporal about. */
const PAGE_SIZE = 200;

/**
 * Finds episodes that have no receipt and no running workflow, and starts a run for each. That run
 * takes no new action: it looks up, verifies or rolls back what was claimed, and seals.
 */
export class Sweep {
  readonly #tenant: Tenant;
  readonly #link: Link;
  readonly #log: Logger;
  #after = '';

  constructor(tenant: Tenant, link: Link, log: Logger) {
    this.#tenant = tenant;
    this.#link = link;
    this.#log = log;
  }

  /** Each chore has a loop of its own, so that none keeps another from its work by failing or lasting. */
  async run(intervalMs: number, signal: AbortSignal): Promise<void> {
    const chores = [
      () => this.#link.abortable(signal, () => this.#pass(signal)),
      () => doChores(this.#tenant, this.#log, signal),
      ...insightChores(this.#tenant, this.#link),
    ];
    const repeat = async (chore: (signal: AbortSignal) => Promise<unknown>): Promise<void> => {
      while (!signal.aborted) {
        try {
          await setTimeout(intervalMs, undefined, { signal });
          await chore(signal);
        } catch (error) {
          if (!signal.aborted) {
            this.#log.warn({ error: messageOf(error) }, 'The sweep will try again');
          }
        }
      }
    };
    await Promise.all(chores.map(repeat));
  }

  async #pass(signal: AbortSignal): Promise<void> {
    const { namespace } = this.#link.temporal.options;
    const page = await listOpenEpisodes(this.#tenant, { after: this.#after, limit: PAGE_SIZE });
    this.#after = page[PAGE_SIZE - 1]?.id ?? '';
    for (const { id, workflow } of page) {
      signal.throwIfAborted();
      const isOurs = workflow.taskQueue === this.#link.taskQueue;
      const isLost =
        workflow.namespace === namespace &&
        (isOurs ? await this.#isOrphan(id) : await this.#endIfAbandoned(id, workflow.taskQueue));
      if (isLost) {
        this.#log.warn({ episode: id }, 'An episode has lost its workflow, and is picked up');
        await this.#link.launch(id, { request: null, evenIfCompleted: true });
      }
    }
  }

  /** A gateway is the only worker for its calls, and may never be started again. */
  async #endIfAbandoned(id: string, taskQueue: string): Promise<boolean> {
    if (!taskQueue.startsWith(GATEWAY_QUEUE_PREFIX)) {
      return false;
    }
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
