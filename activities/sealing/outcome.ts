import type { Outcome } from '../../contracts/episode.js';
import type { OpenEpisode } from '../../store/episodes/load.js';
import { progressOf, standingEffects } from '../effects/next-step.js';

/** The outcome of an episode that has claimed. Whatever is not plainly something else is `unresolved`. */
export function outcomeOf(episode: OpenEpisode): Outcome {
  const { claims, verification } = episode;
  if (claims.every((claim) => claim.state === 'allowed')) {
    return 'allowed';
  }
  if (claims.some((claim) => claim.state === 'pending' || claim.state === 'unknown')) {
    return 'unresolved';
  }
  const hasUndone = claims.some((claim) => claim.direction === 'rollback');
  if (standingEffects(episode).length === 0) {
    return hasUndone ? 'rolled_back' : 'failed';
  }
  if (hasUndone || progressOf(episode) !== 'right') {
    return 'unresolved';
  }
  return verification === null ? 'executed' : 'verified';
}
