import type { EpisodeRef } from '../../contracts/episode.js';
import type { Turn } from '../../contracts/turn.js';
import type { Halt } from '../../store/episodes/load.js';
import { adoptEffects, ALREADY_SEALED } from '../adopt.js';
import { commit, decideOn } from '../case-file.js';
import type { Services } from '../services.js';

/** Stops all further action claims and second dispatches. The first reason given is the one kept. */
export function halt(
  services: Services,
  call: { episode: EpisodeRef; reason: Halt },
): Promise<Turn> {
  return decideOn(services, call.episode, ALREADY_SEALED, async (file) => {
    const halted = file.episode.halt ? file : await commit(file, { halt: call.reason });
    return halted && adoptEffects(halted);
  });
}
