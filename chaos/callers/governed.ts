import { join } from 'node:path';
import { connect, type CountersignClient, type EpisodeHandle } from 'countersign/client';
import { openAdmin, type Admin } from 'countersign/worker';
import { asksPeople, NEEDS, type Job } from '../job.js';
import type { Asked } from '../judge/compare.js';
import { decisionFor, writePolicies } from '../policies.js';
import { orderOf } from '../target/client.js';
import { until } from '../waiting.js';
import { Auditor } from './auditor.js';
import type { CallerParts, Subject } from './caller.js';
import { throughOutages } from './outages.js';
import { answer, enrolPeople, REQUESTER, type Tokens } from './voters.js';

const RECEIPT_POLL_MS = 500;

interface Desk extends CallerParts {
  client: CountersignClient;
  admin: Admin;
  auditor: Auditor;
  tokens: Tokens;
}

function start({ client, signal }: Desk, job: Job): Promise<EpisodeHandle> {
  const input = { needs: NEEDS[job.story], steps: job.steps };
  const request = { decision: decisionFor(job), key: job.key, input, actor: { id: REQUESTER } };
  return throughOutages(() => client.start(request), signal);
}

async function startAgain(desk: Desk, job: Job): Promise<EpisodeHandle> {
  const episode = await start(desk, job);
  desk.repeats.add('starts');
  return episode;
}

async function consult(desk: Desk, job: Job, episode: EpisodeHandle, asked: Asked): Promise<void> {
  const status = await throughOutages(() => episode.settled(), desk.signal);
  await desk.meddler.at('asked', job, episode.id);
  if (status.state === 'waiting') {
    const onApproval = (): void => {
      asked.approvedAt = Date.now();
    };
    const { digest } = status.approval;
    await answer({ ...desk, temporal: desk.rig.temporal, job, episode, digest, onApproval });
  }
}

/**
 * Asking the client would start a new run, and so do the work that the sweep is there for. But a
 * workflow that was terminated before admission left nothing in Postgres, and only its caller can.
 */
async function awaitSweep({ admin, rig, signal }: Desk, job: Job, id: string): Promise<void> {
  const { wasFetched } = await rig.target.job(job.key);
  if (!wasFetched) {
    return;
  }
  const isSealed = async (): Promise<boolean> =>
    (await throughOutages(() => admin.receipt(id), signal)) !== undefined;
  await until(isSealed, signal, RECEIPT_POLL_MS);
}

async function collect({ auditor, signal }: Desk, episode: EpisodeHandle): Promise<string> {
  const { outcome, receipt } = await throughOutages(() => episode.result(), signal);
  auditor.keep(receipt);
  return outcome;
}

async function actAsCaller({ rig }: Desk, { key, steps, tempo }: Job): Promise<void> {
  for (const [position, step] of steps.entries()) {
    const idempotencyKey = `${key}_${position}`;
    const operation = { key, position, direction: 'act', idempotencyKey } as const;
    await rig.target.send(orderOf(operation, step, tempo));
  }
}

async function follow(desk: Desk, job: Job, asked: Asked): Promise<void> {
  const { meddler, client } = desk;
  const [episode] = await Promise.all([start(desk, job), job.repeats && startAgain(desk, job)]);
  const { id } = episode;
  asked.id = id;

  await meddler.at('fetched', job, id);
  if (asksPeople(job.story)) {
    await consult(desk, job, episode, asked);
  }
  await meddler.at('called', job, id);
  if (job.meddling?.act === 'terminate') {
    await awaitSweep(desk, job, id);
  }
  if ((await collect(desk, episode)) === 'allowed') {
    await actAsCaller(desk, job);
  }

  if (job.meddling?.moment === 'ended') {
    await meddler.at('ended', job, id);
    await collect(desk, client.episode(id));
  }
  if (job.repeats) {
    await collect(desk, await startAgain(desk, job));
  }
}

export const governed: Subject = {
  workerFile: new URL('../workers/governed.js', import.meta.url),
  prepare: (folder) => writePolicies(join(folder, 'policies')),

  async connect(parts) {
    const { env } = parts.rig;
    const client = await connect({ env });
    const admin = await openAdmin({ env });
    const auditor = new Auditor(admin, await admin.keys());
    const desk = { ...parts, client, admin, auditor, tokens: await enrolPeople(admin) };
    const asked = new Map<string, Asked>();
    return {
      follow(job) {
        const notes: Asked = {};
        asked.set(job.key, notes);
        return follow(desk, job, notes);
      },
      auditor: {
        saveCheckpoint: () => throughOutages(() => auditor.saveCheckpoint(), parts.signal),
        read: async () => ({ log: await auditor.readLog(), asked }),
      },
    };
  },
};
