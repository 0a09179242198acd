import { randomUUID } from 'node:crypto';
import { assert } from '../../contracts/errors.js';
import type { ActionCall } from '../../contracts/handlers.js';
import type { Tenant } from '../../store/tenant.js';
import {
  HOLD_MS,
  isHeldByAnother,
  readAnswer,
  renewHolds,
  storeAnswer,
} from '../../store/tool-calls.js';
import { pause } from '../waiting.js';
import type { Switchboard } from './decision.js';
import type { Answer, Asking, Upstream } from './upstream.js';

/** A client's request, for as long as it waits. */
export interface Listener extends Asking {
  upstream: Upstream;
  wantsProgress: boolean;
  /** Its client may give up on a person. That must not cut off what the person then approves. */
  hasWaited: boolean;
}

interface Hold {
  tenant: Tenant;
  upstream: Upstream;
  listeners: Set<Listener>;
  answer?: Answer;
}

/**
 * Which connection makes each call. A server has state of its own, so that is the one that the call
 * came in on, for as long as it lives. After that, any gateway for the same server will do.
 */
export class Holds implements Switchboard {
  readonly holder = randomUUID();
  /** The gateway sets this once it has its store. */
  tenants: ReadonlyMap<string, { tenant: Tenant }> = new Map();
  readonly #own: Upstream;
  readonly #held = new Map<string, Hold>();

  constructor(own: Upstream) {
    this.#own = own;
  }

  /** Gives the function that ends the listening. The hold stays until the episode has ended. */
  listen(tenant: Tenant, episode: string, listener: Listener): () => void {
    const hold = this.#held.get(episode) ?? {
      tenant,
      upstream: listener.upstream,
      listeners: new Set(),
    };
    hold.upstream = listener.upstream;
    hold.listeners.add(listener);
    this.#held.set(episode, hold);
    return () => hold.listeners.delete(listener);
  }

  lineFor(episodeId: string): ReturnType<Switchboard['lineFor']> {
    const { upstream, listeners = new Set<Listener>() } = this.#held.get(episodeId) ?? {};
    const [first] = listeners;
    const isItsAlone = first && listeners.size === 1 && !first.hasWaited;
    const tell: Asking['onProgress'] = (progress) =>
      listeners.forEach((each) => each.onProgress?.(progress));
    return {
      upstream: upstream?.isOpen ? upstream : this.#own,
      signal: isItsAlone ? first.signal : undefined,
      onProgress: [...listeners].some(({ wantsProgress }) => wantsProgress) ? tell : undefined,
    };
  }

  async keep(
    { tenant, episodeId }: Pick<ActionCall, 'tenant' | 'episodeId'>,
    answer: Answer,
  ): Promise<void> {
    const hold = this.#held.get(episodeId);
    if (hold) {
      hold.answer = answer;
    }
    // The call has been made. That this copy cannot be stored must not put it in doubt.
    await storeAnswer(this.#tenantOf(tenant), episodeId, answer).catch(() => undefined);
  }

  async recall({
    tenant,
    episodeId,
  }: Pick<ActionCall, 'tenant' | 'episodeId'>): Promise<Answer | undefined> {
    return (
      this.#held.get(episodeId)?.answer ??
      ((await readAnswer(this.#tenantOf(tenant), episodeId)) as Answer | undefined)
    );
  }

  async isElsewhere({ tenant, id }: { tenant: string; id: string }): Promise<boolean> {
    return !this.#held.has(id) && isHeldByAnother(this.#tenantOf(tenant), id, this.holder);
  }

  /** Shows that this process lives, and lets go of what has ended. */
  async renewUntil(signal: AbortSignal): Promise<void> {
    while (await pause(HOLD_MS / 3, signal)) {
      for (const { tenant } of this.tenants.values()) {
        const ids = [...this.#held].filter(([, hold]) => hold.tenant === tenant).map(([id]) => id);
        const open = new Set(
          ids.length > 0 ? await renewHolds(tenant, this.holder, ids).catch(() => ids) : [],
        );
        ids
          .filter((id) => !open.has(id) && this.#held.get(id)?.listeners.size === 0)
          .forEach((id) => this.#held.delete(id));
      }
    }
  }

  #tenantOf(name: string): Tenant {
    const scope = this.tenants.get(name);
    assert(scope, "a gateway has its worker's tenants");
    return scope.tenant;
  }
}
