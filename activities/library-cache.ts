import { assert } from '../contracts/errors.js';
import { compileDocument, type PolicyDocument } from '../policies/documents.js';
import { Library } from '../policies/library.js';
import { readLibraryRevision, readServing, type Serving } from '../store/documents/serving.js';
import { readDocuments } from '../store/documents/versions.js';
import type { Tenant } from '../store/tenant.js';

/** A tenant's library at one revision. */
export interface Edition extends Pick<Serving, 'revision' | 'phase' | 'kept' | 'shifts'> {
  library: Library;
  /** Some rule set has budgets, so any decision may be charged. */
  hasBudgets: boolean;
  /** Some rule set reads `confidence`. */
  readsConfidence: boolean;
  compiled: ReadonlyMap<string, PolicyDocument>;
}

async function load(tenant: Tenant, earlier: Edition | undefined): Promise<Edition> {
  const { holdings: serving, ...rest } = await readServing(tenant);
  const unknown = serving.map(({ hash }) => hash).filter((hash) => !earlier?.compiled.has(hash));
  const documents = await readDocuments(tenant, unknown);
  const holdings = serving.map((holding) => {
    const document = documents.get(holding.hash);
    const compiled = document ? compileDocument(document) : earlier?.compiled.get(holding.hash);
    assert(compiled, 'a document is never deleted');
    return { ...holding, compiled };
  });
  return {
    ...rest,
    library: new Library(holdings),
    hasBudgets: holdings.some(
      ({ compiled }) => compiled.kind === 'RuleSet' && compiled.budgets.length > 0,
    ),
    readsConfidence: holdings.some(
      ({ compiled }) => compiled.kind === 'RuleSet' && compiled.readsConfidence,
    ),
    compiled: new Map(holdings.map(({ hash, compiled }) => [hash, compiled])),
  };
}

/** Each read of an episode brings its tenant's revision along, so a release needs no other way to arrive. */
export class LibraryCache {
  readonly #editions = new Map<string, Edition>();
  readonly #loading = new Map<string, Promise<void>>();

  /** One that is at least as new as `revision`. */
  async get(tenant: Tenant, revision: number): Promise<Edition> {
    for (;;) {
      const edition = this.#editions.get(tenant.name);
      if (edition && edition.revision >= revision) {
        return edition;
      }
      const loading =
        this.#loading.get(tenant.name) ??
        load(tenant, edition)
          .then((loaded) => void this.#editions.set(tenant.name, loaded))
          .finally(() => this.#loading.delete(tenant.name));
      this.#loading.set(tenant.name, loading);
      await loading;
    }
  }

  /** As it stands now. */
  async latest(tenant: Tenant): Promise<Edition> {
    return this.get(tenant, await readLibraryRevision(tenant));
  }
}
