import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Tenant } from '../tenant.js';
import { readHead } from './proofs.js';
import { readKeyChanges, readReceipt, withProofs } from './read.js';

/** Gives a receipt that was just appended its `proof.keys`. Most need no query for that. */
export class Lineage {
  #known?: { keyId: string; keys: Receipt[] };

  async complete(tenant: Tenant, receipt: Receipt): Promise<Receipt> {
    const { header, body, proof } = receipt;
    if (Array.isArray(body.votes) && body.votes.length > 0) {
      return (await readReceipt(tenant, header.id)) ?? receipt;
    }
    let known = this.#known;
    if (known?.keyId !== header.keyId) {
      const head = await readHead(tenant);
      const changes = (await readKeyChanges(tenant)).filter(
        (each) => each.header.index < head.size,
      );
      known = this.#known = { keyId: header.keyId, keys: await withProofs(tenant, changes, head) };
    }
    return known.keys.length > 0 ? { ...receipt, proof: { ...proof, keys: known.keys } } : receipt;
  }
}
