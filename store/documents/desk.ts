import { assert } from '../../contracts/errors.js';
import type { ReleaseStep, VersionRef } from '../../contracts/lifecycle.js';
import { asJson, isoTime, type Session, type Transaction } from '../database.js';
import { appendEntries } from '../log/append.js';
import { draftEntry, newEntryId, type Draft } from '../log/draft.js';
import type { Tenant } from '../tenant.js';

export type NewStep = Omit<ReleaseStep, 'at' | 'entry'> & { hash: string };

/** One change to a tenant's documents. Changes take turns, and each commits whole or not at all. */
export interface Desk {
  tenant: Tenant;
  transaction: Transaction;
  /** The database's clock, in milliseconds since 1970. */
  now: number;
  /** Records a step. `details` go into its entry alone. */
  note: (step: NewStep, details?: Record<string, unknown>) => Promise<void>;
}

// It also fences claims, as any change here may take authority away.
const TAKE_TURN = `
  UPDATE countersign.tenants
  SET authority_revision = authority_revision + 1, library_revision = library_revision + 1
  WHERE name = $1 RETURNING clock_timestamp() AS now`;

const NOTE = `
  INSERT INTO countersign.document_steps (tenant, kind, name, version, at, step)
  VALUES ($1, $2, $3, $4, $5, $6)`;

/** Every worker reads the library again, and no claim that was prepared on the old one commits. */
export async function takeTurn(transaction: Transaction, tenant: Tenant): Promise<number> {
  const [row] = await transaction.query<{ now: Date }>(TAKE_TURN, [tenant.name]);
  assert(row, 'an open tenant is stored');
  return row.now.getTime();
}

export function atDesk<Result>(
  tenant: Tenant,
  work: (desk: Desk) => Promise<Result>,
): Promise<Result> {
  const change = async (transaction: Transaction): Promise<Result> => {
    const now = await takeTurn(transaction, tenant);
    const drafts: Draft[] = [];
    const note: Desk['note'] = async (step, details) => {
      const { kind, name, version, hash, ...rest } = step;
      const id = newEntryId('policy');
      drafts.push(
        draftEntry({ kind: 'policy', id, chain: 'policies', body: { ...step, ...details } }),
      );
      await transaction.query(NOTE, [
        tenant.name,
        kind,
        name,
        version,
        new Date(now),
        asJson({ ...rest, entry: id }),
      ]);
    };
    const result = await work({ tenant, transaction, now, note });
    if (drafts.length > 0) {
      await appendEntries(transaction, tenant, drafts);
    }
    return result;
  };
  return tenant.inTurn(() => tenant.database.transaction(change));
}

/** The steps of one version, or the newest of some kinds. The oldest comes first. */
export async function listSteps(
  tenant: Tenant,
  filter: VersionRef | { kinds: string[]; events: string[]; limit: number },
  session: Session = tenant.database,
): Promise<ReleaseStep[]> {
  const [condition, values] =
    'kinds' in filter
      ? [
          "kind = ANY ($2) AND step ->> 'event' = ANY ($3) ORDER BY number DESC LIMIT $4",
          [filter.kinds, filter.events, filter.limit],
        ]
      : [
          'kind = $2 AND name = $3 AND version = $4 ORDER BY number DESC',
          [filter.kind, filter.name, filter.version],
        ];
  const rows = await session.query<ReleaseStep & { step: object }>(
    `SELECT kind, name, version, ${isoTime('at')} AS at, step FROM countersign.document_steps
     WHERE tenant = $1 AND ${condition}`,
    [tenant.name, ...values],
  );
  return rows.map(({ step, ...row }) => ({ ...row, ...step })).reverse();
}
