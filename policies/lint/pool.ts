import type { DocumentKind } from '../../contracts/schemas/release.js';
import type { Budget } from '../budgets.js';
import { isShadow, slotOf, type PolicyDocument } from '../documents.js';
import type { Flaw } from '../flaw.js';
import { compileGlobs } from '../glob.js';
import type { Policy } from '../policy.js';
import { quote, suggest } from '../wording.js';
import type { Note } from './finding.js';

/** More names than this are not searched for a likely misspelling. */
const MAX_SUGGESTIONS = 200;

export function budgetsOf(document: PolicyDocument): Budget[] {
  return 'budgets' in document && !isShadow(document) ? document.budgets : [];
}

/** The documents that would serve together after a release. */
export class Pool {
  readonly #bySlot: Map<string, PolicyDocument>;
  readonly #names = new Map<DocumentKind, Set<string>>();
  readonly #byPot = new Map<string, { owner: PolicyDocument; budget: Budget }[]>();

  /** A later document takes the place of an earlier one in its slot. */
  constructor(documents: PolicyDocument[]) {
    this.#bySlot = new Map(documents.map((document) => [slotOf(document), document]));
    for (const owner of this.#bySlot.values()) {
      this.#names.set(owner.kind, (this.#names.get(owner.kind) ?? new Set()).add(owner.name));
      for (const budget of budgetsOf(owner)) {
        this.#byPot.set(budget.pot, [...this.sharing(budget), { owner, budget }]);
      }
    }
  }

  /** The enforced version. */
  decision(name: string): Policy | undefined {
    return this.#bySlot.get(slotOf({ kind: 'Decision', name })) as Policy | undefined;
  }

  sharing({ pot }: Budget): { owner: PolicyDocument; budget: Budget }[] {
    return this.#byPot.get(pot) ?? [];
  }

  /** Reports a name or a glob that leads to no document of its kind. */
  expect(kind: DocumentKind, glob: string, place: Pick<Flaw, 'path' | 'offset'>, note: Note): void {
    const names = this.#names.get(kind) ?? new Set();
    if (!names.has(glob) && ![...names].some(compileGlobs([glob]))) {
      const choices = names.size <= MAX_SUGGESTIONS ? [...names] : [];
      note('UNKNOWN_REFERENCE', {
        ...place,
        cause: `no ${kind} is named ${quote(glob)}`,
        fix: suggest(glob, choices, `Add that ${kind}, or correct the name.`),
      });
    }
  }
}
