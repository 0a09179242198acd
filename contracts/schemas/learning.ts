import { z } from 'zod';
import { moment, period } from './durations.js';
import { label, section } from './envelope.js';
import { identifier } from './fields.js';

/** The parts of a policy that draw on the record. */

export const MIN_BASELINE = 30;
export const MAX_SAMPLE = 1000;
const MIN_WINDOW = 100;

const measured = z
  .string()
  .max(400)
  .regex(
    /^((input|context)(\.[^.]+)+|request\.confidence)$/,
    'must be a path such as input.amount, context.order.total or request.confidence',
  );

export const thresholdsSchema = z
  .record(z.string().regex(/^[A-Za-z]\w{0,99}$/, 'must be a name such as largeRefund'), z.number())
  .describe('Numbers that expressions read as thresholds.NAME, and that calibration can move.');

export const confidenceSchema = section({
  window: period.describe('How far back similar episodes go. 90d unless set.'),
  versions: z.enum(['this', 'all']).describe('"this" unless set.'),
});

const baselineSchema = z.strictObject({
  values: z.array(z.number()).min(MIN_BASELINE).max(MAX_SAMPLE).optional(),
  since: moment.optional(),
  until: moment.optional(),
});

export const distributionSchema = z.strictObject({
  id: identifier,
  of: measured,
  baseline: baselineSchema.describe('Your own values, or the episodes from since to until.'),
  window: z
    .int()
    .min(MIN_WINDOW)
    .max(MAX_SAMPLE)
    .default(MIN_WINDOW)
    .describe('How many of the latest values are held against the baseline.'),
});
export type Distribution = z.infer<typeof distributionSchema>;

export const dialSchema = z.strictObject({
  set: label.regex(
    /^(thresholds\.\w+|stageBudgetsMs\.(context|plan|act|verify)|featureTtls\..+)$/,
    'must be thresholds.NAME, stageBudgetsMs.STAGE or featureTtls.FEATURE',
  ),
  from: measured.optional().describe('For a threshold: the value that it is compared with.'),
  quantile: z.number().gt(0).max(1).optional().describe('0.95 for a threshold, and else 0.99.'),
  min: z.number().optional(),
  max: z.number().optional(),
});
/** One value that calibration may move. */
export type Dial = z.infer<typeof dialSchema>;
