import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { withinBudget } from '../activities/budget.js';
import { messageOf } from '../contracts/errors.js';
import type { Receiver } from '../contracts/events.js';
import { recordableError } from '../contracts/recordable.js';
import { markDelivered, putOff, takeDue, type Parcel } from '../store/events/deliveries.js';
import type { Tenant } from '../store/tenant.js';

const AT_ONCE = 16;
const SEND_MS = 15_000;
/** After this, the event of a worker that died is sent by another. */
const LEASE_MS = 2 * SEND_MS;
const POLL_MS = 250;
/** A receiver that takes nothing is asked no more often than this, however much waits for it. */
const LONGEST_PAUSE_MS = 10_000;
const LONGEST_DELAY_MS = 3_600_000;

function delayAfter({ attempts }: Parcel, error: unknown): number {
  const { retryAfterMs } = (error ?? {}) as { retryAfterMs?: unknown };
  const ownMs = 1000 * 2 ** Math.min(attempts - 1, 20) * (1 + Math.random() / 4);
  return Math.min(Math.max(ownMs, Number(retryAfterMs) || 0), LONGEST_DELAY_MS);
}

/** Brings one tenant's events to one receiver. Each has its own, so a dead receiver delays no other. */
export class Courier {
  readonly #tenant: Tenant;
  readonly #receiver: Receiver;
  readonly #log: Logger;

  constructor(tenant: Tenant, receiver: Receiver, log: Logger) {
    this.#tenant = tenant;
    this.#receiver = receiver;
    this.#log = log.child({ tenant: tenant.name, receiver: receiver.name });
  }

  async run(stopping: AbortSignal): Promise<void> {
    let failedRounds = 0;
    while (!stopping.aborted) {
      const results = await this.#round(stopping).catch((error: unknown) => {
        this.#log.warn({ error: messageOf(error) }, 'Events are waiting for the store');
        return [false];
      });
      if (results.includes(true)) {
        failedRounds = 0;
      } else {
        failedRounds += Number(results.length > 0);
        const pauseMs =
          results.length > 0 ? Math.min(POLL_MS * 2 ** failedRounds, LONGEST_PAUSE_MS) : POLL_MS;
        await sleep(pauseMs, undefined, { signal: stopping }).catch(() => undefined);
      }
    }
  }

  async #round(stopping: AbortSignal): Promise<boolean[]> {
    const parcels = await takeDue(this.#tenant, this.#receiver.name, {
      limit: AT_ONCE,
      leaseMs: LEASE_MS,
    });
    return Promise.all(parcels.map((parcel) => this.#deliver(parcel, stopping)));
  }

  async #deliver(parcel: Parcel, stopping: AbortSignal): Promise<boolean> {
    const sent = await withinBudget(
      SEND_MS,
      (signal) => this.#receiver.send(parcel.event, signal),
      stopping,
    );
    if (sent.ended === 'returned') {
      await markDelivered(this.#tenant, parcel);
      return true;
    }
    const unanswered = stopping.aborted
      ? 'The worker stopped first.'
      : `It did not answer within ${SEND_MS / 1000} s.`;
    const error = sent.ended === 'threw' ? sent.error : unanswered;
    await putOff(this.#tenant, parcel, delayAfter(parcel, error), recordableError(error));
    if (parcel.attempts === 1) {
      this.#log.warn(
        { event: parcel.event.id, error: recordableError(error) },
        'An event will be sent again',
      );
    }
    return false;
  }
}
