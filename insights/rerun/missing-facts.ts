import type { GateAnswer, GateQuestion } from '../../contracts/gate.js';
import type { Reason } from '../../contracts/reasons.js';
import { basisTextOf } from '../../policies/learning.js';
import type { Policy } from '../../policies/policy.js';
import type { RuleSet } from '../../policies/rule-set.js';
import type { Past, Regime } from './past.js';

function missingIn({ code, about }: Reason, { facts }: GateQuestion): string | undefined {
  switch (code) {
    case 'RULE_ERROR':
    case 'RULE_ERROR_ALLOWED':
    case 'INSUFFICIENT_CONTEXT':
      return about;
    case 'INPUT_MISSING':
      return `input.${about}`;
    case 'EVIDENCE_MISSING':
      return `evidence ${about}`;
    case 'EVIDENCE_INVALID':
      return facts.receipts ? undefined : `evidence ${about}`;
    case 'SUBJECT_REQUIRED':
      return 'request.subject';
    case 'PLAN_EMPTY':
      return 'plan';
    default:
      return undefined;
  }
}

/** It would always have been there, so a rule that does without it would be guessing. */
function lacksConfidence({ policy, library }: Regime, { facts, plan }: GateQuestion): boolean {
  const reads = ({ compiled }: { compiled: RuleSet }): boolean =>
    compiled.readsConfidence && compiled.appliesTo(policy.name, []);
  const isAbsent = facts.confidence === undefined && plan.actions.length > 0;
  return isAbsent && (policy.readsConfidence || library.find<RuleSet>('RuleSet', 0).some(reads));
}

/** What an answer needed and the record does not hold. What was already missed then is part of the record. */
export function findMissingFacts(
  answer: GateAnswer,
  { regime, question }: { regime: Regime; question: GateQuestion },
  recorded: () => GateAnswer,
): string[] {
  if (lacksConfidence(regime, question)) {
    return ['confidence'];
  }
  const missedBy = ({ reasons }: GateAnswer): string[] =>
    reasons.flatMap((reason) => missingIn(reason, question) ?? []);
  const missing = missedBy(answer);
  const missedThen = missing.length > 0 ? missedBy(recorded()) : [];
  return [...new Set(missing)].filter((fact) => !missedThen.includes(fact));
}

/** A warning or a halt holds for another version only where that has the same baseline. */
export function questionUnder(policy: Policy, past: Past, question = past.question): GateQuestion {
  const { distributions } = question.facts;
  if (distributions === undefined || policy === past.policy) {
    return question;
  }
  const basisIn = (owner: Policy): Map<string, string> =>
    new Map(owner.distributions.map((each) => [each.id, basisTextOf(each)]));
  const [then, now] = [basisIn(past.policy), [...basisIn(policy).values()]];
  const kept = Object.entries(distributions).filter(([id]) => now.includes(then.get(id) ?? ''));
  return { ...question, facts: { ...question.facts, distributions: Object.fromEntries(kept) } };
}
