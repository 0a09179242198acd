import type { WrittenRuleSet } from '../contracts/schemas/rules.js';
import { compileBudgets, type Budget } from './budgets.js';
import { createEnvironments } from './cel/environment.js';
import type { Written } from './documents.js';
import type { Report } from './flaw.js';
import { compileGlobs } from './glob.js';
import { compileRules, type Rule } from './rules.js';

/** Rules and budgets over many decisions. It has no way to allow, so it can only tighten. */
export interface RuleSet extends Written, Omit<WrittenRuleSet, 'rules' | 'budgets'> {
  /** `ids` are those of the actor and of the principal, so that naming another actor escapes nothing. */
  appliesTo(decision: string, ids: string[]): boolean;
  rules: Rule[];
  budgets: Budget[];
  readsConfidence: boolean;
}

export function compileRuleSet(written: WrittenRuleSet & Written, report: Report): RuleSet {
  const { name, decisions = '*', agents } = written;
  const environments = createEnvironments();
  const isDecision = compileGlobs([decisions].flat());
  const isAgent = agents === undefined ? undefined : compileGlobs([agents].flat());
  return {
    ...written,
    // A request that names nobody could be that agent's.
    appliesTo: (decision, ids) =>
      isDecision(decision) && (!isAgent || ids.length === 0 || ids.some(isAgent)),
    rules: compileRules(written, `${name}/`, environments, report),
    budgets: compileBudgets(written, `${name}/`, environments, report),
    readsConfidence: environments.names.has('confidence'),
  };
}
