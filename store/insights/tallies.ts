import type { KnownBody } from '../../contracts/body.js';
import { shadowTallyOf, tallyOf, type Result, type Tally } from '../../insights/outcomes/tally.js';
import { asJson, type Transaction } from '../database.js';
import { openFields } from '../log/draft.js';
import type { Tenant } from '../tenant.js';

/** A sealed episode, as it is counted. */
export interface Tallied {
  id: string;
  day: string;
  body: KnownBody;
  actionTypes: string[];
  wasReviewed: boolean;
}

/** Of a row that is called `episode`. They outlast an erasure, so a later report finds the same tally. */
export const TALLIED_COLUMNS = `episode.action_types AS "actionTypes", episode.was_reviewed AS "wasReviewed"`;

export function dayIn(time: string): string {
  return `to_char(${time} AT TIME ZONE 'UTC', 'YYYY-MM-DD')`;
}

const RESULT = `fields::json -> 'result' ->> 1`;
const ENTRIES = 'countersign.entries JOIN countersign.entry_fields USING (tenant, index)';

const REPORTS = `
  SELECT own.*, ${TALLIED_COLUMNS}, report.result, (
      SELECT ${RESULT} FROM ${ENTRIES}
      WHERE tenant = $1 AND about = own.id AND kind = 'outcome' AND index < report.index
      ORDER BY index DESC LIMIT 1
    ) AS earlier
  FROM (
    SELECT index, about, ${RESULT} AS result FROM ${ENTRIES}
    WHERE tenant = $1 AND index >= $2 AND index < $3 AND kind = 'outcome'
  ) AS report,
  LATERAL (
    SELECT id, ${dayIn('sealed_at')} AS day, fields FROM ${ENTRIES} WHERE tenant = $1 AND id = report.about LIMIT 1
  ) AS own,
  LATERAL (SELECT * FROM countersign.episodes WHERE tenant = $1 AND id = own.id LIMIT 1) AS episode`;

const ADD = `
  WITH shadows AS (
    INSERT INTO countersign.shadow_tallies AS old
    SELECT $1, decision, day, shadow, enforced, "from", "to", rule, count(*), max(example)
    FROM json_to_recordset($3) AS added (
      decision text, day date, shadow text, enforced text, "from" text, "to" text, rule text, example text)
    GROUP BY 2, 3, 4, 5, 6, 7, 8
    ON CONFLICT ON CONSTRAINT shadow_tallies_pkey
    DO UPDATE SET episodes = old.episodes + excluded.episodes, example = excluded.example
  )
  INSERT INTO countersign.tallies AS old
  SELECT $1, decision, action, day, version, verdict, outcome, result, "wasReviewed", sum(episodes)
  FROM json_to_recordset($2) AS added (
    decision text, action text, day date, version text, verdict text, outcome text, result text,
    "wasReviewed" boolean, episodes bigint)
  GROUP BY 2, 3, 4, 5, 6, 7, 8, 9
  ON CONFLICT ON CONSTRAINT tallies_pkey DO UPDATE SET episodes = old.episodes + excluded.episodes`;

function talliesOf(episode: Tallied, reported: Result | null, episodes: number): Tally[] {
  const { body, actionTypes } = episode;
  const tally = tallyOf(body, episode, reported);
  return tally
    ? ['', ...actionTypes].map((action) => ({
        ...tally,
        decision: body.decision,
        action,
        episodes,
      }))
    : [];
}

/** Counts the episodes of a stretch of the log, and moves each whose outcome is reported in it. */
export async function addTallies(
  transaction: Transaction,
  tenant: Tenant,
  episodes: Tallied[],
  stretch: [from: number, until: number],
): Promise<void> {
  type Row = Omit<Tallied, 'body'> & { fields: string; result: Result; earlier: Result | null };
  const reports = await transaction.query<Row>(REPORTS, [tenant.name, ...stretch]);
  const moves = reports.flatMap(({ fields, result, earlier, ...row }) => {
    const { body } = openFields(row.id, { fields, personal: null }, () => tenant.vault.tenantKey);
    return [...talliesOf({ ...row, body }, earlier, -1), ...talliesOf({ ...row, body }, result, 1)];
  });
  const shadows = episodes.flatMap(({ id, day, body }) => {
    const tally = shadowTallyOf(body, day, id);
    return tally ? { ...tally, decision: body.decision } : [];
  });
  const added = episodes.flatMap((episode) => talliesOf(episode, null, 1));
  await transaction.query(ADD, [tenant.name, asJson([...added, ...moves]), asJson(shadows)]);
}
