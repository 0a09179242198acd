import type { WrittenSelector } from '../contracts/schemas/rules.js';
import type { AssessedAction } from './actions.js';
import type { Environments } from './cel/environment.js';
import { compileExpression, type Expression } from './cel/expression.js';
import { missingField, type Failure } from './cel/failure.js';
import { within, type Report } from './flaw.js';
import { compileGlobs } from './glob.js';
import { compileWindow } from './windows.js';

/** Which actions a rule, a budget or a consequence is about. */
export interface Selector {
  matches: (action: AssessedAction, actorId: string | undefined) => boolean | Failure;
  isInTime?: (time: number) => boolean;
  when?: Expression;
}

/** Leaving out the target or the actor must not be a way around something that `restricts`. */
function compileMatch({ match = {} }: WrittenSelector, restricts: boolean): Selector['matches'] {
  const [isType, isTarget, isActor] = [match.type, match.target, match.actor].map((globs) =>
    globs === undefined ? undefined : compileGlobs([globs].flat()),
  );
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

export function compileSelector(
  written: WrittenSelector,
  restricts: boolean,
  environments: Environments,
  report: Report,
): Selector {
  const during = written.during && compileWindow(written.during, within(report, 'during'));
  const outside = written.outside && compileWindow(written.outside, within(report, 'outside'));
  const { when } = written;
  return {
    matches: compileMatch(written, restricts),
    isInTime:
      (during ?? outside) && ((time) => during?.(time) !== false && outside?.(time) !== true),
    when:
      when === undefined
        ? when
        : compileExpression(when, 'truth', environments, within(report, 'when')),
  };
}
