/** Below this many episodes, no rate is given. */
export const MIN_SAMPLE = 20;

/** `count` out of `of`. Unless they are too few, with the rate and its Wilson interval. */
export interface Rate {
  count: number;
  of: number;
  tooFew: boolean;
  rate?: number;
  low?: number;
  high?: number;
}

/** The normal quantile of a two-sided 95% interval. */
const Z_95 = 1.959963984540054;

/** To four places, so that a figure reads the same wherever it is computed. */
export function toPlaces(value: number, places = 4): number {
  return Math.round(value * 10 ** places) / 10 ** places;
}

export function rateOf(count: number, of: number, z = Z_95): Rate {
  if (of < MIN_SAMPLE) {
    return { count, of, tooFew: true };
  }
  const rate = count / of;
  const weight = (z * z) / of;
  const centre = (rate + weight / 2) / (1 + weight);
  const reach = (z * Math.sqrt((rate * (1 - rate) + weight / 4) / of)) / (1 + weight);
  const [low, high] = [Math.max(0, centre - reach), centre + reach];
  return {
    count,
    of,
    tooFew: false,
    rate: toPlaces(rate),
    low: toPlaces(low),
    high: toPlaces(high),
  };
}
