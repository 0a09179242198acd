import { setTimeout as sleep } from 'node:timers/promises';
import { ACTION_TYPES, MISHAPS, type ActionType, type Conduct } from '../job.js';

const LINGER_MS = 300;

/** One piece of business. It should take effect at most once, whatever keys its calls carry. */
export interface Operation {
  key: string;
  position: number;
  direction: 'act' | 'rollback';
}

export interface Order extends Operation {
  type: ActionType;
  amount: number;
  idempotencyKey: string;
  conduct: Conduct;
  /** How long a delay has to be for the caller to overrun. */
  delayMs: number;
  /** After this time the order is void. */
  notAfter?: number;
}

/** An order as it was received. Its `conduct` is the one that it really met. */
export interface Call extends Order {
  /** When it changed the target's state. Absent if it did not. */
  effectAt?: number;
}

export type Reply = 'ok' | 'refused' | 'error' | 'none';

export function isSameOperation(one: Operation, other: Operation): boolean {
  return (
    one.key === other.key && one.position === other.position && one.direction === other.direction
  );
}

export function isMishap(conduct: Conduct): boolean {
  return MISHAPS.some((mishap) => mishap === conduct);
}

/** Of one job's calls: how often the action at `position` took effect, less how often it was undone. */
export function balanceAt(calls: Call[], position: number): number {
  return calls
    .filter((call) => call.position === position && call.effectAt !== undefined)
    .reduce((sum, call) => sum + (call.direction === 'act' ? 1 : -1), 0);
}

/** The system that is acted on. It keeps every call, and forgives a repeat only if the type says so. */
export class Ledger {
  readonly #calls = new Map<string, Call[]>();

  get calls(): Call[] {
    return [...this.#calls.values()].flat();
  }

  callsFor(key: string): Call[] {
    return this.#calls.get(key) ?? [];
  }

  async take(order: Order): Promise<Reply> {
    const earlier = this.callsFor(order.key);
    const isRepeat = earlier.some((call) => isSameOperation(call, order));
    const conduct = isRepeat && isMishap(order.conduct) ? 'normal' : order.conduct;
    const call = { ...order, conduct };
    this.#calls.set(order.key, [...earlier, call]);

    switch (conduct) {
      case 'normal':
        return this.#apply(call);
      case 'hollow':
        return 'ok';
      case 'refuse':
        return 'refused';
      case 'fail':
        return 'error';
      case 'drop_request':
        return 'none';
      case 'drop_reply':
        this.#apply(call);
        return 'none';
      case 'linger':
        return sleep(LINGER_MS, this.#apply(call));
      case 'delay_reply':
        return sleep(call.delayMs, this.#apply(call));
      case 'land_late':
        await sleep(call.delayMs);
        return this.#apply(call);
    }
  }

  #apply(call: Call): Reply {
    const now = Date.now();
    const isKnown = this.callsFor(call.key).some(
      (other) => other.effectAt !== undefined && other.idempotencyKey === call.idempotencyKey,
    );
    if (isKnown && ACTION_TYPES[call.type].idempotent) {
      return 'ok';
    }
    if (now > (call.notAfter ?? Infinity)) {
      return 'refused';
    }
    call.effectAt = now;
    return 'ok';
  }
}
