import type { Json, JsonObject } from './json.js';
import type { Outcome } from './episode.js';
import type { Rate } from './rate.js';
import type { GateCode, Reason } from './reasons.js';
import type { ApprovalMode, BlastRadius, Priority, Risk } from './scales.js';
import type { Plan } from './schemas/plan.js';
import type { DocumentKind } from './schemas/release.js';
import type { EpisodeRequest } from './schemas/request.js';

export const VERDICTS = ['allow', 'review', 'deny', 'clarify'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What the worker's code can do for one action type. */
export interface ActionTraits {
  idempotent: boolean;
  rollback: boolean;
}

/** By the verdict that those episodes had. */
export type Confidence = Record<'allow' | 'review', Rate>;

/** What the gate reads beyond the policy, the request, the context and the plan. */
export interface Facts {
  /** ISO 8601. */
  now: string;
  /**
   * The handlers of the worker that would act, by action type (`*` stands for any other type).
   * Absent offline and for `executor: caller`.
   */
  handlers?: { actions: Record<string, ActionTraits>; verifiers: string[] };
  /** What operators have set for the tenant. `normal` unless they have. */
  phase?: string;
  /** Who signed the request. */
  principal?: string;
  /** What others have spent of each budget, by the key of its charge. Absent counts as nothing. */
  spent?: Record<string, number>;
  /** The episodes that the request's evidence names, by id, where the log has them. */
  receipts?: Record<string, { decision: string; outcome: Outcome; sameSubject: boolean }>;
  /** By action type: how often similar episodes succeeded. Only where the policy asks for it. */
  confidence?: Record<string, Confidence>;
  /** By id, the distributions that have left their baseline. */
  distributions?: Record<string, 'warning' | 'halted'>;
  /** The policy serves only requests that pin it. */
  deprecated?: { reason: string; successor: string };
}

export const DEFAULT_PHASE = 'normal';

export interface GateQuestion extends Pick<
  EpisodeRequest,
  'input' | 'actor' | 'review' | 'confidence' | 'evidence' | 'subject'
> {
  /** Feature values by name. */
  context: Record<string, Json>;
  plan: Plan;
  facts: Facts;
}

/** A document beside the policy that the gate read. */
export interface Citation {
  kind: DocumentKind;
  name: string;
  version: string;
  /** Absent offline. */
  hash?: string;
  standing?: 'suspended' | 'revoked';
}

/** What a plan causes by one measure. A duration is in milliseconds. */
export interface Consequence {
  id: string;
  type: 'money' | 'duration' | 'risk' | 'scope' | 'custom';
  value: number | string;
  /** The currency, or the unit of a custom one. */
  unit?: string;
}

export interface Span {
  /** The expression whose text it is in. */
  field: string;
  /** In UTF-16 code units of that text, with the end excluded. */
  start: number;
  end: number;
  term: string;
  label: string;
  severity: Risk;
  language?: string;
  list: string;
}

/** What the word lists found. */
export interface Words {
  labels: string[];
  /** From 0 to 1: that of the most severe term. */
  score: number;
  spans: Span[];
  lists: { name: string; version: string }[];
}

/** What one check that is not a rule found. */
export interface CheckTrace {
  check: string;
  result: Verdict | 'warn' | 'pass';
  code?: GateCode;
  position?: number;
  /** The figures that it went by. */
  detail?: JsonObject;
}

/** What one rule did. Each list holds positions in the plan, and is left out when empty. */
export interface RuleTrace {
  rule: string;
  then: 'allow' | 'review' | 'deny' | 'warn';
  /** Where it fired or failed. */
  code?: GateCode;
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
  /** Every rule, whether or not it fired, and every other check that was made. */
  trace: (RuleTrace | CheckTrace)[];
  /** The largest among the plan's actions. */
  blastRadius: BlastRadius;
  /** The highest that the policy and the rules that fired state, if any does. */
  risk?: Risk;
  consequences?: Consequence[];
  words?: Words;
  documents?: Citation[];
  /** Given whatever the verdict, because the ladder can ask people too. */
  approval: ApprovalTerms;
}

/** What a shadow version would have said. It has no effect. */
export interface Shadow extends Pick<GateAnswer, 'verdict' | 'reasons' | 'risk' | 'trace'> {
  version: string;
  hash: string;
  facts: Facts;
}

/** What a result shows of the gate's work beside its verdict, each only where a policy gives it. */
export interface Findings extends Pick<GateAnswer, 'consequences' | 'words'> {
  shadow?: Shadow;
}
