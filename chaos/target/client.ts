import { ActionRefused } from 'countersign';
import { ACTION_TYPES, BUDGETS_MS, type Step, type Tempo } from '../job.js';
import type { Call, Operation, Order } from './ledger.js';

const OVERRUN_MS = 700;
const CALL_LIMIT_MS = 60_000;

/** Short, yet long enough for a call that lands late. */
export function settleMsOf(tempo: Tempo): number {
  return BUDGETS_MS[tempo] + 2000;
}

export function orderOf(
  operation: Operation & { idempotencyKey: string },
  step: Step,
  tempo: Tempo,
): Order {
  const { type, amount } = step;
  return {
    ...operation,
    type,
    amount,
    conduct: step[operation.direction],
    delayMs: BUDGETS_MS[tempo] + OVERRUN_MS,
    // With a look-up, `settleMs` promises that no call lands any later. A process can be paused for
    // any length of time just before it sends, so only the target can keep that promise.
    notAfter: ACTION_TYPES[type].hasLookup ? Date.now() + settleMsOf(tempo) : undefined,
  };
}

export class Target {
  readonly url: string;

  constructor(url: string) {
    this.url = url;
  }

  /** It takes no abort signal on purpose: a call that is given up on goes on, which is the hard case. */
  async send(order: Order): Promise<void> {
    const response = await this.#fetch('orders', { method: 'POST', body: JSON.stringify(order) });
    await response.arrayBuffer();
    if (response.status === 409) {
      throw new ActionRefused('The target refused.');
    }
    if (!response.ok) {
      throw new Error(`The target answered ${response.status}.`);
    }
  }

  account(key: string): Promise<{ open: boolean }> {
    return this.#read(`accounts/${key}`);
  }

  job(key: string): Promise<{ wasFetched: boolean; calls: Call[] }> {
    return this.#read(`jobs/${key}`);
  }

  isIdle(): Promise<boolean> {
    return this.#read('idle');
  }

  calls(): Promise<Call[]> {
    return this.#read('calls');
  }

  async #read<Answer>(path: string): Promise<Answer> {
    return (await (await this.#fetch(path)).json()) as Answer;
  }

  #fetch(path: string, request?: RequestInit): Promise<Response> {
    return fetch(`${this.url}/${path}`, { ...request, signal: AbortSignal.timeout(CALL_LIMIT_MS) });
  }
}
