import { CountersignError } from '../../contracts/errors.js';
import { addUp } from '../../policies/consequences.js';
import type { Charge } from '../../policies/gate/budgets.js';

const MAX_HELD = 2_000_000;
const TRIM_EVERY = 10_000;

/** What one group has spent of one pot, the oldest first. */
interface Share {
  times: number[];
  amounts: number[];
  /** For each length of window that was asked about: the part of the lists that `sum` covers. */
  windows: { windowMs: number; from: number; to: number; sum: number }[];
}

/** Budgets as they would have filled. Times must not go back, and it holds only what a window still covers. */
export class Ledger {
  readonly #shares = new Map<string, Share>();
  readonly #longestMs: number;
  #untilTrim = TRIM_EVERY;

  constructor(longestMs: number) {
    this.#longestMs = longestMs;
  }

  spent({ pot, group, windowMs }: Charge, now: number): number {
    const share = this.#shares.get(`${pot} ${group}`);
    if (share === undefined) {
      return 0;
    }
    const { times, amounts, windows } = share;
    let window = windows.find((each) => each.windowMs === windowMs);
    if (window === undefined) {
      window = { windowMs, from: 0, to: 0, sum: 0 };
      windows.push(window);
    }
    while (window.to < times.length) {
      window.sum = addUp([window.sum, amounts[window.to++] ?? 0]);
    }
    while ((times[window.from] ?? Infinity) <= now - windowMs) {
      window.sum = addUp([window.sum, -(amounts[window.from++] ?? 0)]);
    }
    // A subtraction can leave a crumb that the rounding of sums does not catch.
    window.sum = window.from === window.to ? 0 : Math.round(window.sum * 1e9) / 1e9;
    return window.sum;
  }

  spend(charges: Charge[], now: number): void {
    // Two budgets may name one pot, which is charged once.
    const amounts = new Map(charges.map(({ pot, group, amount }) => [`${pot} ${group}`, amount]));
    for (const [key, amount] of amounts) {
      const share = this.#shares.get(key) ?? { times: [], amounts: [], windows: [] };
      this.#shares.set(key, share);
      share.times.push(now);
      share.amounts.push(amount);
      if (--this.#untilTrim === 0) {
        this.#trim(now - this.#longestMs);
      }
    }
  }

  #trim(before: number): void {
    let held = 0;
    for (const [key, share] of this.#shares) {
      const from = share.times.findIndex((time) => time > before);
      if (from === -1) {
        this.#shares.delete(key);
        continue;
      }
      if (from > 0) {
        share.times.splice(0, from);
        share.amounts.splice(0, from);
        share.windows.length = 0;
      }
      held += share.times.length;
    }
    if (held > MAX_HELD) {
      const message = `The budgets' windows hold more than ${MAX_HELD} charges, which is too many to simulate.`;
      throw new CountersignError('LIMIT_REACHED', message);
    }
    this.#untilTrim = Math.max(TRIM_EVERY, Math.floor(held / 4));
  }
}
