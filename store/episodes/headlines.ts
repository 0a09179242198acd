import type { Journal } from '../../contracts/journal.js';
import type { Round } from '../../contracts/round.js';
import type { Tenant } from '../tenant.js';
import { KEY_COLUMNS, type KeyColumns } from '../vault.js';
import type { OpenEpisode } from './load.js';
import { columnPlace, roundPlace } from './places.js';

/** What an inbox shows of a waiting episode, to one principal. */
export interface Headline {
  headline?: string;
  actor?: string;
  isOwn: boolean;
  hasVoted: boolean;
}

const MAX_LENGTH = 200;

interface Row extends KeyColumns, Pick<OpenEpisode, 'id' | 'principal'> {
  request: Buffer;
  journal: Buffer;
  round: Buffer;
  number: number;
}

function headlineOf(tenant: Tenant, row: Row, reader: string): Headline {
  const key = tenant.vault.open(row);
  const { actor } = key.unpack<OpenEpisode['request']>(row.request, columnPlace(row.id, 'request'));
  const { plan } = key.unpack<Journal>(row.journal, columnPlace(row.id, 'journal'));
  const { votes } = key.unpack<Round>(row.round, roundPlace(row.id, row.number));
  const actions = plan?.actions.map(({ type, target = '' }) => `${type} ${target}`.trim());
  return {
    headline: (plan?.summary || actions?.join(', '))?.slice(0, MAX_LENGTH).toWellFormed(),
    actor: actor?.name ?? actor?.id ?? row.principal?.id,
    isOwn: [actor?.id, row.principal?.id].includes(reader),
    hasVoted: votes.some(({ voter }) => voter.id === reader),
  };
}

/** By id, for those that are still open. */
export async function readHeadlines(
  tenant: Tenant,
  ids: string[],
  reader: string,
): Promise<Map<string, Headline>> {
  const rows = await tenant.database.query<Row>(
    `SELECT id, request, journal, principal, round, number, ${KEY_COLUMNS}
     FROM countersign.episodes, LATERAL (
       SELECT round, number FROM countersign.rounds WHERE tenant = $1 AND episode_id = id
       ORDER BY number DESC LIMIT 1
     ) AS latest
     WHERE tenant = $1 AND id = ANY ($2) AND outcome IS NULL AND journal IS NOT NULL`,
    [tenant.name, ids],
  );
  return new Map(rows.map((row) => [row.id, headlineOf(tenant, row, reader)]));
}
