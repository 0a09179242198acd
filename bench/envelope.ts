import type { EpisodeResult } from 'countersign/client';
import { HANG_BUDGET_MS, type DecisionName } from './decisions.js';
import type { Rig } from './rig.js';
import { oneAtATime, percentile } from './statistics.js';

const WARM_UP = 50;
const TIGHT_EPISODES = 500;
const HANGING_EPISODES = 100;

interface Timings {
  admittedAt: string;
  stages: { stage: string; startedAt: string; elapsedMs: number }[];
}

export interface EnvelopeFigures {
  episodes: number;
  /** Verified, with no drift of any kind. */
  held: number;
  /** From admission to the end of the last stage. */
  p50Ms: number;
  p99Ms: number;
}

export interface CutOffFigures {
  budgetMs: number;
  /** How long after its budget the stage had answered. */
  p50LateMs: number;
  p99LateMs: number;
}

async function runMany(rig: Rig, decision: DecisionName, count: number): Promise<EpisodeResult[]> {
  const results = await oneAtATime(WARM_UP + count, async () =>
    (await rig.start(decision)).result(),
  );
  return results.slice(WARM_UP);
}

function timingsOf({ receipt }: EpisodeResult): Timings {
  return receipt.body.timings as unknown as Timings;
}

function spanMs({ admittedAt, stages }: Timings): number {
  const last = stages.at(-1);
  return last ? Date.parse(last.startedAt) + last.elapsedMs - Date.parse(admittedAt) : Infinity;
}

/** A 120 ms envelope on a warm, idle worker. */
export async function measureEnvelope(rig: Rig): Promise<EnvelopeFigures> {
  const results = await runMany(rig, 'tight', TIGHT_EPISODES);
  const held = results.filter(
    ({ outcome, receipt }) => outcome === 'verified' && JSON.stringify(receipt.body.drift) === '[]',
  );
  const spans = results.map(timingsOf).map(spanMs);
  return {
    episodes: results.length,
    held: held.length,
    p50Ms: percentile(spans, 0.5),
    p99Ms: percentile(spans, 0.99),
  };
}

/** A planner that never returns, and ignores its signal. */
export async function measureCutOff(rig: Rig): Promise<CutOffFigures> {
  const results = await runMany(rig, 'hanging', HANGING_EPISODES);
  const late = results.map((result) => {
    const plan = timingsOf(result).stages.find(({ stage }) => stage === 'plan');
    return (plan?.elapsedMs ?? Infinity) - HANG_BUDGET_MS;
  });
  return {
    budgetMs: HANG_BUDGET_MS,
    p50LateMs: percentile(late, 0.5),
    p99LateMs: percentile(late, 0.99),
  };
}
