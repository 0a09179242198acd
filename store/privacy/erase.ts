import { CountersignError } from '../../contracts/errors.js';
import type { Erasure } from '../../contracts/schemas/privacy.js';
import { toMilliseconds } from '../../contracts/schemas/durations.js';
import type { Transaction } from '../database.js';
import { labelHash } from '../episodes/labels.js';
import type { Tenant } from '../tenant.js';
import { recordErasure, stripEntries, type Grounds } from './erase-entries.js';
import { HOLDS_ON_EPISODE, inPrivacyTurn } from './holds.js';

/** Each batch is one transaction and one entry. */
const BATCH = 200;

/** SQL for whether the row that is called `episode` still needs its data, though it may be sealed. */
const IS_BUSY = `(
  outcome IS NULL
  OR EXISTS (SELECT FROM countersign.queue WHERE tenant = $1 AND episode_id = episode.id)
  OR EXISTS (
    SELECT FROM countersign.appeals WHERE tenant = $1 AND episode_id = episode.id AND closed_at IS NULL)
  OR outcome = 'allowed' AND now() <= (
    SELECT (fields::json -> 'expiresAt' ->> 1)::timestamptz
    FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index)
    WHERE tenant = $1 AND id = episode.id))`;

const ENTRIES_OF_EPISODES = `
  SELECT index FROM countersign.entries WHERE tenant = $1 AND id = ANY ($2)
  UNION ALL SELECT index FROM countersign.entries WHERE tenant = $1 AND about = ANY ($2)`;

const deleteFrom = (table: string, episodes = '$2'): string =>
  `${table} AS (DELETE FROM countersign.${table} WHERE tenant = $1 AND episode_id = ANY (${episodes}))`;

// The row stays, since it is the idempotency key. `$3` and `$4` are those whose drift, or actor, named the subject.
const CLEAR_EPISODES = `
  WITH ${['claims', 'rounds', 'attachments', 'histories'].map((table) => deleteFrom(table)).join(', ')},
    ${deleteFrom('drift', '$3')}
  UPDATE countersign.episodes SET
    erased_at = now(), data_key = NULL, key_hash = NULL, chain_hash = NULL,
    actor_hash = CASE WHEN id <> ALL ($4) THEN actor_hash END,
    holder_hash = CASE WHEN id <> ALL ($4) THEN holder_hash ELSE '' END
  WHERE tenant = $1 AND id = ANY ($2)`;

const DROP_UNUSED_KEYS = `
  DELETE FROM countersign.data_keys WHERE id = ANY ($1)
    AND NOT EXISTS (SELECT FROM countersign.episodes WHERE data_key = data_keys.id)
    AND NOT EXISTS (SELECT FROM countersign.entry_fields WHERE data_key = data_keys.id)`;

const NOTHING: Erasure = { episodes: 0, entries: 0, erasures: [] };

/** The caller has locked the episodes. `others` are entries about none, such as dossiers. */
async function eraseBatch(
  transaction: Transaction,
  tenant: Tenant,
  { ids, others }: { ids: string[]; others: number[] },
  grounds: Grounds,
): Promise<Erasure> {
  const own = await transaction.query<{ index: number }>(ENTRIES_OF_EPISODES, [tenant.name, ids]);
  const indexes = [...own.map(({ index }) => index), ...others];
  const entries = await stripEntries(transaction, tenant, indexes);
  const lost = (field: string): string[] =>
    entries.filter(({ fields }) => fields.includes(field)).map(({ id }) => id);
  await transaction.query(CLEAR_EPISODES, [tenant.name, ids, lost('drift'), lost('actor')]);
  const erasures = await recordErasure(transaction, tenant, entries, grounds);
  return { episodes: ids.length, entries: entries.length, erasures };
}

interface Standing {
  hold: string | null;
  busy: string | null;
  episodes: number;
  entries: number;
}

const STANDING = `
  SELECT
    coalesce(
      (SELECT id FROM countersign.holds
        WHERE tenant = $1 AND (scope, target) IN (('tenant', ''), ('subject', $3)) LIMIT 1),
      (SELECT held.id FROM countersign.episodes AS episode, LATERAL (${HOLDS_ON_EPISODE}) AS held
        WHERE data_key = $2 AND EXISTS (SELECT FROM countersign.holds WHERE tenant = $1) LIMIT 1)
    ) AS hold,
    (SELECT id FROM countersign.episodes AS episode
      WHERE data_key = $2 AND ${IS_BUSY} LIMIT 1) AS busy,
    (SELECT count(*) FROM countersign.episodes WHERE data_key = $2) AS episodes,
    (SELECT count(*) FROM countersign.entry_fields WHERE data_key = $2) AS entries`;

function refuseIfBlocked({ hold, busy }: Standing): void {
  if (hold !== null) {
    const message = `The legal hold ${hold} covers data of this subject. Release it first.`;
    throw new CountersignError('LEGAL_HOLD', message);
  }
  if (busy !== null) {
    const message = `The subject's episode ${busy} is still open, is unresolved or under appeal, or allows an action. Let it end, cancel it or resolve it first.`;
    throw new CountersignError('SUBJECT_BUSY', message);
  }
}

async function eraseSome(
  transaction: Transaction,
  tenant: Tenant,
  { subjectHash, dryRun }: { subjectHash?: string; dryRun?: boolean },
  grounds: Grounds,
): Promise<Erasure & { isDone: boolean }> {
  // The lock keeps new episodes and dossiers of the subject out.
  const [key] = await transaction.query<{ id: string }>(
    'SELECT id FROM countersign.data_keys WHERE tenant = $1 AND subject_hash = $2 FOR UPDATE',
    [tenant.name, subjectHash],
  );
  const [standing] = await transaction.query<Standing>(STANDING, [
    tenant.name,
    key?.id,
    subjectHash,
  ]);
  if (key === undefined || standing === undefined) {
    return { ...NOTHING, isDone: true };
  }
  refuseIfBlocked(standing);
  if (dryRun) {
    return { ...NOTHING, episodes: standing.episodes, entries: standing.entries, isDone: true };
  }

  const episodes = await transaction.query<{ id: string }>(
    `SELECT id FROM countersign.episodes WHERE data_key = $1 LIMIT ${BATCH} FOR UPDATE`,
    [key.id],
  );
  const isDone = episodes.length === standing.episodes;
  const others = isDone
    ? await transaction.query<{ index: number }>(
        'SELECT index FROM countersign.entry_fields WHERE data_key = $1',
        [key.id],
      )
    : [];
  const batch = { ids: episodes.map(({ id }) => id), others: others.map(({ index }) => index) };
  const erased = await eraseBatch(transaction, tenant, batch, grounds);
  await transaction.query(DROP_UNUSED_KEYS, [[key.id]]);
  return { ...erased, isDone };
}

/** Erases all that is stored under a subject's key, and then the key. If it stops, run it again. */
export async function eraseSubject(
  tenant: Tenant,
  request: { subject: string; dryRun?: boolean; by: string; reason?: string },
): Promise<Erasure> {
  const { subject, dryRun, ...grounds } = request;
  const wanted = { subjectHash: labelHash(tenant, 'subject', subject), dryRun };
  const total: Erasure = { ...NOTHING, erasures: [] };
  for (let isDone = false; !isDone;) {
    const batch = await inPrivacyTurn(tenant, (transaction) =>
      eraseSome(transaction, tenant, wanted, { cause: 'request', ...grounds }),
    );
    total.episodes += batch.episodes;
    total.entries += batch.entries;
    total.erasures.push(...batch.erasures);
    isDone = batch.isDone;
  }
  return total;
}

// An episode is admitted before it is sealed, so the first condition on time only lets the index serve.
const EXPIRED = `
  SELECT episode.id, data_key AS "keyId" FROM countersign.episodes AS episode
  WHERE tenant = $1 AND decision = $2 AND outcome IS NOT NULL AND erased_at IS NULL
    AND admitted_at < now() - $3::float8 * interval '1 ms'
    AND (SELECT sealed_at FROM countersign.entries WHERE tenant = $1 AND id = episode.id)
      < now() - $3::float8 * interval '1 ms'
    AND NOT ${IS_BUSY} AND NOT EXISTS (${HOLDS_ON_EPISODE})
  ORDER BY admitted_at LIMIT ${BATCH}`;

/** Erases one batch of a decision's episodes that were sealed longer ago than `retentionMs`. */
export async function eraseExpired(
  tenant: Tenant,
  decision: string,
  retentionMs: number,
): Promise<Erasure> {
  type Row = { id: string; keyId: string | null };
  const values = [tenant.name, decision, retentionMs];
  if ((await tenant.database.query(EXPIRED, values)).length === 0) {
    return NOTHING;
  }
  return inPrivacyTurn(tenant, async (transaction) => {
    const rows = await transaction.query<Row>(`${EXPIRED} FOR UPDATE OF episode`, values);
    const keyIds = rows.flatMap(({ keyId }) => keyId ?? []);
    // Before the log's head, which is always the last lock.
    await transaction.query(
      'SELECT FROM countersign.data_keys WHERE id = ANY ($1) ORDER BY id FOR UPDATE',
      [keyIds],
    );
    const batch = { ids: rows.map(({ id }) => id), others: [] };
    const erased = await eraseBatch(transaction, tenant, batch, { cause: 'retention', decision });
    await transaction.query(DROP_UNUSED_KEYS, [keyIds]);
    return erased;
  });
}

/** By decision, the `catalogue.retention` of the version that serves it or, failing that, last did. */
export async function listRetentions(
  tenant: Tenant,
): Promise<{ decision: string; retentionMs: number }[]> {
  const rows = await tenant.database.query<{ decision: string; retention: string | null }>(
    `SELECT DISTINCT ON (name) name AS decision, summary -> 'catalogue' ->> 'retention' AS retention
     FROM countersign.documents
     WHERE tenant = $1 AND kind = 'Decision' AND NOT shadow AND serves_from <= now()
       AND serves_from < coalesce(serves_until, 'infinity')
     ORDER BY name, serves_from DESC, number DESC`,
    [tenant.name],
  );
  return rows.flatMap(({ decision, retention }) => {
    const retentionMs = toMilliseconds(retention ?? '');
    return retentionMs === undefined ? [] : [{ decision, retentionMs }];
  });
}
