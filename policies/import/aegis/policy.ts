import { parse } from 'node:path';
import { isEmptyWindow } from '../../windows.js';
import { clip, quote } from '../../wording.js';
import {
  ANY_ACTION,
  describe,
  FIRST_VERSION,
  toDecisionName,
  unlessEmpty,
  type Draft,
  type Native,
} from '../draft.js';
import type { Part } from '../part.js';
import { checkOperand, listComparisons, toCondition, toWindow } from './conditions.js';
import { aegisSchema, type AegisPolicy, type AegisRule } from './schema.js';

type Rule = NonNullable<Native<'Decision'>['rules']>[number];

const VERDICTS = { auto: 'allow', approve: 'review', block: 'deny' } as const;

/** A native glob needs something to match, even a star, so one that takes everything is left out. */
function narrowing(glob: string | undefined): string | undefined {
  return glob === undefined || /^\*+$/.test(glob) ? undefined : glob;
}

function warnOfGaps(part: Part, index: number, rule: Rule, params: string[]): void {
  const subject = `the rule ${quote(rule.id)}`;
  const conditions = ['rules', index, 'conditions'];
  if (rule.during && isEmptyWindow(rule.during)) {
    const cause = `${subject} never fires: no time meets its time_after, time_before and weekdays`;
    part.warn(conditions, cause, 'If it is meant to cross midnight, remove "overnight: false".');
  }
  if (rule.then === 'allow') {
    return;
  }
  if (params.length > 0) {
    const names = [...new Set(params)].map(quote).join(' or ');
    const cause = `${subject} is skipped when the param ${names} is missing, null or of another type`;
    part.warn(conditions, cause, "To close the gap, require it in the action's params schema.");
  }
  if (rule.match?.actor !== undefined) {
    const cause = `${subject} names an agent, so it denies a matching request that has no actor`;
    part.warn(['rules', index, 'match', 'agent'], cause, 'Send the agent as actor.id.');
  }
}

function toRule(part: Part, written: AegisRule, index: number, id: string): Rule {
  const { match = {}, conditions = {}, risk_level: risk = 'medium' } = written;
  const path = ['rules', index, 'conditions'];
  if (conditions.semantic !== undefined) {
    const cause = `the rule ${quote(id)} has a semantic condition, which has no native form`;
    const fix = 'Remove it, and write a native rule on a word list in its place.';
    part.refuse([...path, 'semantic'], cause, fix);
  }
  const then = VERDICTS[written.approval ?? 'approve'];
  const comparisons = listComparisons(conditions);
  comparisons.forEach((comparison) => checkOperand(comparison, part, path));

  const rule: Rule = {
    id,
    match: unlessEmpty({
      type: narrowing(match.type),
      target: narrowing(match.target),
      actor: narrowing(match.agent),
    }),
    when: toCondition(comparisons, then !== 'allow'),
    during: toWindow(conditions),
    then,
    risk,
    reason: written.description ? clip(written.description, 500) : undefined,
  };
  const params = comparisons.map(({ param }) => param);
  warnOfGaps(part, index, rule, params);
  return rule;
}

function toRules(part: Part<AegisPolicy>): Rule[] {
  const taken = new Set<string>();
  return (part.value.rules ?? []).map((written, index) => {
    const { name = `rule_${index}` } = written;
    const id = taken.has(name) ? `${name}_${index}` : name;
    if (id !== name) {
      const cause = `an earlier rule is also named ${quote(name)}, so this one becomes ${quote(id)}`;
      part.warn(['rules', index, 'name'], cause, 'Give each rule its own name.');
    }
    taken.add(id);
    return toRule(part, written, index, id);
  });
}

function toDecision(part: Part<AegisPolicy>): Native<'Decision'> {
  const { version = FIRST_VERSION, defaults = {}, scope = 'global', scope_id } = part.value;
  if (part.value.plan_rules !== undefined) {
    const fix = 'Remove them, and write native rules on plan.actions, or budgets, in their place.';
    part.refuse(['plan_rules'], 'plan_rules have no native form', fix);
  }
  if (scope !== 'global' || scope_id) {
    const cause = 'scope and scope_id are not kept, so no wider policy applies above this one';
    part.warn([scope_id ? 'scope_id' : 'scope'], cause, 'Put the wider rules in a RuleSet.');
  }
  if (defaults.approval === undefined) {
    const cause = 'defaults.approval is not set, so an action that no rule matches is denied';
    part.warn(['defaults'], cause, 'Set it to have another result.');
  }
  return {
    kind: 'Decision',
    name: toDecisionName(parse(part.file).name),
    version,
    description: describe(part.value.description),
    executor: 'caller',
    actions: ANY_ACTION,
    combine: 'first',
    default: VERDICTS[defaults.approval ?? 'block'],
    defaultRisk: defaults.risk_level ?? 'medium',
    rules: unlessEmpty(toRules(part)),
  };
}

/** Each policy becomes one decision, named after its file. */
export function importAegis(parts: Part[]): Draft[] {
  return parts
    .flatMap((part) => part.parse(aegisSchema) ?? [])
    .map((origin) => ({ document: toDecision(origin), origin }));
}
