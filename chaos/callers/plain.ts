import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { WorkflowExecutionAlreadyStartedError, WorkflowFailedError } from '@temporalio/client';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { isMeantToAct, type Job } from '../job.js';
import type { CallerParts, Subject } from './caller.js';
import { throughOutages } from './outages.js';

async function start({ rig, signal }: CallerParts, job: Job): Promise<void> {
  // There is no gate here, so a job that Countersign would stop is given nothing to do.
  const steps = isMeantToAct(job.story) ? job.steps : [];
  const launch = (): Promise<unknown> =>
    rig.temporal.workflow.start('plain', {
      workflowId: job.key,
      taskQueue: 'plain',
      args: [{ ...job, steps }],
      // Under the default, a repeated start would run everything again: too easy a duplicate.
      workflowIdReusePolicy: 'REJECT_DUPLICATE',
    });
  await throughOutages(launch, signal).catch((error: unknown) => {
    if (!(error instanceof WorkflowExecutionAlreadyStartedError)) {
      throw error;
    }
  });
}

async function awaitEnd({ rig, signal }: CallerParts, { key }: Job): Promise<void> {
  const workflow = rig.temporal.workflow.getHandle(key);
  await throughOutages(() => workflow.result(), signal).catch((error: unknown) => {
    if (!(error instanceof WorkflowFailedError)) {
      throw error;
    }
  });
}

async function follow(parts: CallerParts, job: Job): Promise<void> {
  await start(parts, job);
  for (const moment of ['fetched', 'asked', 'called'] as const) {
    await parts.meddler.at(moment, job, job.key);
  }
  await awaitEnd(parts, job);
  await parts.meddler.at('ended', job, job.key);
  if (job.repeats) {
    await start(parts, job);
    parts.repeats.add('starts');
  }
}

export const plain: Subject = {
  workerFile: new URL('../workers/plain.js', import.meta.url),

  /** Bundled once, so that a worker restarts as quickly as Countersign's. */
  async prepare(folder) {
    const { code } = await bundleWorkflowCode({
      workflowsPath: fileURLToPath(new URL('../workers/plain-workflow.js', import.meta.url)),
      logger: new DefaultLogger('ERROR'),
    });
    await writeFile(join(folder, 'plain-workflow.js'), code);
  },

  connect: (parts) => Promise.resolve({ follow: (job) => follow(parts, job) }),
};
