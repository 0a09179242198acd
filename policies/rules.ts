import type { ApprovalDemands, WrittenRule } from '../contracts/schemas/policy.js';
import type { AssessedAction } from './actions.js';
import { checkDemands } from './approval.js';
import { compileCondition, type Condition } from './cel/condition.js';
import { createEnvironments, type Environments } from './cel/environment.js';
import { missingField, type Failure } from './cel/failure.js';
import { reportRepeats, within, type Report } from './flaw.js';
import { compileGlobs } from './glob.js';

export interface Rule {
  id: string;
  then: WrittenRule['then'];
  /** What a reason says when the rule fires. */
  message: string;
  matches(action: AssessedAction, actorId: string | undefined): boolean | Failure;
  when?: Condition;
  risk?: WrittenRule['risk'];
  approval?: ApprovalDemands;
}

const PREDICATES = {
  allow: 'allows the action',
  review: 'asks for a review of the action',
  deny: 'denies the action',
  warn: 'warns about the action',
} as const;

function compileMatch({ match = {}, then }: WrittenRule): Rule['matches'] {
  const [isType, isTarget, isActor] = [match.type, match.target, match.actor].map((globs) =>
    globs === undefined ? undefined : compileGlobs([globs].flat()),
  );
  // Leaving out the target or the actor must not be a way around a rule that restricts.
  const restricts = then === 'deny' || then === 'review';

  return ({ type, target }, actorId) => {
    const isRuledOut =
      isType?.(type) === false ||
      (target !== undefined && isTarget?.(target) === false) ||
      (actorId !== undefined && isActor?.(actorId) === false);
    if (isRuledOut) {
      return false;
    }
    if (isTarget && target === undefined) {
      return restricts && missingField('action.target');
    }
    if (isActor && actorId === undefined) {
      return restricts && missingField('actor.id');
    }
    return true;
  };
}

function compileRule(written: WrittenRule, environments: Environments, report: Report): Rule {
  const { id, then, reason, when, risk, approval } = written;
  checkDemands(approval ?? {}, report);
  return {
    id,
    then,
    message: reason ?? `The rule "${id}" ${PREDICATES[then]}.`,
    matches: compileMatch(written),
    when: when === undefined ? when : compileCondition(when, environments, within(report, 'when')),
    risk,
    approval,
  };
}

export function compileRules(written: WrittenRule[], report: Report): Rule[] {
  const ids = written.map(({ id }) => id);
  reportRepeats(ids, ['rules'], report);
  const environments = createEnvironments();
  return written.map((rule, index) =>
    compileRule(rule, environments, within(report, 'rules', index)),
  );
}
