/** Stops waiting for work that cannot itself be aborted. */
export function unlessAborted<Value>(
  signal: AbortSignal | undefined,
  work: () => Promise<Value>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason as Error);
    signal?.addEventListener('abort', abort);
    work()
      .finally(() => signal?.removeEventListener('abort', abort))
      .then(resolve, reject);
  });
}
