import { CountersignError } from '../../contracts/errors.js';
import type { Hold } from '../../contracts/schemas/privacy.js';
import type { Transaction } from '../database.js';
import { labelHash } from '../episodes/labels.js';
import { appendEntry } from '../log/append.js';
import { draftEntry, newEntryId } from '../log/draft.js';
import type { Tenant } from '../tenant.js';
import { recordErasure, stripEntries, type ErasedEntry } from './erase-entries.js';

const MAX_HOLDS = 10_000;

/** SQL for the holds on the row that is called `episode`. The tenant is in `$1`. */
export const HOLDS_ON_EPISODE = `
  SELECT holds.id FROM countersign.holds WHERE holds.tenant = $1 AND (scope, target) IN (
    ('tenant', ''), ('decision', episode.decision), ('episode', episode.id),
    ('subject', (SELECT subject_hash FROM countersign.data_keys WHERE id = episode.data_key)))`;

/** Holds and erasures take turns, so nothing is erased once a hold on it has been confirmed. */
export async function takePrivacyTurn(transaction: Transaction, tenant: Tenant): Promise<void> {
  await transaction.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [
    `privacy/${tenant.name}`,
  ]);
}

export function inPrivacyTurn<Result>(
  tenant: Tenant,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  return tenant.database.transaction(async (transaction) => {
    await takePrivacyTurn(transaction, tenant);
    return work(transaction);
  });
}

const LATE_ENTRIES = `
  SELECT index FROM countersign.entries
  JOIN countersign.entry_fields USING (tenant, index)
  JOIN countersign.episodes AS episode ON episode.tenant = $1 AND episode.id = about
  WHERE entries.tenant = $1 AND index >= $2 AND about IS NOT NULL
    AND erased_at IS NOT NULL AND personal IS NOT NULL AND NOT EXISTS (${HOLDS_ON_EPISODE})`;

/** Strips what has come about erased episodes, from an index on, unless it is held. The caller has the turn. */
export async function stripLate(
  transaction: Transaction,
  tenant: Tenant,
  from: number,
): Promise<ErasedEntry[]> {
  const late = await transaction.query<{ index: number }>(LATE_ENTRIES, [tenant.name, from]);
  return stripEntries(
    transaction,
    tenant,
    late.map(({ index }) => index),
  );
}

function placeOf(id: string): string {
  return `holds/${id}`;
}

function scopeOf(tenant: Tenant, { subject, episode, decision }: Partial<Hold>): [string, string] {
  if (subject !== undefined) {
    return ['subject', labelHash(tenant, 'subject', subject) ?? ''];
  }
  if (episode !== undefined) {
    return ['episode', episode];
  }
  return decision === undefined ? ['tenant', ''] : ['decision', decision];
}

async function record(
  transaction: Transaction,
  tenant: Tenant,
  hold: Hold,
  step: { event: 'placed' | 'released'; by: string; reason?: string },
): Promise<void> {
  const [scope] = scopeOf(tenant, hold);
  const body = { ...step, hold: hold.id, scope, episode: hold.episode, decision: hold.decision };
  const id = step.event === 'placed' ? hold.id : newEntryId('hold');
  await appendEntry(transaction, tenant, draftEntry({ kind: 'hold', id, chain: 'privacy', body }));
}

export function placeHold(tenant: Tenant, wanted: Omit<Hold, 'id' | 'placedAt'>): Promise<Hold> {
  const hold = { id: newEntryId('hold'), ...wanted, placedAt: new Date().toISOString() };
  return inPrivacyTurn(tenant, async (transaction) => {
    const placed = await transaction.query(
      `INSERT INTO countersign.holds (tenant, id, scope, target, hold) SELECT $1, $2, $3, $4, $5
       WHERE (SELECT count(*) FROM countersign.holds WHERE tenant = $1) < ${MAX_HOLDS} RETURNING id`,
      [
        tenant.name,
        hold.id,
        ...scopeOf(tenant, hold),
        tenant.vault.tenantKey.pack(hold, placeOf(hold.id)),
      ],
    );
    if (placed.length === 0) {
      const message = `A tenant has at most ${MAX_HOLDS} holds. Hold a whole decision instead.`;
      throw new CountersignError('LIMIT_REACHED', message);
    }
    await record(transaction, tenant, hold, { event: 'placed', by: hold.by, reason: hold.reason });
    return hold;
  });
}

/** `check` may refuse, before anything has changed. */
export function releaseHold(
  tenant: Tenant,
  id: string,
  release: { by: string; reason?: string },
  check: (hold: Hold) => void,
): Promise<Hold> {
  return inPrivacyTurn(tenant, async (transaction) => {
    const [row] = await transaction.query<{ hold: Buffer }>(
      'DELETE FROM countersign.holds WHERE tenant = $1 AND id = $2 RETURNING hold',
      [tenant.name, id],
    );
    if (row === undefined) {
      throw new CountersignError('NOT_FOUND', 'There is no such hold, or it has been released.');
    }
    const hold = tenant.vault.tenantKey.unpack<Hold>(row.hold, placeOf(id));
    check(hold);
    const late = await stripLate(transaction, tenant, 0);
    await record(transaction, tenant, hold, { event: 'released', ...release });
    await recordErasure(transaction, tenant, late, { cause: 'late' });
    return hold;
  });
}

/** The oldest first. */
export async function listHolds(tenant: Tenant): Promise<Hold[]> {
  const rows = await tenant.database.query<{ id: string; hold: Buffer }>(
    'SELECT id, hold FROM countersign.holds WHERE tenant = $1 ORDER BY placed_at',
    [tenant.name],
  );
  return rows.map(({ id, hold }) => tenant.vault.tenantKey.unpack(hold, placeOf(id)));
}
