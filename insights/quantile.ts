/** By nearest rank: the smallest value that is at or above this share of them. */
export function quantile(values: number[], share: number): number {
  // Less a hair, because 0.07 * 100 is a little more than 7.
  const rank = Math.max(1, Math.ceil(share * values.length - 1e-9));
  return values.toSorted((one, other) => one - other)[rank - 1] ?? 0;
}
