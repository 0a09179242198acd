import pLimit from 'p-limit';

export const IN_FLIGHT = 16;

export function rounded(value: number, digits = 1): number {
  return Number(value.toFixed(digits));
}

/** By the nearest rank. */
export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((one, other) => one - other);
  return rounded(sorted[Math.ceil(share * sorted.length) - 1] ?? NaN);
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function oneAtATime<Result>(
  count: number,
  work: () => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  while (results.length < count) {
    results.push(await work());
  }
  return results;
}

/** Runs `work` this many times, with several in flight, and gives the time that all took. */
export function burst(count: number, work: () => Promise<unknown>): Promise<number> {
  return timed(() => pLimit(IN_FLIGHT).map(Array.from({ length: count }), work));
}
