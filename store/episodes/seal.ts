import type { Drift } from '../../contracts/drift.js';
import type { Outcome } from '../../contracts/episode.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { FREEING_OUTCOMES } from '../budgets.js';
import { asJson, type Database } from '../database.js';
import { insertDrift } from '../drift.js';
import { appendEntries, type LogOwner } from '../log/append.js';
import type { Draft } from '../log/draft.js';
import { enqueue, type QueueTicket } from '../queue.js';
import { setLabelsSql, type Labels } from './labels.js';

export interface Sealing {
  /** Its id is the episode's. */
  draft: Draft;
  /** The revision of the episode that the draft was made from. */
  revision: number;
  decision: string;
  outcome: Outcome;
  labels: Labels;
  drift: Drift[];
  ticket?: QueueTicket;
}

const CLOSE = `
  WITH closed AS (
    UPDATE countersign.episodes AS episode SET
      outcome = wanted.outcome, revision = episode.revision + 1, request = NULL, principal = NULL,
      plan_salt = NULL, journal = NULL, halt = NULL, verification = NULL,
      ${setLabelsSql('wanted.labels')}
    FROM unnest($2::text[], $3::integer[], $4::text[], $5::json[])
      WITH ORDINALITY AS wanted (id, revision, outcome, labels, place)
    WHERE tenant = $1 AND episode.id = wanted.id AND episode.id = ANY ($2)
      AND episode.revision = wanted.revision AND episode.outcome IS NULL
    RETURNING episode.id, episode.outcome, place
  ), released AS (
    UPDATE countersign.reservations SET released = true
    WHERE tenant = $1 AND episode_id = ANY (ARRAY(SELECT id FROM closed WHERE outcome = ANY ($6)))
  ), left_queue AS (
    DELETE FROM countersign.queue WHERE tenant = $1 AND episode_id IN (SELECT id FROM closed)
  )
  SELECT place FROM closed`;

/**
 * Closes episodes and appends their entries in one transaction. An episode that was claimed or
 * sealed since its draft was made stays as it is and gets no receipt, which is how sealing and
 * claiming fence each other.
 */
export function sealEpisodes(
  database: Database,
  owner: LogOwner,
  sealings: Sealing[],
): Promise<(Receipt | undefined)[]> {
  return database.transaction(async (transaction) => {
    const rows = await transaction.query<{ place: number }>(CLOSE, [
      owner.name,
      sealings.map((sealing) => sealing.draft.id),
      sealings.map((sealing) => sealing.revision),
      sealings.map((sealing) => sealing.outcome),
      sealings.map((sealing) => asJson(sealing.labels)),
      FREEING_OUTCOMES,
    ]);
    const closed = sealings.filter((_, index) => rows.some((row) => row.place === index + 1));
    if (closed.length === 0) {
      return sealings.map(() => undefined);
    }

    const drift = closed.flatMap(({ draft, decision, drift }) =>
      drift.map((each) => ({ ...each, episode: draft.id, decision })),
    );
    const tickets = closed.flatMap((sealing) => sealing.ticket ?? []);
    await insertDrift(transaction, owner.name, drift);
    await enqueue(transaction, owner.name, tickets);
    const drafts = closed.map((sealing) => sealing.draft);
    const receipts = await appendEntries(transaction, owner, drafts);
    return sealings.map((sealing) => receipts[closed.indexOf(sealing)]);
  });
}
