import type { KnownBody } from '../../contracts/body.js';
import { assert, CountersignError } from '../../contracts/errors.js';
import { epochMs, type Session } from '../database.js';
import { readEntry } from '../log/read.js';
import type { Tenant } from '../tenant.js';
import type { Mark } from './judge.js';

/** What a report or a redemption is held against. */

export interface Reported {
  decision: string;
  sealedAt: number;
  body: KnownBody;
  /** Its later entries, with about the size of what was reported in each. */
  later: { kind: string; bytes: number }[];
  marks: Mark[];
  /** The database's clock. */
  now: number;
}

export async function checkSealed(tenant: Tenant, id: string): Promise<void> {
  const [episode] = await tenant.database.query<{ outcome: string | null }>(
    'SELECT outcome FROM countersign.episodes WHERE tenant = $1 AND id = $2',
    [tenant.name, id],
  );
  if (episode === undefined) {
    throw new CountersignError('EPISODE_NOT_FOUND', 'There is no such episode.');
  }
  if (episode.outcome === null) {
    const message = 'The episode has no receipt until it ends. Send this again once it has.';
    throw new CountersignError('EPISODE_NOT_SEALED', message);
  }
}

const LATER_ENTRIES = `
  SELECT kind, (fields::json -> 'position' ->> 1)::integer AS position,
    coalesce(octet_length(personal::text), 0) * 3 / 4 AS bytes, ${epochMs('sealed_at')} AS "sealedAt"
  FROM countersign.entries JOIN countersign.entry_fields USING (tenant, index)
  WHERE tenant = $1 AND about = $2`;

/** The caller holds the episode's lock. */
export async function readReported(
  session: Session,
  tenant: Tenant,
  id: string,
): Promise<Reported> {
  const entry = await readEntry(tenant, id, session);
  type Row = Omit<Mark, 'position'> & { position: number | null; bytes: number };
  const later = await session.query<Row>(LATER_ENTRIES, [tenant.name, id]);
  const [clock] = await session.query<{ now: Date }>('SELECT clock_timestamp() AS now', []);
  const body: KnownBody = entry?.body ?? {};
  assert(entry && body.decision && clock, 'a sealed episode has an entry');
  return {
    decision: body.decision,
    sealedAt: Date.parse(entry.header.sealedAt),
    body,
    later,
    marks: later.flatMap(({ position, ...mark }) =>
      position === null ? [] : { ...mark, position },
    ),
    now: clock.now.getTime(),
  };
}
