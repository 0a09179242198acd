import type { KnownBody } from '../contracts/body.js';
import { ownMember } from '../contracts/json.js';

/** The upper bounds of the buckets of stage times. Stored totals depend on them. */
export const STAGE_BUCKETS_MS = [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 60_000];

/** Stands for every decision that has no policy, since callers can make up such names without end. */
const UNRULED = '(no policy)';

export interface StageTimes {
  count: number;
  sumMs: number;
  /** How many took at most each of `STAGE_BUCKETS_MS`. */
  buckets: number[];
}

export interface DecisionTotals {
  outcomes: Record<string, number>;
  ladder: Record<string, number>;
  /** By type, and then by severity. */
  drift: Record<string, Record<string, number>>;
  stages: Record<string, StageTimes>;
}

/** By decision. It is plain JSON. */
export type Totals = Record<string, DecisionTotals>;

function addOne(counts: Record<string, number>, name: string): void {
  counts[name] = (counts[name] ?? 0) + 1;
}

function addTime(stages: DecisionTotals['stages'], stage: string, elapsedMs: number): void {
  const { count = 0, sumMs = 0, buckets = [] } = stages[stage] ?? {};
  stages[stage] = {
    count: count + 1,
    sumMs: sumMs + elapsedMs,
    buckets: STAGE_BUCKETS_MS.map(
      (boundMs, index) => (buckets[index] ?? 0) + (elapsedMs <= boundMs ? 1 : 0),
    ),
  };
}

export function addEpisode(totals: Totals, body: KnownBody): void {
  const decision = (body.policy && body.decision) || UNRULED;
  const own = ownMember(totals, decision) ?? { outcomes: {}, ladder: {}, drift: {}, stages: {} };
  totals[decision] = own;

  if (body.outcome) {
    addOne(own.outcomes, body.outcome);
  }
  body.ladder?.forEach(({ step }) => addOne(own.ladder, step));
  body.drift?.forEach(({ type, severity }) => addOne((own.drift[type] ??= {}), severity));
  if (body.timings) {
    addTime(own.stages, 'queue', body.timings.queueMs);
    body.timings.stages.forEach(({ stage, elapsedMs }) => addTime(own.stages, stage, elapsedMs));
  }
}
