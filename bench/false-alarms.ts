import {
  countInto,
  divergenceOf,
  HALT_AT,
  histogramOf,
  WARNING_AT,
} from '../insights/divergence.js';

const WINDOW = 100;
const STREAMS = 1000;
const VALUES_PER_STREAM = 10_000;
const BASELINES = [30, 100, 300, 1000];

/** Shares, over streams whose distribution never changes. */
export interface AlarmFigures {
  baseline: number;
  /** Of the checks, one after each value. */
  checksThatWarn: number;
  /** Of the streams. */
  everWarned: number;
  everHalted: number;
  /** Of windows from a normal distribution that has moved by 1.5 standard deviations. */
  shiftsHalted: number;
}

type Draw = (uniform: () => number) => number;

const normal: Draw = (uniform) =>
  Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());

const SHAPES: Draw[] = [
  normal,
  (uniform) => Math.exp(2 * normal(uniform)),
  (uniform) => Math.floor(5 * uniform() ** 2),
  (uniform) => (uniform() < 0.7 ? 0 : 100 * uniform()),
];

/** Xorshift, since tens of millions of draws are needed. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

function watchStream(
  size: number,
  length: number,
  next: () => number,
): { warnings: number; worst: number } {
  const { edges, counts: expected } = histogramOf(Array.from({ length: size }, next));
  const counts = expected.map(() => 0);
  const bins: number[] = [];
  const seen = { warnings: 0, worst: 0 };
  const add = (bin: number, step: number): number => (counts[bin] = (counts[bin] ?? 0) + step);
  for (let place = 0; place < WINDOW - 1 + length; place++) {
    add((bins[place] = countInto(edges, [next()]).indexOf(1)), 1);
    if (place >= WINDOW - 1) {
      const divergence = divergenceOf(counts, expected);
      seen.warnings += divergence >= WARNING_AT ? 1 : 0;
      seen.worst = Math.max(seen.worst, divergence);
      add(bins[place - WINDOW + 1] ?? 0, -1);
    }
  }
  return seen;
}

export function studyAlarms(baseline: number, streams: number, length: number): AlarmFigures {
  const uniform = seeded(baseline);
  const draws = (count: number, shift: number): number[] =>
    Array.from({ length: count }, () => normal(uniform) + shift);
  const seen = Array.from({ length: streams }, (_, stream) => {
    const { edges, counts } = histogramOf(draws(baseline, 0));
    const shifted = divergenceOf(countInto(edges, draws(WINDOW, 1.5)), counts);
    const shape = SHAPES[stream % SHAPES.length] ?? normal;
    return { shifted, ...watchStream(baseline, length, () => shape(uniform)) };
  });
  const shareOf = (test: (each: (typeof seen)[number]) => boolean): number =>
    seen.filter(test).length / streams;
  return {
    baseline,
    checksThatWarn: seen.reduce((sum, { warnings }) => sum + warnings, 0) / streams / length,
    everWarned: shareOf(({ worst }) => worst >= WARNING_AT),
    everHalted: shareOf(({ worst }) => worst >= HALT_AT),
    shiftsHalted: shareOf(({ shifted }) => shifted >= HALT_AT),
  };
}

export function measureAlarms(): AlarmFigures[] {
  return BASELINES.map((baseline) => studyAlarms(baseline, STREAMS, VALUES_PER_STREAM));
}
