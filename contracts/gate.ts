import type { Json, JsonObject } from './json.js';
import type { Reason } from './reasons.js';
import type { ApprovalMode, BlastRadius, Priority, Risk } from './scales.js';
import type { Plan } from './schemas/plan.js';
import type { Actor } from './schemas/request.js';

export const VERDICTS = ['allow', 'review', 'deny', 'clarify'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What the worker's code can do for one action type. */
export interface ActionTraits {
  idempotent: boolean;
  rollback: boolean;
}

/** What the gate reads beyond the policy, the request, the context and the plan. */
export interface Facts {
  /** ISO 8601. */
  now: string;
  /**
   * The handlers of the worker that would act, by action type (`*` stands for any other type).
   * Absent offline and for `executor: caller`.
   */
  handlers?: { actions: Record<string, ActionTraits>; verifiers: string[] };
}

export interface GateQuestion {
  input: JsonObject;
  actor?: Actor;
  /** The request asked for a person. */
  review?: boolean;
  /** Feature values by name. */
  context: Record<string, Json>;
  plan: Plan;
  facts: Facts;
}

/** What one rule did. Each list holds positions in the plan, and is left out when empty. */
export interface RuleTrace {
  rule: string;
  then: 'allow' | 'review' | 'deny' | 'warn';
  fired?: number[];
  /** Its `match` or its `when` did not hold. */
  passed?: number[];
  /** With `combine: first`, an earlier rule had already decided. */
  skipped?: number[];
  errored?: number[];
}

/** Who must agree before a plan may run: the strictest of the policy and the rules that fired. */
export interface ApprovalTerms {
  mode: ApprovalMode;
  /** Distinct approvers; never fewer than `roles`. */
  quorum: number;
  /** One distinct approver must hold each of these. */
  roles: string[];
  /** Who is asked, in turn. Never empty. A role that was asked stays eligible. */
  escalation: { role: string; withinMs: number }[];
  /** Present in `solo` mode alone: when and how the requester may approve. */
  solo?: { delayMs: number; phrase: string };
  /** Present when the ladder has `bypass`: the roles that may sign one. */
  bypassRoles?: string[];
  pin: string[];
  priority: Priority;
  /** From the opening of a round until the queue counts a breach. */
  dueMs: number;
  trustTemporalSignals: boolean;
}

/** Every role that can have a say under these terms. */
export function rolesIn({ escalation, roles, bypassRoles = [] }: ApprovalTerms): string[] {
  return [...new Set([...escalation.map((level) => level.role), ...roles, ...bypassRoles])];
}

export interface GateAnswer {
  verdict: Verdict;
  /** The reasons for the verdict, then the warnings. */
  reasons: Reason[];
  /** Every rule of the policy, in order. */
  trace: RuleTrace[];
  /** The largest among the plan's actions. */
  blastRadius: BlastRadius;
  /** The highest among the rules that fired, if any of them states one. */
  risk?: Risk;
  /** Given whatever the verdict, because the ladder can ask people too. */
  approval: ApprovalTerms;
}
