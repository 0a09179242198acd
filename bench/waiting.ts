import { setTimeout } from 'node:timers/promises';
import type { ApprovalRequest, EpisodeHandle } from 'countersign/client';
import pLimit from 'p-limit';
import { runVerified, type Rig } from './rig.js';
import { oneAtATime, percentile, rounded, timed } from './statistics.js';

const EPISODES = 1000;
const IN_FLIGHT = 16;
const PROBES = 100;
/** Longer than the pause that gRPC makes before it tries a lost server again. */
const RECONNECT_MS = 3000;

export interface WaitingFigures {
  episodes: number;
  /** After the restart, still waiting with the same digest and the same expiry. */
  survived: number;
  /** Those with an activity or a workflow task pending, which is what takes a worker's slot. */
  holdingASlot: number;
  /** The median time of other episodes while these wait, over that before they began. */
  slowdown: number;
  verifiedOnceApproved: number;
}

async function approvalOf(episode: EpisodeHandle): Promise<ApprovalRequest | undefined> {
  const status = await episode.settled();
  return status.state === 'waiting' ? status.approval : undefined;
}

async function medianMs(rig: Rig): Promise<number> {
  const times = await oneAtATime(2 * PROBES, () => timed(() => runVerified(rig)));
  return percentile(times.slice(PROBES), 0.5);
}

/** Many episodes wait for people through a restart of the worker, Temporal and Postgres. */
export async function measureWaiting(rig: Rig): Promise<WaitingFigures> {
  const limit = pLimit(IN_FLIGHT);
  const unloadedMs = await medianMs(rig);
  const waiting = await limit.map(Array.from({ length: EPISODES }), async () => {
    const episode = await rig.start('reviewed');
    return { episode, asked: await approvalOf(episode) };
  });
  const countWhere = async (
    holds: (each: (typeof waiting)[number]) => Promise<boolean>,
  ): Promise<number> => (await limit.map(waiting, holds)).filter(Boolean).length;

  await rig.restartEverything();
  await setTimeout(RECONNECT_MS);
  const survived = await countWhere(async ({ episode, asked }) => {
    const now = await approvalOf(episode);
    return now !== undefined && now.digest === asked?.digest && now.expiresAt === asked.expiresAt;
  });
  const holdingASlot = await countWhere(async ({ episode }) => {
    const { raw } = await rig.temporal.workflow.getHandle(episode.id).describe();
    return !!raw.pendingActivities?.length || !!raw.pendingWorkflowTask;
  });
  const slowdown = rounded((await medianMs(rig)) / unloadedMs, 2);

  const { token } = await rig.worker
    .admin()
    .createPrincipal({ id: 'approver', roles: ['approver'] });
  const verifiedOnceApproved = await countWhere(async ({ episode, asked }) => {
    const answer = asked && (await episode.approve({ token, digest: asked.digest }));
    return !!answer?.counted && (await episode.result()).outcome === 'verified';
  });
  return { episodes: EPISODES, survived, holdingASlot, slowdown, verifiedOnceApproved };
}
