import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from './callers/caller.js';
import type { Saboteur } from './faults/saboteur.js';
import type { Wave } from './faults/schedule.js';
import type { Rig } from './rig.js';
import type { Traffic } from './traffic.js';
import { atMost, until } from './waiting.js';

/** Long enough for the episodes that have just begun to be at work. */
const HEAD_START_MS = 100;
const TRAP_LIMIT_MS = 60_000;
const SETTLE_LIMIT_MS = 180_000;
const SETTLE_POLL_MS = 500;

export interface Storm {
  rig: Rig;
  caller: Caller;
  traffic: Traffic;
  saboteur: Saboteur;
  signal: AbortSignal;
}

export async function runWave(storm: Storm, { before, fault, after }: Wave): Promise<void> {
  const { caller, traffic, saboteur } = storm;
  await traffic.begin(before);
  await sleep(HEAD_START_MS);
  // Just before a fault is when a checkpoint has the most to lose.
  await caller.auditor?.saveCheckpoint();

  const giveUpAt = performance.now() + TRAP_LIMIT_MS;
  const isIdle = (): boolean => traffic.isIdle || performance.now() > giveUpAt;
  await Promise.all([traffic.begin(after), fault && saboteur.strike(fault, isIdle)]);
  if (!fault?.overlaps) {
    await saboteur.recovery();
  }
}

/** Waits until nothing more can happen, or for a bounded time. Gives the workflows that still run. */
export async function settle({ rig, traffic, saboteur, signal }: Storm): Promise<number> {
  let running = Infinity;
  const isQuiet = async (): Promise<boolean> => {
    const counting = rig.temporal.workflow.count('ExecutionStatus = "Running"');
    running = await counting.then(({ count }) => count).catch(() => Infinity);
    return running === 0 && traffic.isIdle && (await rig.target.isIdle());
  };
  await saboteur.recovery();
  await atMost(SETTLE_LIMIT_MS, until(isQuiet, signal, SETTLE_POLL_MS));
  // An orderly stop lets the workers write the results that came late.
  await Promise.all(rig.workers.map((worker) => worker.close('SIGTERM')));
  return running;
}
