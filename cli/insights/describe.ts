import type {
  Calibration,
  Comparison,
  OutcomesReport,
  ShadowReport,
  DistributionShift,
} from '../../contracts/schemas/replies/outcomes.js';
import { table } from '../terminal/table.js';
import { describeBacktest } from './backtest.js';
import { CHANGE_COLUMNS, percent, rateCell } from './columns.js';

/** The reports on a decision, for a terminal. */

function describeComparison({ status, tenants, success, failure, review }: Comparison): string {
  const told = {
    not_opted_in: 'This tenant has not opted in.',
    too_few: 'Too few other tenants have enough episodes.',
    compared: `The median of ${tenants} others: ${percent(success)} success, ${percent(failure)} failure, ${percent(review)} review.`,
  };
  return told[status];
}

export function describeOutcomes(report: OutcomesReport): string[] {
  const { decision, firstDay, lastDay, effectiveness, confidence, anomalies, daysWithTooFew } =
    report;
  const versions = effectiveness.flatMap((each) => [
    `Version ${each.version}: ${each.episodes} episodes. ${each.advice}`,
    ...(['success', 'failure', 'review', 'approval', 'coverage'] as const).map(
      (name) => `  ${name.padEnd(10)}${rateCell(each[name])}`,
    ),
    '',
  ]);
  const confident = table(
    confidence,
    {
      version: (row) => row.version,
      verdict: (row) => row.verdict,
      action: (row) => row.action,
      'confidence of success': (row) => rateCell(row.success),
    },
    'No episode has a result.',
  );
  const odd = anomalies.flatMap(({ day, version, severity, reasons }) =>
    reasons.map(
      ({ code, observed, baseline }) =>
        `${severity} anomaly on ${day}, version ${version}: ${code}, ${percent(observed.rate)} against ${percent(baseline.rate)}`,
    ),
  );
  return [
    `${decision}, from ${firstDay} to ${lastDay}. Intervals are at 95%.`,
    '',
    ...versions,
    ...confident,
    '',
    ...(odd.length > 0 ? odd : ['No anomaly was found.']),
    ...(daysWithTooFew > 0
      ? [`Days with too few episodes, or too few before them, to tell: ${daysWithTooFew}.`]
      : []),
    `Other tenants: ${describeComparison(report.comparison)}`,
  ];
}

export function describeShadow({ items, firstDay, lastDay }: ShadowReport): string[] {
  const pairs = items.flatMap(({ shadow, enforced, episodes, disagreement, changes }) => [
    `Shadow ${shadow} beside ${enforced ?? 'no enforced version'}, on ${episodes} episodes. They disagree on: ${rateCell(disagreement)}`,
    ...table(changes, CHANGE_COLUMNS, 'They always agree.'),
    '',
  ]);
  return items.length > 0
    ? pairs
    : [`No shadow version judged an episode from ${firstDay} to ${lastDay}.`];
}

export function describeShifts({ items }: { items: DistributionShift[] }): string[] {
  return table(
    items,
    {
      distribution: ({ id }) => id,
      of: ({ of }) => of,
      state: ({ state }) => state.replace('_', ' '),
      divergence: ({ divergence }) => divergence,
      baseline: ({ baselineSize }) => baselineSize,
      latest: ({ recentSize, window }) => `${recentSize} of ${window}`,
    },
    'The active policy watches no distribution.',
  );
}

export function describeCalibration({
  decision,
  adjustments,
  draft,
  backtest,
}: Calibration): string[] {
  const rows = table(
    adjustments,
    {
      set: ({ set }) => set,
      values: ({ values }) => values,
      observed: ({ observed }) => observed,
      current: ({ current }) => current,
      proposed: ({ status, proposed }) => proposed ?? status.replace('_', ' '),
    },
    'The policy lets nothing be calibrated.',
  );
  const ref = `${decision}@${draft}`;
  return backtest
    ? [
        ...rows,
        '',
        ...describeBacktest(backtest),
        '',
        `The draft is ${ref}. Next: countersign policy submit ${ref}`,
      ]
    : [...rows, '', 'No draft was stored.'];
}
