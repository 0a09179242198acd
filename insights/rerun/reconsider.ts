import { ownMember } from '../../contracts/json.js';
import type { GateAnswer, GateQuestion } from '../../contracts/gate.js';
import type { Reading } from '../../contracts/schemas/replies/backtests.js';
import type { Charge } from '../../policies/gate/budgets.js';
import { chargesFor, runGate } from '../../policies/gate/gate.js';
import { listDifferences } from './differences.js';
import { findMissingFacts, questionUnder } from './missing-facts.js';
import type { Past, Regime } from './past.js';

/** What others had spent is on record only for the budgets, groups and windows that applied then. */
export function spentOn(
  charges: Charge[],
  past: Past,
  then: Regime,
): { spent: Record<string, number>; unknown: string[] } {
  const recorded = chargesFor(then.policy, past.question, then.library);
  const known: [string, number][] = [];
  const unknown: string[] = [];
  for (const { key, pot, group, windowMs } of charges) {
    const same = recorded.find(
      (each) => each.pot === pot && each.group === group && each.windowMs === windowMs,
    );
    const amount = same && ownMember(past.question.facts.spent, same.key);
    if (amount === undefined) {
      unknown.push(`what was spent of the budget ${key}`);
    } else {
      known.push([key, amount]);
    }
  }
  return { spent: Object.fromEntries(known), unknown };
}

/** Asks the gate about one episode under another regime, or with another question. */
export function reconsider(
  past: Past,
  { then, now }: { then: Regime; now: Regime },
  changed?: GateQuestion,
): Reading {
  const asked = questionUnder(now.policy, past, changed);
  const { spent, unknown } = spentOn(chargesFor(now.policy, asked, now.library), past, then);
  const question = { ...asked, facts: { ...asked.facts, spent } };
  const recorded: GateAnswer = runGate(then.policy, past.question, then.library);
  const answer = runGate(now.policy, question, now.library);
  // No budget can turn a denial round, unless it gave it.
  const needsSpent = answer.verdict === 'allow' || answer.verdict === 'review';
  const missingFacts = [
    ...findMissingFacts(answer, { regime: now, question }, () => recorded),
    ...(needsSpent ? unknown : []),
  ];
  const { verdict, reasons } = answer;
  return missingFacts.length > 0
    ? { reasons: [], missingFacts, differences: [] }
    : { verdict, reasons, missingFacts, differences: listDifferences(recorded, answer) };
}
