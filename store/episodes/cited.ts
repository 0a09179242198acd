import type { Facts } from '../../contracts/gate.js';
import { episodeIdSchema, type EpisodeRequest } from '../../contracts/schemas/request.js';
import type { Tenant } from '../tenant.js';
import { keyOfSubjectSql } from '../vault.js';
import { labelHash } from './labels.js';

type Cited = NonNullable<Facts['receipts']>;

/** How the episodes ended that a request gives as evidence. */
export async function readCited(
  tenant: Tenant,
  { evidence = [], subject }: EpisodeRequest,
): Promise<Cited> {
  const ids = evidence.flatMap(({ receipt }) => episodeIdSchema.safeParse(receipt).data ?? []);
  const rows = await tenant.database.query<Cited[string] & { id: string }>(
    `SELECT id, decision, outcome, coalesce(data_key = ${keyOfSubjectSql('$3')}, false) AS "sameSubject"
     FROM countersign.episodes WHERE tenant = $1 AND id = ANY ($2) AND outcome IS NOT NULL`,
    [tenant.name, ids, labelHash(tenant, 'subject', subject)],
  );
  return Object.fromEntries(rows.map(({ id, ...cited }) => [id, cited]));
}
