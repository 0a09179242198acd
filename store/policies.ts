import { assert } from '../contracts/errors.js';
import type { JsonObject } from '../contracts/json.js';
import type { Policy } from '../policies/policy.js';
import { toBase64, utf8 } from '../receipts/bytes.js';
import { canonicalJson } from '../receipts/canonical.js';
import { native } from '../receipts/native.js';
import { appendEntry } from './log/append.js';
import { draftEntry, newEntryId } from './log/draft.js';
import type { Tenant } from './tenant.js';

export interface ActivePolicy {
  decision: string;
  version: string;
  hash: string;
  fileName: string;
}

/**
 * Stores a policy and makes it the active one, with an entry if that is a change. A version never
 * changes its content: `version_taken` says that this one is stored with another.
 */
export function activatePolicy(
  tenant: Tenant,
  policy: Policy,
  fileName: string,
): Promise<'activated' | 'unchanged' | 'version_taken'> {
  const { name: decision, version } = policy;
  const document = canonicalJson(policy.document);
  const hash = toBase64(native.sha256(utf8(document)));

  return tenant.database.transaction(async (transaction) => {
    // The update changes nothing. It makes the statement return, and lock, the row that was there.
    const [stored] = await transaction.query<{ hash: string }>(
      `INSERT INTO countersign.policies (tenant, decision, version, hash, document)
       VALUES ($1, $2, $3, $4, $5)
       ON CONFLICT (tenant, decision, version) DO UPDATE SET version = excluded.version
       RETURNING hash`,
      [tenant.name, decision, version, hash, document],
    );
    if (stored?.hash !== hash) {
      return 'version_taken';
    }
    const changed = await transaction.query(
      `INSERT INTO countersign.active_policies AS active (tenant, decision, hash, file_name)
       VALUES ($1, $2, $3, $4)
       ON CONFLICT (tenant, decision) DO UPDATE SET hash = $3, file_name = $4 WHERE active.hash <> $3
       RETURNING hash`,
      [tenant.name, decision, hash, fileName],
    );
    if (changed.length === 0) {
      return 'unchanged';
    }
    const body = { event: 'activated', decision, version, hash, document: policy.document };
    const entry = { kind: 'policy', id: newEntryId('policy'), chain: 'policies', body };
    await appendEntry(transaction, tenant, draftEntry(entry));
    return 'activated';
  });
}

export async function readPolicyDocument(tenant: Tenant, hash: string): Promise<JsonObject> {
  const [row] = await tenant.database.query<{ document: string }>(
    'SELECT document FROM countersign.policies WHERE tenant = $1 AND hash = $2',
    [tenant.name, hash],
  );
  assert(row, "an episode's policy is stored");
  return JSON.parse(row.document) as JsonObject;
}

export function listActivePolicies(tenant: Tenant): Promise<ActivePolicy[]> {
  return tenant.database.query(
    `SELECT decision, version, hash, file_name AS "fileName"
     FROM countersign.active_policies JOIN countersign.policies USING (tenant, decision, hash)
     WHERE tenant = $1 ORDER BY decision`,
    [tenant.name],
  );
}
