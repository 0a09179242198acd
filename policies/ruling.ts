import type { GateQuestion, RuleTrace } from '../contracts/gate.js';
import type { GateCode, Reason } from '../contracts/reasons.js';
import { highest, RISKS, type Risk } from '../contracts/scales.js';
import type { ApprovalDemands } from '../contracts/schemas/policy.js';
import type { AssessedAction } from './actions.js';
import type { Failure } from './cel/failure.js';
import { Scope } from './cel/scope.js';
import type { Policy } from './policy.js';
import type { Rule } from './rules.js';

/** What the rules found, over all the actions of a plan. */
export interface Ruling {
  /** By the result that they argue for, each in the order of the rules. */
  reasons: Record<Rule['then'], Reason[]>;
  trace: RuleTrace[];
  /** Those of the rules that fired. */
  demands: ApprovalDemands[];
  risk?: Risk;
}

const CODES: Record<Rule['then'], GateCode> = {
  allow: 'RULE_ALLOWED',
  review: 'RULE_REVIEW',
  deny: 'RULE_DENIED',
  warn: 'RULE_WARNING',
};

function ruleError(rule: Rule, position: number, { cause, field }: Failure): Reason {
  const message = `The rule "${rule.id}" could not be checked: ${cause}.`;
  return { code: 'RULE_ERROR', message, rule: rule.id, position, ...(field && { subject: field }) };
}

export function applyRules(
  policy: Policy,
  question: GateQuestion,
  actions: AssessedAction[],
): Ruling {
  const reasons: Ruling['reasons'] = { allow: [], review: [], deny: [], warn: [] };
  const demands: ApprovalDemands[] = [];
  let risk: Risk | undefined;
  const scope = new Scope(question, actions);
  const isDecided = actions.map(() => false);

  function applyRule(rule: Rule): RuleTrace {
    const { id, then, message } = rule;
    const trace: RuleTrace = { rule: id, then };
    const decides = then !== 'warn';

    actions.forEach((action, position) => {
      if (decides && isDecided[position] && policy.combine === 'first') {
        (trace.skipped ??= []).push(position);
        return;
      }
      const matched = rule.matches(action, question.actor?.id);
      const result = matched === true && rule.when ? scope.test(rule.when, position) : matched;
      if (result === false) {
        (trace.passed ??= []).push(position);
        return;
      }
      isDecided[position] ||= decides;
      if (result === true) {
        (trace.fired ??= []).push(position);
        reasons[then].push({ code: CODES[then], message, rule: id, position });
      } else {
        (trace.errored ??= []).push(position);
        reasons.deny.push(ruleError(rule, position, result));
      }
    });

    if (trace.fired && rule.approval) {
      demands.push(rule.approval);
    }
    if (trace.fired && rule.risk) {
      risk = highest(RISKS, rule.risk, risk ?? rule.risk);
    }
    return trace;
  }

  const trace = policy.rules.map(applyRule);
  for (const [position, { type }] of actions.entries()) {
    if (!isDecided[position]) {
      const message = `No rule decides the action ${JSON.stringify(type)}, and the default is ${policy.default}.`;
      reasons[policy.default].push({ code: 'NO_RULE_MATCHED', message, position, subject: type });
    }
  }
  return { reasons, trace, demands, risk };
}
