import type { Stage } from './envelope.js';
import type { HandlerError } from './episode.js';
import type { Facts, GateAnswer } from './gate.js';
import type { Json } from './json.js';
import type { IncidentCode, Reason } from './reasons.js';
import type { DegradeStep } from './scales.js';
import type { Plan } from './schemas/plan.js';

export interface Feature {
  value: Json;
  observedAt: string;
}
export type Features = Record<string, Feature>;

export function valuesOf(features: Features | undefined): Record<string, Json> {
  return Object.fromEntries(
    Object.entries(features ?? {}).map(([name, { value }]) => [name, value]),
  );
}

export type PlannerName = 'primary' | 'small_model' | 'rules_only';

/** One way in which an episode left its envelope. Sealing turns each into drift. */
export interface Incident extends Reason {
  code: IncidentCode;
  stage: Stage | 'admit' | 'people' | 'rollback';
}

export interface LadderStep {
  step: DegradeStep;
  stage: Incident['stage'];
  cause: IncidentCode;
  /** What the sender of a `degrade` signal wrote. */
  note?: string;
}

export interface StageTiming {
  stage: Stage | 'rollback';
  /** The rung, planner or action type that ran. */
  about?: string;
  startedAt: string;
  elapsedMs: number;
  budgetMs: number;
}

export interface Judgement extends GateAnswer {
  facts: Facts;
}

/** How the stages that are still to come will run. The ladder and approvals change it. */
export interface Course {
  /** Where the next context comes from. Absent once the journal has the context to act on. */
  context?: 'fetch' | 'cache_bundle';
  planner: PlannerName;
  /** Budgets that stand in for the envelope's. */
  budgetsMs: Partial<Record<Stage, number>>;
  /** Added to the deadline. */
  extraMs: number;
  toolCalls: number;
}

/**
 * All that an episode has learnt before its first claim. The workflow holds it, and Postgres takes a
 * copy with each round and with the first claim, which is what a rerun adopts.
 */
export interface Journal {
  course: Course;
  context?: Features;
  plan?: Plan;
  /** People have been shown this plan, so no other can replace it. */
  planIsFixed?: boolean;
  judgement?: Judgement;
  /** The last round that the workflow has seen; 0 before the first. */
  round: number;
  ladder: LadderStep[];
  incidents: Incident[];
  errors: HandlerError[];
  timings: StageTiming[];
  /** Where the lists of what planners attached are stored. The lists never enter history. */
  trails?: string[];
}

export function newJournal(): Journal {
  return {
    course: { context: 'fetch', planner: 'primary', budgetsMs: {}, extraMs: 0, toolCalls: 0 },
    round: 0,
    ladder: [],
    incidents: [],
    errors: [],
    timings: [],
  };
}

/** An incident as a reason of a result or a round. */
export function asReason({ stage, ...reason }: Incident): Reason {
  return reason;
}
