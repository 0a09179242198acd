export type Settled<Value> =
  | { ended: 'returned'; value: Value; elapsedMs: number }
  | { ended: 'threw'; error: unknown; elapsedMs: number };

export type Timed<Value> =
  | Settled<Value>
  /** `late` never rejects, and never settles if the handler does not. */
  | { ended: 'overran'; late: Promise<Settled<Value>>; elapsedMs: number };

export function elapsedSince(start: number): number {
  return Math.round((performance.now() - start) * 10) / 10;
}

/**
 * Runs a handler, and answers when its budget is spent even if the handler ignores its signal.
 * Temporal's own timeouts cannot do this: they are coarse, and they stop no code. A handler that
 * blocks the thread past its budget has overrun too. `interruption` ends the wait in the same way.
 */
export async function withinBudget<Value>(
  budgetMs: number,
  handler: (signal: AbortSignal) => Value | Promise<Value>,
  interruption?: AbortSignal,
): Promise<Timed<Value>> {
  const controller = new AbortController();
  const start = performance.now();
  const { promise: cutOff, cut } = newCutOff();
  const timer = setTimeout(cut, budgetMs);
  interruption?.addEventListener('abort', cut);

  const running = new Promise<Value>((resolve) => resolve(handler(controller.signal))).then(
    (value): Settled<Value> => ({ ended: 'returned', value, elapsedMs: elapsedSince(start) }),
    (error: unknown): Settled<Value> => ({ ended: 'threw', error, elapsedMs: elapsedSince(start) }),
  );
  const settled = await Promise.race([running, cutOff]);
  clearTimeout(timer);
  interruption?.removeEventListener('abort', cut);

  if (settled !== undefined && settled.elapsedMs <= budgetMs) {
    return settled;
  }
  const elapsedMs = elapsedSince(start);
  controller.abort(new DOMException('The budget has run out.', 'TimeoutError'));
  return { ended: 'overran', late: running, elapsedMs };
}

function newCutOff(): { promise: Promise<undefined>; cut: () => void } {
  let cut = (): void => {};
  const promise = new Promise<undefined>((resolve) => {
    cut = () => resolve(undefined);
  });
  return { promise, cut };
}
