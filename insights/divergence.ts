import type { KnownBody } from '../contracts/body.js';
import { isPlainObject, ownMember } from '../contracts/json.js';
import { valuesOf } from '../contracts/journal.js';
import { toPlaces } from '../contracts/rate.js';

/** The Kullback-Leibler divergence of a number's latest values from its baseline. */

export const WARNING_AT = 0.3;
export const HALT_AT = 0.5;

/** Chance alone gives a divergence that grows with the bins, so a small baseline gets few. */
const VALUES_PER_BIN = 25;
const MIN_BINS = 3;
const MAX_BINS = 10;
/** Added to every count, so that an empty bin has a share. */
const SMOOTHING = 0.5;

export interface Histogram {
  /** Each bin but the last ends at one of these, which it includes. */
  edges: number[];
  counts: number[];
}

/** The number at a path such as `input.amount`. An input that its schema refused gives none. */
export function valueAt(body: KnownBody, path: string): number | undefined {
  const { input, request, context, facts } = body;
  let value: unknown = facts?.now && { input, request, context: valuesOf(context) };
  for (const name of path.split('.')) {
    value = isPlainObject(value) ? ownMember(value, name) : undefined;
  }
  return typeof value === 'number' ? value : undefined;
}

export function countInto(edges: number[], values: number[]): number[] {
  const counts = Array.from({ length: edges.length + 1 }, () => 0);
  for (const value of values) {
    const bin = edges.filter((edge) => edge < value).length;
    counts[bin] = (counts[bin] ?? 0) + 1;
  }
  return counts;
}

/** Bins of equal shares. A value that fills a whole share gets a bin to itself. */
export function histogramOf(baseline: number[]): Histogram {
  const sorted = baseline.toSorted((one, other) => one - other);
  const bins = Math.min(MAX_BINS, Math.max(MIN_BINS, Math.floor(sorted.length / VALUES_PER_BIN)));
  const edges = new Set<number>();
  for (let bin = 1; bin < bins; bin++) {
    const rank = Math.floor((bin * sorted.length) / bins);
    const [below = 0, above = 0] = sorted.slice(rank - 1, rank + 1);
    const isCommon = sorted.lastIndexOf(below) - sorted.indexOf(below) + 1 >= sorted.length / bins;
    if (isCommon) {
      edges.add(below - Math.max(Math.abs(below), 1) * 1e-12);
    }
    edges.add(isCommon ? below : below / 2 + above / 2);
  }
  const ascending = [...edges].sort((one, other) => one - other);
  return { edges: ascending, counts: countInto(ascending, sorted) };
}

function sharesOf(counts: number[]): number[] {
  const total = counts.reduce((sum, count) => sum + count + SMOOTHING, 0);
  return counts.map((count) => (count + SMOOTHING) / total);
}

/** In nats. */
export function divergenceOf(recent: number[], baseline: number[]): number {
  const expected = sharesOf(baseline);
  const terms = sharesOf(recent).map(
    (share, bin) => share * Math.log(share / (expected[bin] ?? 1)),
  );
  return toPlaces(terms.reduce((sum, term) => sum + term, 0));
}

export function levelOf(divergence: number): 'steady' | 'warning' | 'halted' {
  if (divergence >= HALT_AT) {
    return 'halted';
  }
  return divergence >= WARNING_AT ? 'warning' : 'steady';
}
