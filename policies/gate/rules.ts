import type { RuleTrace } from '../../contracts/gate.js';
import type { GateCode } from '../../contracts/reasons.js';
import { isAbove, RISKS } from '../../contracts/scales.js';
import type { Rule } from '../rules.js';
import { errorFinding, type Inquiry } from './inquiry.js';

const CODES: Record<Rule['then'], GateCode> = {
  allow: 'RULE_ALLOWED',
  review: 'RULE_REVIEW',
  deny: 'RULE_DENIED',
  warn: 'RULE_WARNING',
};

/** `excused` marks an action on which a rule failed and did not deny. The default is then not applied. */
type Decided = (boolean | 'excused')[];

function applyRule(inquiry: Inquiry, rule: Rule, decided: Decided, isOwn: boolean): RuleTrace {
  const { id, then, message } = rule;
  const trace: RuleTrace = { rule: id, then };
  const decides = then !== 'warn';
  const stopsAtFirst = isOwn && decides && inquiry.policy.combine === 'first';

  inquiry.actions.forEach((action, position) => {
    if (stopsAtFirst && decided[position] === true) {
      (trace.skipped ??= []).push(position);
      return;
    }
    const selected = inquiry.selects(rule, action, position);
    if (selected === false) {
      (trace.passed ??= []).push(position);
    } else if (selected === true) {
      (trace.fired ??= []).push(position);
      trace.code ??= CODES[then];
      decided[position] = decides || (decided[position] ?? false);
      inquiry.argue(then, { code: CODES[then], message, rule: id, position }, !isOwn);
    } else {
      const { result, ...reason } = errorFinding('rule', id, rule.onError, position, selected);
      (trace.errored ??= []).push(position);
      trace.code = reason.code;
      // Only a denial settles the action. A later rule may still deny what an error sent to review.
      if (decides && decided[position] !== true) {
        decided[position] = result === 'deny' || 'excused';
      }
      inquiry.argue(result, reason, !isOwn);
    }
  });

  if (trace.fired ?? (trace.code === 'RULE_ERROR' && rule.onError === 'review')) {
    inquiry.demands.push(...(rule.approval ? [rule.approval] : []));
    inquiry.raiseRisk(rule.risk);
  }
  return trace;
}

/** The policy's own rules and its default, and then the rule sets, which decide no action. */
export function applyRules(inquiry: Inquiry): void {
  const { policy, actions, trace } = inquiry;
  const decided: Decided = actions.map(() => false);
  for (const rule of policy.rules) {
    trace.push(applyRule(inquiry, rule, decided, true));
  }
  actions.forEach(({ type }, position) => {
    if (decided[position] === false) {
      const message = `No rule decides the action ${JSON.stringify(type)}, and the default is ${policy.default}.`;
      inquiry.note('default', {
        result: policy.default,
        code: 'NO_RULE_MATCHED',
        message,
        position,
        about: type,
      });
      inquiry.raiseRisk(policy.defaultRisk);
    }
  });
  for (const rule of inquiry.ruleSets.flatMap((set) => set.rules)) {
    trace.push(applyRule(inquiry, rule, [], false));
  }
}

export function checkRisk(inquiry: Inquiry): void {
  const { policy, ruleSets, risk } = inquiry;
  const levels = [policy, ...ruleSets].flatMap(({ reviewAtRisk }) => reviewAtRisk ?? []);
  if (levels.length === 0) {
    return;
  }
  const reached = risk && levels.find((level) => !isAbove(RISKS, level, risk));
  const message = `The risk is ${risk}, and from ${reached} up a person must look.`;
  inquiry.note(
    'reviewAtRisk',
    ...(reached ? [{ result: 'review', code: 'RISK_REVIEW', about: risk, message } as const] : []),
  );
}
