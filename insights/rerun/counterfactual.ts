import type { GateQuestion } from '../../contracts/gate.js';
import { isPlainObject, ownMember, type Json, type JsonObject } from '../../contracts/json.js';
import type { Variant } from '../../contracts/schemas/insights.js';
import type { Plan } from '../../contracts/schemas/plan.js';
import type { Counterfactuals } from '../../contracts/schemas/replies/backtests.js';
import { plainPlan } from '../../policies/policy.js';
import { canonicalJson } from '../../receipts/canonical.js';
import type { Past, Regime } from './past.js';
import { reconsider } from './reconsider.js';

/** RFC 7386. */
function merge(target: Json | undefined, patch: Json): Json {
  if (!isPlainObject(patch)) {
    return patch;
  }
  const members = new Map(Object.entries(isPlainObject(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) {
      members.delete(name);
    } else {
      members.set(name, merge(members.get(name), value));
    }
  }
  return Object.fromEntries(members);
}

function isSame(one: unknown, other: unknown): boolean {
  return canonicalJson(one ?? null) === canonicalJson(other ?? null);
}

/** No planner runs, so a param that had the name and the value of a member of the input follows it. */
function carryOver(
  { policy, question }: Past,
  input: JsonObject,
): { plan: Plan; carried: string[] } {
  const { plan, input: before } = question;
  if (policy.defaultAction !== undefined && isSame(plan, plainPlan(policy, { input: before }))) {
    const carried = isSame(before, input) ? [] : ['actions[0].params'];
    return { plan: plainPlan(policy, { input }), carried };
  }
  const carried: string[] = [];
  const actions = plan.actions.map((action, position) => {
    const params = Object.entries(action.params ?? {}).map(([name, value]) => {
      const now = ownMember(input, name);
      if (now === undefined || isSame(now, value) || !isSame(ownMember(before, name), value)) {
        return [name, value];
      }
      carried.push(`actions[${position}].params.${name}`);
      return [name, now];
    });
    return action.params ? { ...action, params: Object.fromEntries(params) as JsonObject } : action;
  });
  return { plan: { ...plan, actions }, carried };
}

export function tryVariant(
  past: Past,
  regimes: { then: Regime; now: Regime },
  { label, actions, ...patches }: Variant,
): Counterfactuals['variants'][number] {
  const input = merge(past.question.input, patches.input ?? {}) as JsonObject;
  const context = merge(past.question.context, patches.context ?? {}) as JsonObject;
  const { plan, carried } = actions ? { plan: { actions }, carried: [] } : carryOver(past, input);
  const question: GateQuestion = { ...past.question, input, context, plan };
  const reading = reconsider(past, regimes, question);
  return {
    label,
    changed: (reading.verdict ?? past.verdict) !== past.verdict,
    ...reading,
    carried,
  };
}
