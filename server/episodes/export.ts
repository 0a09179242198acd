import type { JsonObject } from '../../contracts/json.js';
import {
  searchEpisodes,
  type EpisodeFilter,
  type FoundEpisode,
} from '../../store/episodes/search.js';
import type { Tenant } from '../../store/tenant.js';
import { summarySchema, type Summary } from '../../contracts/schemas/replies/episodes.js';

const PAGE_SIZE = 100;

type Row = Summary & { input?: JsonObject };

export function summarise({ body, risk, ...found }: FoundEpisode): Summary {
  const { id, decision, state, outcome, verdict, actionTypes, admittedAt, sealedAt } = found;
  return {
    id,
    decision,
    key: body.request?.key,
    state,
    outcome,
    verdict,
    risk: risk ?? undefined,
    actor: body.actor?.id,
    principal: body.principal?.id,
    subject: body.request?.subject,
    chain: body.request?.chain,
    actionTypes,
    reasons: [...new Set(body.reasons?.map((reason) => reason.code))],
    policyVersion: body.policy?.version,
    admittedAt,
    sealedAt,
  };
}

/** Every episode that matches, the newest first. It holds one page in memory. */
export async function* exportRows(tenant: Tenant, filter: EpisodeFilter): AsyncGenerator<Row> {
  let after: FoundEpisode | undefined;
  do {
    const page = await searchEpisodes(tenant, filter, { after, limit: PAGE_SIZE, withInput: true });
    yield* page.map((found) => ({ ...summarise(found), input: found.body.input }));
    after = page[PAGE_SIZE - 1];
  } while (after);
}

export const EXPORT_COLUMNS = [...Object.keys(summarySchema.shape), 'input'] as (keyof Row)[];
