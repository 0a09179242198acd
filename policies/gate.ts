import type { GateAnswer, GateQuestion } from '../contracts/gate.js';
import type { Reason } from '../contracts/reasons.js';
import { BLAST_RADII, highest } from '../contracts/scales.js';
import { assessAction } from './actions.js';
import { tightenApproval } from './approval.js';
import { checkInput, type InputRefusal } from './input.js';
import type { Policy } from './policy.js';
import { capReasons } from './reasons.js';
import { applyRules } from './ruling.js';
import { findUnsafeActions } from './safe-action.js';

const STRONGEST_FIRST = ['deny', 'review', 'allow'] as const;

function checkPlan({ plan }: GateQuestion): InputRefusal | undefined {
  if (plan.actions.length > 0) {
    return undefined;
  }
  const reason: Reason = { code: 'PLAN_EMPTY', message: 'The plan has no actions.' };
  return { verdict: 'clarify', reasons: [reason] };
}

/** Judges a plan. The same policy and question always give the same answer, and never an error. */
export function runGate(policy: Policy, question: GateQuestion): GateAnswer {
  const actions = question.plan.actions.map((action) => assessAction(policy.actions, action));
  const blastRadius = highest(BLAST_RADII, 'none', ...actions.map((each) => each.blastRadius));

  const refusal = checkInput(policy, question.input) ?? checkPlan(question);
  if (refusal) {
    const trace = policy.rules.map(({ id, then }) => ({ rule: id, then }));
    return { ...refusal, trace, blastRadius, approval: policy.approval };
  }

  const { reasons, trace, demands, risk } = applyRules(policy, question, actions);
  reasons.deny = findUnsafeActions(policy, actions, question.facts.handlers).concat(reasons.deny);
  if (question.review) {
    reasons.review.push({ code: 'REVIEW_REQUESTED', message: 'The request asks for a person.' });
  }

  const verdict = STRONGEST_FIRST.find((result) => reasons[result].length > 0) ?? 'deny';
  return {
    verdict,
    reasons: capReasons(reasons[verdict].concat(reasons.warn)),
    trace,
    blastRadius,
    ...(risk && { risk }),
    approval: tightenApproval(policy.approval, demands),
  };
}
