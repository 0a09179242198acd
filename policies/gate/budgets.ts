import { ownMember } from '../../contracts/json.js';
import type { Budget } from '../budgets.js';
import type { Failure } from '../cel/failure.js';
import { addUp } from '../consequences.js';
import { errorFinding, type Finding, type Inquiry } from './inquiry.js';

/** What a plan would take from one group's share of one budget. */
export interface Charge {
  /** In `facts.spent`: the budget's id, and from a plan's second group on its number too. */
  key: string;
  pot: string;
  /** What `per` gave, as JSON. It can be personal data, so no receipt holds it. */
  group: string;
  amount: number;
  limit: number;
  windowMs: number;
}

function isPlain(value: unknown): boolean {
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value);
}

function shareOf(
  { scope }: Inquiry,
  { sum, per }: Budget,
  position: number,
): Pick<Charge, 'group' | 'amount'> | Failure {
  const amount = sum ? scope.compute(sum, position) : { value: 1 };
  const group = per ? scope.compute(per, position) : { value: '' };
  if ('cause' in amount) {
    return amount;
  }
  if ('cause' in group) {
    return group;
  }
  // A negative amount would make room that nothing has freed.
  if (
    typeof amount.value !== 'number' ||
    !(amount.value >= 0 && amount.value <= Number.MAX_SAFE_INTEGER)
  ) {
    return { cause: 'its sum is not a number, or is negative' };
  }
  const parts = [group.value].flat();
  // As text, so that 7 and "7" are one group.
  return parts.every(isPlain)
    ? { amount: amount.value, group: JSON.stringify(parts.map(String)) }
    : { cause: 'its "per" is not text, a number or a list of those' };
}

function budgetsOf({ policy, ruleSets }: Inquiry): Budget[] {
  return [...policy.budgets, ...ruleSets.flatMap((set) => set.budgets)];
}

/** By position, and false where the budget is not about that action. */
function sharesOf(inquiry: Inquiry, budget: Budget): (ReturnType<typeof shareOf> | false)[] {
  return inquiry.actions.map((action, position) => {
    const selected = inquiry.selects(budget, action, position);
    return selected === true ? shareOf(inquiry, budget, position) : selected;
  });
}

function chargesOf(inquiry: Inquiry, budget: Budget): { charges: Charge[]; faults: Finding[] } {
  const { id, key, pot, limit, windowMs, onError } = budget;
  const own = sharesOf(inquiry, budget);
  const faults = own.flatMap((share, position) =>
    share && 'cause' in share ? [errorFinding('budget', id, onError, position, share)] : [],
  );
  // A policy and a rule set may both spend from a shared pot. Each action is charged to it once.
  const others = budgetsOf(inquiry).filter((other) => other !== budget && other.pot === pot);
  const all = [own, ...others.map((other) => sharesOf(inquiry, other))];
  const amountAt = (position: number, group: string): number =>
    Math.max(
      ...all.map(({ [position]: share }) =>
        share && 'group' in share && share.group === group ? share.amount : 0,
      ),
    );

  const groups = new Set(own.flatMap((share) => (share && 'group' in share ? [share.group] : [])));
  const charges = [...groups].map((group, index) => {
    const amount = addUp(own.map((_, position) => amountAt(position, group)));
    return { key: index === 0 ? key : `${key}#${index + 1}`, pot, group, amount, limit, windowMs };
  });
  return { charges, faults };
}

export function listCharges(inquiry: Inquiry): Charge[] {
  return budgetsOf(inquiry).flatMap((budget) => chargesOf(inquiry, budget).charges);
}

export function isOver({ amount, limit }: Charge, spent: number): boolean {
  return amount > 0 && addUp([spent, amount]) > limit;
}

export function checkBudgets(inquiry: Inquiry): void {
  for (const budget of budgetsOf(inquiry)) {
    const { id, then, limit, approval } = budget;
    const check = `budget ${id}`;
    const firm = !inquiry.policy.budgets.includes(budget);
    const { charges, faults } = chargesOf(inquiry, budget);
    faults.forEach((fault) => inquiry.note(check, { ...fault, firm }));
    for (const charge of charges) {
      const spent = ownMember(inquiry.question.facts.spent, charge.key) ?? 0;
      const detail = { spent, amount: charge.amount, limit };
      if (isOver(charge, spent)) {
        const message =
          budget.reason ?? `The plan would take the budget "${id}" over its limit of ${limit}.`;
        inquiry.note(check, {
          result: then,
          code: 'BUDGET_EXCEEDED',
          rule: id,
          about: charge.key,
          message,
          detail,
          firm,
        });
        inquiry.demands.push(...(approval ? [approval] : []));
      } else {
        inquiry.trace.push({ check, result: 'pass', detail });
      }
    }
  }
}
