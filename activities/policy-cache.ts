import { compilePolicy } from '../policies/documents.js';
import type { Policy } from '../policies/policy.js';
import { readDocument } from '../store/documents/versions.js';
import type { Tenant } from '../store/tenant.js';

const MAX_POLICIES = 1000;

/** Compiled policies by hash. A hash never changes its meaning, so nothing here goes stale. */
export class PolicyCache {
  readonly #policies = new Map<string, Policy>();

  async get(tenant: Tenant, hash: string): Promise<Policy> {
    let policy = this.#policies.get(hash);
    if (policy === undefined) {
      policy = compilePolicy(await readDocument(tenant, hash));
      if (this.#policies.size >= MAX_POLICIES) {
        this.#policies.clear();
      }
      this.#policies.set(hash, policy);
    }
    return policy;
  }
}
