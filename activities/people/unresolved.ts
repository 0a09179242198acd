import { highest, PRIORITIES } from '../../contracts/scales.js';
import { HOUR_MS } from '../../contracts/schemas/durations.js';
import type { Policy } from '../../policies/policy.js';
import type { StoredEpisode } from '../../store/episodes/load.js';
import type { QueueTicket } from '../../store/queue.js';
import { askedRoles } from '../../policies/quorum.js';

/** An effect that may stand is at least urgent, and any of the policy's approvers may resolve it. */
export function unresolvedTicket(episode: StoredEpisode, { approval }: Policy): QueueTicket {
  return {
    episode: episode.id,
    decision: episode.decision,
    state: 'unresolved',
    priority: highest(PRIORITIES, approval.priority, 'urgent'),
    roles: askedRoles(approval, Infinity),
    enteredAt: new Date(episode.now).toISOString(),
    dueAt: new Date(episode.now + Math.min(approval.dueMs, HOUR_MS)).toISOString(),
  };
}
