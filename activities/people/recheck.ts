import type { EpisodeRef } from '../../contracts/episode.js';
import { endAs, type Turn } from '../../contracts/turn.js';
import { noPolicy } from '../../policies/reasons.js';
import { adoptEffects, ALREADY_SEALED } from '../adopt.js';
import { briefOf, type Brief } from '../brief.js';
import { commit, decideOn, fileOf } from '../case-file.js';
import { choosePolicy, findVersionMismatch } from '../choose-policy.js';
import type { Services } from '../services.js';

export type Rechecked = { brief: Brief } | { turn: Turn };

/** After an approval, moves the episode to the policy that is active now, and to a fresh deadline. */
export function recheck(services: Services, call: { episode: EpisodeRef }): Promise<Rechecked> {
  return decideOn<Rechecked>(services, call.episode, { turn: ALREADY_SEALED }, async (file) => {
    const { tenant, episode } = file;
    const turn = adoptEffects(file);
    if (turn) {
      return { turn };
    }
    const round = episode.rounds.at(-1);
    if (round?.state !== 'approved' && round?.state !== 'bypassed') {
      return { turn: { to: 'people', reasons: [] } };
    }
    const policyHash = await choosePolicy(tenant, episode.request, episode.policyHash);
    if (policyHash === undefined) {
      return { turn: endAs('denied', noPolicy(episode.decision)) };
    }

    // Compiling a new policy must not eat into the deadline.
    const active = await fileOf(services, tenant, { ...episode, policyHash });
    const clockStartedAt = round.rechecked ? undefined : services.now();
    const change = { policyHash, clockStartedAt, round: { ...round, rechecked: true } };
    const resumed = await commit(active, change);
    if (resumed === undefined) {
      return undefined;
    }
    const mismatch = findVersionMismatch(episode.request, resumed.policy);
    return mismatch ? { turn: endAs('denied', mismatch) } : { brief: briefOf(resumed) };
  });
}
