import type { CheckTrace, GateAnswer, GateQuestion, Verdict } from '../../contracts/gate.js';
import type { GateReason, Reason } from '../../contracts/reasons.js';
import { highest, RISKS, type Risk } from '../../contracts/scales.js';
import type { ApprovalDemands } from '../../contracts/schemas/approval.js';
import type { OnError } from '../../contracts/schemas/rules.js';
import { assessAction, type AssessedAction } from '../actions.js';
import type { Failure } from '../cel/failure.js';
import { Scope } from '../cel/scope.js';
import { Shelf, type Library } from '../library.js';
import type { Policy } from '../policy.js';
import type { RuleSet } from '../rule-set.js';
import type { Selector } from '../selector.js';
import { Scanner } from '../words/scanner.js';

export type Result = Verdict | 'warn';

export interface Finding extends GateReason {
  result: Result;
  detail?: CheckTrace['detail'];
  /** Not the policy's own to give up, so advisory mode leaves a denial as it is. */
  firm?: boolean;
}

export const STRONGEST_FIRST = ['deny', 'clarify', 'review', 'allow'] as const;

const NO_TIME: Failure = { cause: 'the recorded time is not a time' };

/** One run of the gate: what it may read, and what it has found so far. */
export class Inquiry {
  readonly policy: Policy;
  readonly question: GateQuestion;
  readonly actions: AssessedAction[];
  readonly now: number;
  readonly shelf: Shelf;
  readonly scanner: Scanner;
  readonly scope: Scope;
  readonly ruleSets: RuleSet[];

  /** By the result that they argue for. */
  readonly reasons: Record<Result, Reason[]> = {
    deny: [],
    clarify: [],
    review: [],
    allow: [],
    warn: [],
  };
  readonly trace: GateAnswer['trace'] = [];
  readonly demands: ApprovalDemands[] = [];
  risk?: Risk;
  /** Advisory mode has turned a denial into a review. */
  wasSoftened = false;

  constructor(policy: Policy, question: GateQuestion, library: Library | undefined) {
    const { plan, actor, facts } = question;
    this.policy = policy;
    this.question = question;
    this.actions = plan.actions.map((action) => assessAction(policy.actions, action));
    this.now = Date.parse(facts.now);
    this.shelf = new Shelf(library, Number.isNaN(this.now) ? 0 : this.now);
    this.scanner = new Scanner(this.shelf);
    this.scope = new Scope(policy, question, this.actions, this.scanner);
    this.ruleSets = library
      ? this.shelf.ruleSets(policy.name, [actor?.id ?? [], facts.principal ?? []].flat())
      : [];
    this.risk = policy.risk;
  }

  selects(
    { matches, isInTime, when }: Selector,
    action: AssessedAction,
    position: number,
  ): boolean | Failure {
    if (isInTime && (Number.isNaN(this.now) || !isInTime(this.now))) {
      return Number.isNaN(this.now) && NO_TIME;
    }
    const matched = matches(action, this.question.actor?.id);
    return matched === true && when ? this.scope.test(when, position) : matched;
  }

  /** Adds a reason, and gives the result that it counts for. */
  argue(result: Result, reason: Reason, firm = false): Result {
    const isSoftened = result === 'deny' && !firm && this.policy.mode === 'advisory';
    this.wasSoftened ||= isSoftened;
    this.reasons[isSoftened ? 'review' : result].push(reason);
    return isSoftened ? 'review' : result;
  }

  /** Adds what a check has found to the reasons and to the trace. With nothing found, it has passed. */
  note(check: string, ...findings: Finding[]): void {
    if (findings.length === 0) {
      this.trace.push({ check, result: 'pass' });
    }
    for (const { result: found, detail, firm, ...reason } of findings) {
      const { code, position } = reason;
      const result = this.argue(found, reason, firm);
      this.trace.push({
        check,
        result,
        code,
        ...(position !== undefined && { position }),
        ...(detail && { detail }),
      });
    }
  }

  raiseRisk(risk: Risk | undefined): void {
    this.risk = risk === undefined ? this.risk : highest(RISKS, risk, this.risk ?? risk);
  }
}

/** What an expression that failed leads to. Running out of work always denies, since a caller can cause it. */
export function errorFinding(
  what: string,
  id: string,
  onError: OnError,
  position: number,
  failure: Failure,
): Finding {
  const { cause, field, isCostly } = failure;
  const message = `The ${what} "${id}" could not be checked: ${cause}.`;
  const common = { message, rule: id, position, ...(field && { about: field }) };
  return onError === 'allow' && !isCostly
    ? { result: 'warn', code: 'RULE_ERROR_ALLOWED', ...common }
    : {
        result: onError === 'review' && !isCostly ? 'review' : 'deny',
        code: 'RULE_ERROR',
        ...common,
      };
}

export function lacking(about: string, message: string): Finding {
  return { result: 'clarify', code: 'INSUFFICIENT_CONTEXT', about, message };
}
