import { isSubmitter } from '../../contracts/form.js';
import { headlineOf } from '../../contracts/headline.js';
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

/** The part that holds for as long as a round does. */
interface Gist extends Pick<Headline, 'headline' | 'actor'> {
  requesters: (string | undefined)[];
}

const MAX_REMEMBERED = 5000;

interface Row extends KeyColumns, Pick<OpenEpisode, 'id' | 'principal'> {
  /** Null where the gist is known. */
  request: Buffer | null;
  journal: Buffer | null;
  round: Buffer;
  number: number;
}

const READ = `
  SELECT id, principal, round, number, ${KEY_COLUMNS},
    CASE WHEN number <> known THEN request END AS request,
    CASE WHEN number <> known THEN journal END AS journal
  FROM unnest($2::text[], $3::integer[]) AS wanted (id, known)
  JOIN countersign.episodes USING (id), LATERAL (
    SELECT round, number FROM countersign.rounds WHERE tenant = $1 AND episode_id = id
    ORDER BY number DESC LIMIT 1
  ) AS latest
  WHERE tenant = $1 AND outcome IS NULL AND journal IS NOT NULL`;

function gistOf(
  { actor }: OpenEpisode['request'],
  { plan }: Journal,
  signer: string | undefined,
): Gist {
  return {
    headline: headlineOf(plan),
    actor:
      actor && isSubmitter(actor.id, signer) ? (actor.name ?? 'a form') : (actor?.id ?? signer),
    requesters: [actor?.id, signer],
  };
}

/** An inbox asks every two seconds, so each request and plan is decrypted once for a round. */
export class Headlines {
  readonly #tenant: Tenant;
  readonly #known = new Map<string, Gist & { round: number }>();

  constructor(tenant: Tenant) {
    this.#tenant = tenant;
  }

  /** By id, for those that are still open. */
  async read(ids: string[], reader: string): Promise<Map<string, Headline>> {
    const { name, database, vault } = this.#tenant;
    if (this.#known.size > MAX_REMEMBERED) {
      this.#known.clear();
    }
    const rounds = ids.map((id) => this.#known.get(id)?.round ?? 0);
    const headlines = new Map<string, Headline>();
    for (const { id, request, journal, ...row } of await database.query<Row>(READ, [
      name,
      ids,
      rounds,
    ])) {
      const key = vault.open(row);
      if (request && journal) {
        const gist = gistOf(
          key.unpack(request, columnPlace(id, 'request')),
          key.unpack(journal, columnPlace(id, 'journal')),
          row.principal?.id,
        );
        this.#known.set(id, { ...gist, round: row.number });
      }
      const { headline, actor, requesters = [] } = this.#known.get(id) ?? {};
      const { votes } = key.unpack<Round>(row.round, roundPlace(id, row.number));
      headlines.set(id, {
        headline,
        actor,
        isOwn: requesters.includes(reader),
        hasVoted: votes.some(({ voter }) => voter.id === reader),
      });
    }
    return headlines;
  }
}
