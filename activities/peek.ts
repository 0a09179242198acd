import type { EpisodeRef, EpisodeResult } from '../contracts/episode.js';
import { keyConflict } from '../contracts/errors.js';
import { loadEpisode } from '../store/episodes/load.js';
import { storedResult } from './sealing/result.js';
import { tenantOf, type Services } from './services.js';

export interface PeekCall {
  episode: EpisodeRef;
  requestHash: string;
}

/** Reads an episode that another workflow runs, on behalf of a caller who has the same request. */
export async function peek(
  services: Services,
  { episode: ref, requestHash }: PeekCall,
): Promise<EpisodeResult | 'open' | 'unknown'> {
  const tenant = tenantOf(services, ref.tenant);
  const episode = await loadEpisode(tenant, ref.id);
  if (episode === undefined) {
    return 'unknown';
  }
  if (episode.requestHash !== tenant.keyedHash('request', requestHash)) {
    throw keyConflict(ref.id);
  }
  return episode.outcome === null
    ? 'open'
    : { ...(await storedResult(tenant, ref.id)), requestHash };
}
