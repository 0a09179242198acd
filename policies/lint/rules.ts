import type { Policy } from '../policy.js';
import type { RuleSet } from '../rule-set.js';
import { under, type Note } from './finding.js';
import { readGlob } from './globs.js';
import { lintOverlaps, type Decider } from './overlaps.js';
import { isUnconditional } from './reach.js';
import { canOccur, lintSelector } from './selectors.js';

function canGoAhead(policy: Policy, live: Decider[]): boolean {
  const bans = live.filter(({ rule, reach }) => rule.then === 'deny' && isUnconditional(reach));
  const escapesBans = (type: string): boolean =>
    canOccur(policy, type) && !bans.some(({ reach }) => reach.type.covers(readGlob(type)));
  const isOpenByRule = live.some(
    ({ rule, reach }) =>
      rule.then !== 'deny' && reach.type.globs.some(({ text }) => canOccur(policy, text)),
  );
  return (
    isOpenByRule || (policy.default !== 'deny' && Object.keys(policy.actions).some(escapesBans))
  );
}

/** Finds the rules, budgets and consequences that never have an effect. */
export function lintRules(document: Policy | RuleSet, note: Note): void {
  const policy = document.kind === 'Decision' ? document : undefined;
  const lists = { rule: document.rules, budget: document.budgets, consequence: policy?.measures };
  for (const [noun, entries = []] of Object.entries(lists)) {
    entries.forEach((entry, index) =>
      lintSelector(entry, noun, policy, under(note, `${noun}s`, index)),
    );
  }

  const live = lintOverlaps(document.rules, policy?.combine ?? 'strongest', note);
  if (policy && policy.mode !== 'advisory' && !canGoAhead(policy, live)) {
    note('NOTHING_ALLOWED', {
      path: [policy.rules.length > 0 ? 'rules' : 'name'],
      cause: 'nothing can be allowed or reviewed, so every plan is denied',
      fix: 'Add a rule with "then: allow" or "then: review" that can fire, or set default.',
    });
  }
}
