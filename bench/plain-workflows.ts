import { proxyActivities } from '@temporalio/workflow';

const { step } = proxyActivities<{ step(): Promise<void> }>({ startToCloseTimeout: '1 minute' });

/** What the engine costs by itself. */
export function floor(): Promise<void> {
  return Promise.resolve();
}

/** What someone would write without Countersign: context, plan, act and verify, and nothing else. */
export async function plain(): Promise<void> {
  await step();
  await step();
  await step();
  await step();
}
