import { LibraryCache } from '../../activities/library-cache.js';
import { PolicyCache } from '../../activities/policy-cache.js';
import type { KnownBody } from '../../contracts/body.js';
import { CountersignError } from '../../contracts/errors.js';
import { Candidate } from '../../insights/backtest/candidate.js';
import { hashesCitedBy, type Regime } from '../../insights/rerun/past.js';
import { compileDocument, type PolicyDocument } from '../../policies/documents.js';
import type { Library } from '../../policies/library.js';
import type { Policy } from '../../policies/policy.js';
import { listActivePolicies, readDocuments } from '../../store/documents/versions.js';
import type { Tenant } from '../../store/tenant.js';
import { examineAll } from './examine.js';

/** One tenant's documents, compiled, for releases and for the questions to its record. */
export class Sources {
  readonly tenant: Tenant;
  readonly #policies = new PolicyCache();
  readonly #libraries = new LibraryCache();

  constructor(tenant: Tenant) {
    this.tenant = tenant;
  }

  async activePolicies(): Promise<Policy[]> {
    const active = await listActivePolicies(this.tenant);
    return Promise.all(active.map(({ hash }) => this.#policies.get(this.tenant, hash)));
  }

  async library(): Promise<Library> {
    return (await this.#libraries.latest(this.tenant)).library;
  }

  /** What would judge a request for this decision now. */
  async activeRegime(decision: string): Promise<Regime | undefined> {
    const policy = (await this.activePolicies()).find(({ name }) => name === decision);
    return policy && { policy, library: await this.library() };
  }

  async activePolicy(decision: string): Promise<Policy> {
    const regime = await this.activeRegime(decision);
    if (regime === undefined) {
      throw new CountersignError(
        'POLICY_NOT_FOUND',
        `The decision "${decision}" has no active version.`,
      );
    }
    return regime.policy;
  }

  async serving(): Promise<PolicyDocument[]> {
    const { compiled } = await this.#libraries.latest(this.tenant);
    return [...compiled.values(), ...(await this.activePolicies())];
  }

  /** Throws `POLICY_INVALID` for whatever `policy apply` would refuse. */
  async candidate(documents: object[]): Promise<Candidate> {
    const serving = await this.serving();
    const { compiled } = examineAll(documents, serving);
    const names = compiled.flatMap(({ kind, name }) => (kind === 'Decision' ? name : []));
    const twice = names.find((name, place) => names.indexOf(name) < place);
    if (twice !== undefined) {
      const message = `"${twice}" is given both as a shadow and as enforced. Try one at a time.`;
      throw new CountersignError('POLICY_INVALID', message);
    }
    return new Candidate(compiled, serving);
  }

  /** Adds the documents that these episodes cite. */
  async addCited(documents: Map<string, PolicyDocument>, bodies: KnownBody[]): Promise<void> {
    const unknown = new Set(bodies.flatMap(hashesCitedBy).filter((hash) => !documents.has(hash)));
    if (unknown.size > 0) {
      const read = await readDocuments(this.tenant, [...unknown]);
      read.forEach((document, hash) => documents.set(hash, compileDocument(document)));
    }
  }
}
