import { slotOf, type PolicyDocument } from '../documents.js';
import { Library } from '../library.js';
import type { TrialResult } from '../offline.js';
import type { Policy } from '../policy.js';
import type { RuleSet } from '../rule-set.js';

export interface DocumentCoverage {
  /** Its kind and name, as in "Decision refund", then "shadow" for a shadow version. */
  document: string;
  rules: number;
  /** The rules that fired in no case, by the ids that a case would list. */
  uncovered: string[];
}

/** Keeps, for each Decision and RuleSet, the rules that have yet to fire. */
export class Coverage {
  readonly #library: Library;
  readonly #unfired = new Map<Policy | RuleSet, Set<string>>();

  constructor(documents: PolicyDocument[]) {
    this.#library = Library.of(documents);
    for (const document of documents) {
      if (document.kind === 'Decision' || document.kind === 'RuleSet') {
        this.#unfired.set(document, new Set(document.rules.map(({ id }) => id)));
      }
    }
  }

  /** Ids repeat between decisions, and between a version and its shadow, so each gets only its own. */
  record(decision: string, time: number, { rules, shadow }: TrialResult): void {
    for (const { compiled } of this.#library.find<Policy>(`Decision ${decision}`, time)) {
      this.#strike(compiled, shadow && compiled.mode === 'shadow' ? shadow.rules : rules);
    }
    for (const { compiled } of this.#library.find<RuleSet>('RuleSet', time)) {
      this.#strike(compiled, rules);
    }
  }

  get report(): DocumentCoverage[] {
    return [...this.#unfired].map(([document, unfired]) => ({
      document: slotOf(document),
      rules: document.rules.length,
      uncovered: [...unfired],
    }));
  }

  #strike(document: Policy | RuleSet, fired: string[]): void {
    fired.forEach((id) => this.#unfired.get(document)?.delete(id));
  }
}
