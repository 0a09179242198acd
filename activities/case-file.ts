import type { EpisodeRef } from '../contracts/episode.js';
import { assert, CountersignError } from '../contracts/errors.js';
import type { Decision } from '../contracts/handlers.js';
import type { Policy } from '../policies/policy.js';
import { loadEpisode, type OpenEpisode, type StoredEpisode } from '../store/episodes/load.js';
import { updateEpisode, type Change } from '../store/episodes/update.js';
import type { Tenant } from '../store/tenant.js';
import { decisionOf, tenantOf, type Services } from './services.js';

const MAX_READS = 25;

/** An open episode as Postgres has it. Whatever grants authority is decided from this alone. */
export interface CaseFile {
  services: Services;
  tenant: Tenant;
  episode: OpenEpisode;
  policy: Policy;
  decision: Decision;
  /** The worker's clock just before the read, and so no later than `episode.now`. */
  readAt: number;
}

export async function readEpisode(tenant: Tenant, id: string): Promise<StoredEpisode> {
  const episode = await loadEpisode(tenant, id);
  if (episode === undefined) {
    const message = `The tenant "${tenant.name}" has no episode ${id}.`;
    throw new CountersignError('EPISODE_NOT_FOUND', message);
  }
  return episode;
}

export async function fileOf(
  services: Services,
  tenant: Tenant,
  episode: OpenEpisode,
  readAt: number = services.now(),
): Promise<CaseFile> {
  assert(episode.policyHash !== null, 'an episode without a policy goes straight to its seal');
  const policy = await services.policies.get(tenant, episode.policyHash);
  const decision = decisionOf(services, episode.decision);
  return { services, tenant, episode, policy, decision, readAt };
}

/** Gives nothing if the episode is sealed. */
export async function openCase(services: Services, ref: EpisodeRef): Promise<CaseFile | undefined> {
  const tenant = tenantOf(services, ref.tenant);
  const readAt = services.now();
  const episode = await readEpisode(tenant, ref.id);
  return episode.outcome === null ? fileOf(services, tenant, episode, readAt) : undefined;
}

/** Gives nothing if the episode has changed since it was read. */
export async function commit(file: CaseFile, change: Change): Promise<CaseFile | undefined> {
  const episode = await updateEpisode(file.tenant, file.episode, change);
  return episode && { ...file, episode };
}

/** The database's clock, carried forward from the read. */
export function databaseNow({ services, episode, readAt }: CaseFile): number {
  return episode.now + (services.now() - readAt);
}

/** Repeats a read, a decision and a write until the write does not lose to another. */
export async function untilCommitted<Result>(
  attempt: () => Promise<Result | undefined>,
): Promise<Result> {
  for (let reads = 0; reads < MAX_READS; reads++) {
    const result = await attempt();
    if (result !== undefined) {
      return result;
    }
  }
  throw new CountersignError('STORE_UNAVAILABLE', 'Other writers keep changing the episode.');
}

/** `untilCommitted` over an open episode. Gives `ifSealed` once there is nothing left to decide. */
export function decideOn<Result>(
  services: Services,
  ref: EpisodeRef,
  ifSealed: Result,
  decide: (file: CaseFile) => Promise<Result | undefined>,
): Promise<Result> {
  return untilCommitted(async () => {
    const file = await openCase(services, ref);
    return file ? decide(file) : ifSealed;
  });
}
