import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { studyAlarms } from '../../bench/false-alarms.js';
import { rateOf } from '../../contracts/rate.js';
import { Ledger } from '../../insights/backtest/ledger.js';
import { countInto, divergenceOf, histogramOf, levelOf } from '../../insights/divergence.js';
import { findAnomalies } from '../../insights/outcomes/anomalies.js';
import { compareWith } from '../../insights/outcomes/comparison.js';
import { effectivenessOf } from '../../insights/outcomes/effectiveness.js';
import { quantile } from '../../insights/quantile.js';

/**
 * The expected figures were computed with statsmodels (`proportion_confint`, method "wilson"), SciPy
 * (`entropy` of the counts plus a half) and NumPy (`quantile`, method "inverted_cdf").
 */

test.each([
  [0, 20, 0, 0.1611],
  [20, 20, 0.8389, 1],
  [18, 20, 0.699, 0.9721],
  [81, 263, 0.2553, 0.3662],
  [15, 148, 0.0624, 0.1605],
  [1, 29, 0.0061, 0.1718],
  [999, 1000, 0.9944, 0.9998],
])('the Wilson interval of %i in %i', (count, of, low, high) => {
  expect(rateOf(count, of)).toMatchObject({ tooFew: false, low, high });
});

test('a wider interval, and no number from a small sample', () => {
  expect(rateOf(30, 100, 3)).toMatchObject({ rate: 0.3, low: 0.1838, high: 0.4492 });
  expect(rateOf(19, 19)).toStrictEqual({ count: 19, of: 19, tooFew: true });
});

test.each([
  [[10, 30, 60], [10, 10, 10], 0.1942, 'steady'],
  [[5, 0, 20, 25, 50], [40, 40, 40, 40, 40], 0.4098, 'warning'],
  [[100, 0, 0], [10, 10, 10], 1.0365, 'halted'],
])('the divergence of %j from %j', (recent, baseline, divergence, level) => {
  expect(divergenceOf(recent, baseline)).toBe(divergence);
  expect(levelOf(divergence)).toBe(level);
});

test('quantiles go by nearest rank', () => {
  const values = Array.from({ length: 100 }, (_, place) => (place * 37) % 101);
  expect([0.25, 0.5, 0.95, 0.99, 1].map((share) => quantile(values, share))).toEqual([
    24, 49, 95, 99, 100,
  ]);
});

describe('bins', () => {
  test('hold equal shares, and a larger baseline has more', () => {
    const counting = (length) => Array.from({ length }, (_, place) => place);
    expect(histogramOf(counting(30))).toEqual({ edges: [9.5, 19.5], counts: [10, 10, 10] });
    expect(histogramOf(counting(1000)).counts).toEqual(Array(10).fill(100));
  });

  test.each([
    [9, 'halted'],
    [10, 'steady'],
    [11, 'halted'],
  ])('of a constant 10 find that %i is %s', (value, level) => {
    const { edges, counts } = histogramOf(Array(30).fill(10));
    expect(levelOf(divergenceOf(countInto(edges, Array(100).fill(value)), counts))).toBe(level);
  });
});

test('steady data seldom warns and does not halt, and moved data halts', () => {
  const figures = studyAlarms(100, 100, 500);
  expect(figures.everHalted).toBe(0);
  expect(figures.checksThatWarn).toBeLessThan(0.001);
  expect(figures.shiftsHalted).toBeGreaterThan(0.85);
});

test('the ledger agrees with adding up each window afresh', () => {
  const step = fc.record({
    afterMs: fc.nat(40),
    cents: fc.nat(100_000),
    group: fc.constantFrom('a', 'b'),
    windowMs: fc.constantFrom(50, 100),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const ledger = new Ledger(100);
      const spent: any[] = [];
      let now = 0;
      for (const { afterMs, cents, group, windowMs } of steps) {
        now += afterMs;
        const charge = { key: 'k', pot: 'p', group, windowMs, amount: cents / 100, limit: 0 };
        const inWindow = spent.filter((each) => each.group === group && each.at > now - windowMs);
        expect(ledger.spent(charge, now)).toBe(
          inWindow.reduce((sum, each) => sum + each.cents, 0) / 100,
        );
        ledger.spend([charge], now);
        spent.push({ at: now, group, cents });
      }
    }),
    { seed: 10, numRuns: 100 },
  );
});

test('the ledger keeps its sums through being trimmed', () => {
  const ledger = new Ledger(100);
  const charge = { key: 'k', pot: 'p', group: '', windowMs: 100, amount: 0.1, limit: 0 };
  const sums = new Set();
  for (let now = 0; now < 25_000; now++) {
    sums.add(now < 100 ? 9.9 : ledger.spent(charge, now));
    ledger.spend([charge], now);
  }
  expect([...sums]).toEqual([9.9]);
});

const tally = (episodes, more = {}): any => ({
  ...{ day: '2026-12-20', version: '1', action: '', verdict: 'allow', outcome: 'verified' },
  ...{ result: 'success', wasReviewed: false, episodes, ...more },
});
const FAILED = { outcome: 'rolled_back', result: 'failure' };
const UNKNOWN = { outcome: 'executed', result: 'unknown' };

test.each([
  ['too_few', [tally(19)]],
  ['keep', [tally(95), tally(5, FAILED)]],
  ['tighten', [tally(70), tally(30, FAILED)]],
  ['report_outcomes', [tally(20), tally(80, UNKNOWN)]],
  ['relax', [tally(50), tally(50, { wasReviewed: true, verdict: 'review' })]],
  [
    'keep',
    [
      tally(50, { wasReviewed: true }),
      tally(20, { wasReviewed: true, outcome: 'denied', result: 'unknown' }),
    ],
  ],
])('the recommendation is %s', (recommendation, tallies) => {
  expect(effectivenessOf(tallies)).toMatchObject([{ recommendation }]);
});

describe('a day', () => {
  const before = [tally(980, { day: '2026-12-01' }), tally(20, { day: '2026-12-01', ...FAILED })];
  const anomaliesOf = (today, earlier = before) => findAnomalies(today, [...earlier, ...today]);

  test.each([
    [4, undefined],
    [15, 'yellow'],
    [30, 'red'],
  ])('with %i failures in 100, against 2, is %s', (failures, severity) => {
    const { anomalies } = anomaliesOf([tally(100 - failures), tally(failures, FAILED)]);
    expect(anomalies[0]?.severity).toBe(severity);
  });

  test('names its reasons and its baseline', () => {
    const today = [tally(30, FAILED), tally(70, { outcome: 'denied', result: 'unknown' })];
    expect(anomaliesOf(today).anomalies).toMatchObject([
      {
        baseline: { firstDay: '2026-11-22', lastDay: '2026-12-19', episodes: 1000 },
        reasons: [
          { code: 'FAILURE_RATE_HIGH', observed: { rate: 1 }, baseline: { rate: 0.02 } },
          { code: 'DENIAL_RATE_HIGH', observed: { rate: 0.7 }, baseline: { rate: 0 } },
        ],
      },
    ]);
  });

  test('with too few, or with too few before it, is none', () => {
    const none = { anomalies: [], daysWithTooFew: 1 };
    expect(anomaliesOf([tally(19, FAILED)])).toEqual(none);
    expect(anomaliesOf([tally(100, FAILED)], [tally(1000, { day: '2026-11-21' })])).toEqual(none);
  });
});

test('a comparison needs five other tenants with fifty results each', () => {
  const peer = (successes, withResult = 50) => ({
    episodes: 100,
    reviewed: 7,
    withResult,
    successes,
    failures: 1,
  });
  const four = [peer(10), peer(20), peer(40), peer(49)];
  expect(compareWith([...four, peer(30, 49)])).toStrictEqual({ status: 'too_few' });
  expect(compareWith([...four, peer(30)])).toEqual({
    status: 'compared',
    tenants: 5,
    success: 0.6,
    failure: 0.02,
    review: 0.07,
  });
});
