import { hearingOf } from '../../activities/people/hearing.js';
import { wholeResultOf } from '../../activities/sealing/result.js';
import { refusalIn } from '../../client/faults.js';
import type { ApprovalRequest, EpisodeResult } from '../../contracts/episode.js';
import { assert, CountersignError, keyConflict } from '../../contracts/errors.js';
import { loadEpisode } from '../../store/episodes/load.js';
import { countEpisodes, type EpisodeState } from '../../store/episodes/search.js';
import { readReceipt } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';
import { viewerOf, type Caller } from '../auth/caller.js';
import { isEpisodeId } from '../http/parameters.js';
import type { Scope } from '../backend.js';

/** Reading an episode asks Postgres, so it needs no worker, and works after Temporal has forgotten. */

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

/** Gives the status that was waited for, or the present one once patience runs out. */
export async function watchStatus(
  { tenant, watcher }: Scope,
  known: Status,
  { until, patience, requestHash }: Watch,
): Promise<Status> {
  const states: EpisodeState[] = until === 'sealed' ? ['sealed'] : ['sealed', 'waiting'];
  let status = known;
  while (!states.includes(status.state) && !patience.aborted) {
    await watcher.until(known.id, states, patience);
    status = (await readStatus(tenant, known.id, requestHash)) ?? status;
  }
  return status;
}

/** Until a worker admits an episode, only Temporal knows of it, and of whose it is. */
export async function wasLaunched(caller: Caller, id: string, ownOnly: boolean): Promise<boolean> {
  const { link } = caller.scope;
  const { options } = (await link.guard(() => link.argumentsOf(id))) ?? {};
  const isOwn = options?.signed?.publicKey === caller.principal.publicKey;
  return options?.tenant === link.tenant && (isOwn || !ownOnly);
}

export function episodeNotFound(
  message = 'There is no such episode, or it is not yours to see.',
): CountersignError {
  return new CountersignError('EPISODE_NOT_FOUND', message);
}

/** An episode that the caller may not see is answered as one that does not exist. */
export async function findStatus(caller: Caller, id: string): Promise<Status> {
  const { tenant, link } = caller.scope;
  const viewer = viewerOf(caller);
  const readIfVisible = async (): Promise<Status | undefined> =>
    (await countEpisodes(tenant, { id, viewer })) > 0 ? readStatus(tenant, id) : undefined;
  if (!isEpisodeId(id)) {
    throw episodeNotFound();
  }
  const status = await readIfVisible();
  if (status) {
    return status;
  }
  // Having started it, as the submitter of a form has, gives no sight by itself.
  const seesOwn = viewer === undefined || viewer.id !== undefined;
  if (!seesOwn || !(await wasLaunched(caller, id, viewer !== undefined))) {
    throw episodeNotFound();
  }
  if (await link.guard(() => link.isRunning(id))) {
    return { id, state: 'running' };
  }
  // It may have been admitted, and have ended, since Postgres was asked.
  const ended = await readIfVisible();
  if (ended) {
    return ended;
  }
  const refusal = await link.call(() => link.handle(id).result()).then(() => undefined, refusalIn);
  throw episodeNotFound(
    refusal &&
      `The request was not admitted (${refusal.code}), so nothing was done. Send it again.`,
  );
}
