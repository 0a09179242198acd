import { z } from 'zod';
import { VERDICTS } from '../../gate.js';
import { SEVERITIES } from '../../scales.js';
import { backtestSchema } from './backtests.js';
import { names, time } from './episodes.js';

/** The replies about outcomes, shadow versions, distributions and calibration. */

const verdict = z.enum(VERDICTS);
const count = z.int();
const figure = z.number().optional();
const day = z.iso.date();

const rate = z
  .object({ count, of: count, tooFew: z.boolean(), rate: figure, low: figure, high: figure })
  .describe('With its 95% Wilson interval, unless there are too few.');

const effectivenessSchema = z.object({
  version: z.string(),
  episodes: count,
  success: rate,
  failure: rate,
  review: rate,
  approval: rate,
  coverage: rate,
  recommendation: z.enum(['too_few', 'report_outcomes', 'tighten', 'relax', 'keep']),
  advice: z.string(),
});
export type Effectiveness = z.infer<typeof effectivenessSchema>;

const confidenceRowSchema = z.object({
  version: z.string(),
  verdict,
  action: z.string(),
  success: rate,
});
export type ConfidenceRow = z.infer<typeof confidenceRowSchema>;

export const ANOMALY_CODES = [
  'FAILURE_RATE_HIGH',
  'DENIAL_RATE_HIGH',
  'REVIEW_RATE_HIGH',
  'ABSTENTION_RATE_HIGH',
] as const;

const anomalySchema = z.object({
  day,
  version: z.string(),
  severity: z.enum(SEVERITIES),
  reasons: z.array(z.object({ code: z.enum(ANOMALY_CODES), observed: rate, baseline: rate })),
  baseline: z.object({ firstDay: day, lastDay: day, episodes: count }),
});
export type Anomaly = z.infer<typeof anomalySchema>;

const comparisonSchema = z.object({
  status: z.enum(['not_opted_in', 'too_few', 'compared']),
  tenants: count.optional(),
  success: figure.describe("The median of the other tenants' rates, as are the next two."),
  failure: figure,
  review: figure,
});
export type Comparison = z.infer<typeof comparisonSchema>;

const scope = {
  decision: z.string(),
  firstDay: day,
  lastDay: day.describe('Whole days in UTC, this one included.'),
  logSize: count.describe('It counts the entries below this index.'),
};

export const outcomesSchema = z.object({
  ...scope,
  effectiveness: z.array(effectivenessSchema),
  confidence: z.array(confidenceRowSchema),
  anomalies: z.array(anomalySchema),
  daysWithTooFew: count.describe('They, or their baselines, are too small to show an anomaly.'),
  days: z.array(z.object({ day, success: count, partial: count, failure: count, unknown: count })),
  comparison: comparisonSchema,
});
export type OutcomesReport = z.infer<typeof outcomesSchema>;

const disagreementSchema = z.object({
  shadow: z.string(),
  enforced: z.string().nullable(),
  episodes: count,
  disagreement: rate,
  changes: z.array(
    z.object({ from: verdict, to: verdict, rule: z.string(), episodes: count, examples: names }),
  ),
});
export type Disagreement = z.infer<typeof disagreementSchema>;

export const shadowReportSchema = z.object({ ...scope, items: z.array(disagreementSchema) });
export type ShadowReport = z.infer<typeof shadowReportSchema>;

const shiftSchema = z.object({
  id: z.string(),
  of: z.string(),
  state: z.enum(['too_few', 'steady', 'warning', 'halted']),
  divergence: figure.describe('Of the latest values from the baseline, in nats.'),
  baselineSize: count,
  recentSize: count,
  window: count,
  bins: z
    .array(z.object({ upTo: figure, baseline: count, recent: count }))
    .describe('Each holds the values above the bin before it. The last has no end.'),
  changedAt: time.optional(),
});
export type DistributionShift = z.infer<typeof shiftSchema>;

export const distributionsSchema = z.object({ items: z.array(shiftSchema) });

const adjustmentSchema = z.object({
  set: z.string(),
  status: z.enum(['change', 'keep', 'too_few']),
  values: count,
  current: figure,
  observed: figure,
  proposed: figure,
});
export type Adjustment = z.infer<typeof adjustmentSchema>;

export const calibrationSchema = z.object({
  decision: z.string(),
  basedOn: z.string().describe('The active version.'),
  adjustments: z.array(adjustmentSchema),
  draft: z.string().optional().describe('Its version, where one was stored.'),
  backtest: backtestSchema.optional(),
});
export type Calibration = z.infer<typeof calibrationSchema>;
