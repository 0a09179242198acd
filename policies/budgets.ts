import type { OnError, WrittenBudget } from '../contracts/schemas/rules.js';
import { checkDemands } from './approval.js';
import type { Environments } from './cel/environment.js';
import { compileExpression, type Expression } from './cel/expression.js';
import { reportRepeats, within, type Report } from './flaw.js';
import { compileSelector, type Selector } from './selector.js';

export interface Budget
  extends Selector, Pick<WrittenBudget, 'id' | 'limit' | 'reason' | 'approval'> {
  /** Its id in `facts.spent`, with the marks that join the parts of a key escaped. */
  key: string;
  /** Where its spending is kept. It holds no version, so a release starts no count afresh. */
  pot: string;
  sum?: Expression;
  per?: Expression;
  windowMs: number;
  then: 'review' | 'deny';
  onError: OnError;
  written: WrittenBudget;
}

interface Owner {
  kind: string;
  name: string;
  budgets?: WrittenBudget[];
  onError?: OnError;
}

/** `prefix` goes before each id, to tell a rule set's budgets from a policy's own. */
export function compileBudgets(
  { kind, name, budgets = [], onError = 'deny' }: Owner,
  prefix: string,
  environments: Environments,
  report: Report,
): Budget[] {
  reportRepeats(
    budgets.map(({ id }) => id),
    ['budgets'],
    report,
  );
  return budgets.map((written, index) => {
    const { id, sum, per, limit, reason, approval } = written;
    const here = within(report, 'budgets', index);
    checkDemands(approval ?? {}, here);
    return {
      ...compileSelector(written, true, environments, here),
      id: prefix + id,
      key: prefix + id.replace(/[%#/]/g, encodeURIComponent),
      pot: written.shared ? `shared ${id}` : `${kind} ${name} ${id}`,
      sum:
        sum === undefined
          ? sum
          : compileExpression(sum, 'number', environments, within(here, 'sum')),
      per:
        per === undefined
          ? per
          : compileExpression(per, 'anything', environments, within(here, 'per')),
      windowMs: written.window,
      then: written.then ?? 'deny',
      ...{ limit, reason, approval, onError, written },
    };
  });
}
