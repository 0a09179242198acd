import { awaitResult } from '../../client/result.js';
import { startOrJoin } from '../../client/start.js';
import type { CountersignError, ErrorCode } from '../../contracts/errors.js';
import type { EpisodeRequest } from '../../contracts/schemas/request.js';
import { native } from '../../receipts/native.js';
import { episodeIdOf, requestHashOf, signRequest } from '../../receipts/requests.js';
import type { Caller } from '../auth/caller.js';
import { withPatience } from '../waiting.js';
import { readStatus, watchStatus, type Status } from './status.js';

const MAY_STILL_RUN: ErrorCode[] = ['NO_WORKER', 'TEMPORAL_UNAVAILABLE', 'HISTORY_KEY_MISSING'];

export interface Start {
  caller: Caller;
  traceparent?: string;
  /** The wait ends at this time of `performance.now()`, or with any of `stops`. The episode goes on. */
  waitUntil: number;
  stops: AbortSignal[];
}

/** Starts an episode, or joins the one that has this key, and waits until it is sealed or asks people. */
export async function startEpisode(request: EpisodeRequest, start: Start): Promise<Status> {
  const { scope, principal, signer } = start.caller;
  const { tenant, link, usage, backlog } = scope;
  const id = episodeIdOf(native, tenant.name, request);
  const hash = requestHashOf(native, request);
  const waiting = (work: (patience: AbortSignal) => Promise<Status>): Promise<Status> =>
    withPatience(Math.max(0, start.waitUntil - performance.now()), start.stops, work);
  const watch = (known: Status, patience: AbortSignal): Promise<Status> =>
    watchStatus(scope, known, { until: 'settled', patience, requestHash: hash });

  // A repeat costs no quota, and is answered even while Temporal is down.
  const known = await readStatus(tenant, id, hash);
  if (known) {
    return waiting((patience) => watch(known, patience));
  }

  await backlog.enter(id);
  const refund = await usage.chargeEpisode(principal).catch(async (error: unknown) => {
    // The first request with this key may have been paid for, and still be on its way to Postgres.
    if ((await link.guard(() => link.isRunning(id))) || (await readStatus(tenant, id, hash))) {
      return () => Promise.resolve();
    }
    backlog.leave(id);
    throw error;
  });
  const takeBack = (): Promise<void> => {
    backlog.leave(id);
    return refund();
  };
  const asked = {
    request,
    hash,
    signed: signRequest(signer, id, hash),
    traceparent: start.traceparent,
  };
  const errand = await link
    .guard(() => startOrJoin(link, id, asked))
    .catch(async (error: unknown) => {
      await takeBack();
      throw error;
    });
  if (!errand.own) {
    await refund();
  }

  return waiting((patience) => {
    const watched = watch({ id, state: 'running' }, patience);
    // The workflow tells sooner than the next read that it has ended, and only it tells of a refusal.
    const ended = link
      .guard(() => awaitResult(link, errand, patience))
      .then(
        ({ requestHash, ...result }) =>
          Object.keys(result.receipt.withheld).length > 0 ? watched : result,
        async (error: unknown) => {
          if (patience.aborted) {
            return watched;
          }
          if (errand.own && !MAY_STILL_RUN.includes((error as CountersignError).code)) {
            await takeBack();
          }
          throw error;
        },
      );
    return Promise.race([watched, ended]);
  });
}
