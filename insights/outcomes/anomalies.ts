import { MIN_SAMPLE } from '../../contracts/rate.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';
import {
  ANOMALY_CODES,
  type Anomaly,
  type OutcomesReport,
} from '../../contracts/schemas/replies/outcomes.js';
import {
  always,
  countOf,
  failed,
  groupsOf,
  hasResult,
  shareOf,
  wasReviewed,
  type Tally,
  type Test,
} from './tally.js';

export const BASELINE_DAYS = 28;
/** Wider than the 95% that is shown, because every day is tested in four ways. */
const Z = 3;
const YELLOW_RISE = 0.05;
const RED_RISE = 0.2;

const MEASURES: Record<(typeof ANOMALY_CODES)[number], [test: Test, among: Test]> = {
  FAILURE_RATE_HIGH: [failed, hasResult],
  DENIAL_RATE_HIGH: [({ outcome }) => outcome === 'denied', always],
  REVIEW_RATE_HIGH: [wasReviewed, always],
  ABSTENTION_RATE_HIGH: [({ outcome }) => outcome === 'abstained', always],
};

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function daysBefore(day: string, days: number): string {
  return dayOf(Date.parse(day) - days * DAY_MS);
}

function riseOf({ observed, baseline }: Anomaly['reasons'][number]): number {
  return observed.count / observed.of - baseline.count / baseline.of;
}

function reasonsFor(own: Tally[], earlier: Tally[]): Anomaly['reasons'] {
  return ANOMALY_CODES.flatMap((code) => {
    const measure = MEASURES[code];
    const reason = {
      code,
      observed: shareOf(own, ...measure),
      baseline: shareOf(earlier, ...measure),
    };
    const { low = 0 } = shareOf(own, ...measure, Z);
    const { high = 1 } = shareOf(earlier, ...measure, Z);
    return low > high && riseOf(reason) >= YELLOW_RISE ? reason : [];
  });
}

/** Holds each version's days against the decision's four weeks before, whichever versions served then. */
export function findAnomalies(
  tested: Tally[],
  all: Tally[],
): Pick<OutcomesReport, 'anomalies' | 'daysWithTooFew'> {
  const anomalies: Anomaly[] = [];
  let daysWithTooFew = 0;
  for (const own of groupsOf(tested, ({ day, version }) => [day, version])) {
    const [{ day, version }] = own;
    const [from, to] = [daysBefore(day, BASELINE_DAYS), daysBefore(day, 1)];
    const earlier = all.filter((tally) => from <= tally.day && tally.day <= to);
    const baseline = { firstDay: from, lastDay: to, episodes: countOf(earlier) };
    const reasons = reasonsFor(own, earlier);
    daysWithTooFew += Math.min(countOf(own), baseline.episodes) < MIN_SAMPLE ? 1 : 0;
    if (reasons.length > 0) {
      const severity = reasons.some((reason) => riseOf(reason) >= RED_RISE) ? 'red' : 'yellow';
      anomalies.push({ day, version, severity, reasons, baseline });
    }
  }
  return { anomalies: anomalies.reverse(), daysWithTooFew };
}
