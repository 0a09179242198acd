import { hearingOf } from '../../activities/people/hearing.js';
import { wholeResultOf } from '../../activities/sealing/result.js';
import type { ApprovalRequest, EpisodeResult } from '../../contracts/episode.js';
import { assert, CountersignError, keyConflict } from '../../contracts/errors.js';
import { loadEpisode } from '../../store/episodes/load.js';
import { countEpisodes } from '../../store/episodes/search.js';
import { readReceipt } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';
import { viewerOf, type Caller } from '../auth/caller.js';
import { isEpisodeId } from '../schemas/parameters.js';
import { pause } from '../waiting.js';

/** Reading an episode asks Postgres, so it needs no worker, and works after Temporal has forgotten. */

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 400;

export type Status =
  | { id: string; state: 'running' }
  | { id: string; state: 'waiting'; approval: ApprovalRequest }
  | EpisodeResult;

/** With `requestHash` it throws unless the episode is of that request. Gives nothing before admission. */
export async function readStatus(
  tenant: Tenant,
  id: string,
  requestHash?: string,
): Promise<Status | undefined> {
  const episode = await loadEpisode(tenant, id);
  if (episode === undefined) {
    return undefined;
  }
  if (
    requestHash !== undefined &&
    episode.requestHash !== tenant.keyedHash('request', requestHash)
  ) {
    throw keyConflict(id);
  }
  if (episode.outcome !== null) {
    const receipt = await readReceipt(tenant, id);
    assert(receipt, 'a sealed episode has a receipt');
    return wholeResultOf(receipt);
  }
  const round = episode.halt ? undefined : episode.rounds.at(-1);
  const hearing = round && hearingOf({ tenant, episode }, round);
  return hearing?.state === 'open'
    ? { id, state: 'waiting', approval: hearing.approval }
    : { id, state: 'running' };
}

export interface Watch {
  /** `settled` is sealed, or waiting for people. */
  until: 'sealed' | 'settled';
  patience: AbortSignal;
  requestHash?: string;
}

/** Reads again and again from `known` on, and gives the last status once patience runs out. */
export async function watchStatus(tenant: Tenant, known: Status, watch: Watch): Promise<Status> {
  const { until, patience, requestHash } = watch;
  const isAwaited = ({ state }: Status): boolean =>
    state === 'sealed' || (state === 'waiting' && until === 'settled');
  let status = known;
  let pauseMs = FIRST_PAUSE_MS;
  while (!isAwaited(status) && (await pause(pauseMs, patience))) {
    status = (await readStatus(tenant, known.id, requestHash)) ?? status;
    pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS);
  }
  return status;
}

/** Until a worker admits an episode, only Temporal knows of it. */
export async function isQueued(caller: Caller, id: string, ownOnly: boolean): Promise<boolean> {
  const { link } = caller.scope;
  const { options } = (await link.guard(() => link.argumentsOf(id))) ?? {};
  const isOwn = options?.signed?.publicKey === caller.principal.publicKey;
  return (
    options?.tenant === link.tenant && (isOwn || !ownOnly) && link.guard(() => link.isRunning(id))
  );
}

/** An episode that the caller may not see is answered as one that does not exist. */
export async function findStatus(caller: Caller, id: string): Promise<Status> {
  const { tenant } = caller.scope;
  const viewer = viewerOf(caller);
  const isVisible = async (): Promise<boolean> => (await countEpisodes(tenant, { id, viewer })) > 0;
  // It may be admitted, and even end, between the first two questions.
  if (
    isEpisodeId(id) &&
    ((await isVisible()) || (await isQueued(caller, id, !!viewer)) || (await isVisible()))
  ) {
    return (await readStatus(tenant, id)) ?? { id, state: 'running' };
  }
  throw new CountersignError(
    'EPISODE_NOT_FOUND',
    'There is no such episode, or it is not yours to see.',
  );
}
