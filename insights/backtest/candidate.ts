import type { PolicyDocument } from '../../policies/documents.js';
import { Library, type Holding } from '../../policies/library.js';
import type { Policy } from '../../policies/policy.js';
import { holdingsOf, type DocumentsByHash, type Past, type Regime } from '../rerun/past.js';

const MAX_LIBRARIES = 1000;

function keyOf({ kind, name }: PolicyDocument): string {
  return `${kind} ${name}`;
}

/**
 * Documents that stand in for those of their names. All else stays as each episode found it, so that
 * a difference is the candidate's own. Their dates are ignored, since they are tried on the past.
 */
export class Candidate {
  readonly documents: PolicyDocument[];
  readonly #policies = new Map<string, Policy>();
  readonly #uncited: PolicyDocument[];
  readonly #libraries = new Map<string, Library>();

  /** Of those that serve now, it may name a word list or a profile that no episode has cited. */
  constructor(documents: PolicyDocument[], serving: PolicyDocument[]) {
    this.documents = documents;
    const profiles = documents.flatMap((each) => (each.kind === 'Grant' ? each.profile : []));
    this.#uncited = serving.filter(
      ({ kind, name }) => kind === 'WordList' || (kind === 'Profile' && profiles.includes(name)),
    );
    documents.forEach((each) => each.kind === 'Decision' && this.#policies.set(each.name, each));
  }

  /** The decisions whose episodes it is about. Nothing, where that may be any. */
  get decisions(): string[] | undefined {
    return this.#policies.size === this.documents.length ? [...this.#policies.keys()] : undefined;
  }

  regimeFor({ policy, body }: Past, documents: DocumentsByHash): Regime {
    const cited = body.facts.documents ?? [];
    const key = cited.map(({ hash, standing }) => `${hash} ${standing}`).join();
    const library = this.#libraries.get(key) ?? this.#over(holdingsOf(cited, documents));
    if (this.#libraries.size >= MAX_LIBRARIES) {
      this.#libraries.clear();
    }
    this.#libraries.set(key, library);
    return { policy: this.#policies.get(policy.name) ?? policy, library };
  }

  #over(cited: Holding[]): Library {
    const unstated = this.#uncited.map((compiled): Holding => ({ compiled }));
    const byName = new Map([...unstated, ...cited].map((each) => [keyOf(each.compiled), each]));
    for (const compiled of this.documents) {
      // A standing belongs to the name, and no new version lifts it.
      byName.set(keyOf(compiled), { compiled, standing: byName.get(keyOf(compiled))?.standing });
    }
    return new Library([...byName.values()]);
  }
}
