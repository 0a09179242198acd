import type { OnError, WrittenRule } from '../contracts/schemas/rules.js';
import { checkDemands } from './approval.js';
import type { Environments } from './cel/environment.js';
import { reportRepeats, within, type Report } from './flaw.js';
import { compileSelector, type Selector } from './selector.js';

export interface Rule extends Selector, Pick<WrittenRule, 'id' | 'then' | 'risk' | 'approval'> {
  /** What a reason says when the rule fires. */
  message: string;
  onError: OnError;
  written: WrittenRule;
}

const PREDICATES = {
  allow: 'allows the action',
  review: 'asks for a review of the action',
  deny: 'denies the action',
  warn: 'warns about the action',
} as const;

/** `prefix` goes before each id, to tell a rule set's rules from a policy's own. */
export function compileRules(
  { rules = [], onError = 'deny' }: { rules?: WrittenRule[]; onError?: OnError },
  prefix: string,
  environments: Environments,
  report: Report,
): Rule[] {
  reportRepeats(
    rules.map(({ id }) => id),
    ['rules'],
    report,
  );
  return rules.map((written, index) => {
    const { then, reason, risk, approval } = written;
    const id = prefix + written.id;
    const here = within(report, 'rules', index);
    checkDemands(approval ?? {}, here);
    const restricts = then === 'deny' || then === 'review';
    const { matches, isInTime, when } = compileSelector(written, restricts, environments, here);
    // No spread: V8 would give each rule a hidden class of its own, which slows a large policy severalfold.
    return {
      matches,
      isInTime,
      when,
      id,
      then,
      message: reason ?? `The rule "${id}" ${PREDICATES[then]}.`,
      risk,
      approval,
      onError: written.onError ?? onError,
      written,
    };
  });
}
