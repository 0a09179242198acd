import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Tenant } from '../tenant.js';
import { readHead } from './proofs.js';
import { readKeyChanges, readReceipt, withProofs } from './read.js';

/** Another process may declare an earlier key compromised, which leaves the signing key as it is. */
const KNOWN_FOR_MS = 5000;

/** Gives a receipt that was just appended its `proof.keys`. Most need no query for that. */
export class Lineage {
  #known?: { keyId: string; until: number; keys: Receipt[] };

  async complete(tenant: Tenant, receipt: Receipt): Promise<Receipt> {
    const { header, body, proof } = receipt;
    if (Array.isArray(body.votes) && body.votes.length > 0) {
      return (await readReceipt(tenant, header.id)) ?? receipt;
    }
    let known = this.#known;
    const sealedAt = Date.parse(header.sealedAt);
    if (known?.keyId !== header.keyId || sealedAt > known.until) {
      const head = await readHead(tenant);
      const changes = (await readKeyChanges(tenant)).filter(
        (each) => each.header.index < head.size,
      );
      const keys = await withProofs(tenant, changes, head);
      known = this.#known = { keyId: header.keyId, until: sealedAt + KNOWN_FOR_MS, keys };
    }
    return known.keys.length > 0 ? { ...receipt, proof: { ...proof, keys: known.keys } } : receipt;
  }
}
