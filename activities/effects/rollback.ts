import type { EpisodeRef } from '../../contracts/episode.js';
import type { EffectStep } from '../../contracts/turn.js';
import { decideOn } from '../case-file.js';
import type { Services } from '../services.js';
import { claimAndDispatch } from './dispatch.js';
import { effectOf } from './effect.js';
import { nextStep, SEAL } from './next-step.js';

/** Undoes the last standing effect, if the stored claims call for that. No deadline or freeze stops it. */
export function rollback(services: Services, call: { episode: EpisodeRef }): Promise<EffectStep> {
  return decideOn(services, call.episode, SEAL, async (file) => {
    const step = nextStep(file);
    if (step.phase !== 'rollback') {
      return step;
    }
    const key = { position: step.position, direction: 'rollback' } as const;
    return claimAndDispatch(file, key, effectOf(file, key).recoveryBudgetMs);
  });
}
