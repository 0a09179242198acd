import { proxyActivities } from '@temporalio/workflow';
import type { Job } from '../job.js';

export interface PlainActivities {
  prepare(key: string): Promise<void>;
  /** Says whether the target accepted. */
  act(job: Job, position: number): Promise<boolean>;
  finish(): Promise<void>;
}

// Temporal demands a timeout. The retry policy is its default.
const activities = proxyActivities<PlainActivities>({ startToCloseTimeout: '5s' });

/** The same actions, as one would write them on Temporal alone. */
export async function plain(job: Job): Promise<void> {
  await activities.prepare(job.key);
  for (const position of job.steps.keys()) {
    if (!(await activities.act(job, position))) {
      break;
    }
  }
  await activities.finish();
}
