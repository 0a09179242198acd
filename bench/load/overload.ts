import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { KnownBody } from '../../contracts/body.js';
import { CountersignError } from '../../contracts/errors.js';
import { runVerified, type Rig } from '../rig.js';
import { burst, IN_FLIGHT, oneAtATime, percentile, rounded, timed } from '../statistics.js';

const BURST = 300;
const OVERLOAD_MS = 30_000;
const SINGLES = 50;

export interface OverloadFigures {
  carriedPerSecond: number;
  offered: number;
  /** By outcome and first reason, or by the code of the error. */
  answers: Record<string, number>;
  /** After each request that got an error was sent again. */
  withoutReceipt: number;
  /** From the last request to the last answer. */
  drainMs: number;
  medianBeforeMs: number;
  medianAfterMs: number;
}

async function medianMs(rig: Rig): Promise<number> {
  return percentile(await oneAtATime(SINGLES, () => timed(() => runVerified(rig))), 0.5);
}

/** Requests arrive at twice the rate that the system carries, whether or not the earlier ones have ended. */
export async function measureOverload(rig: Rig): Promise<OverloadFigures> {
  const run = (): Promise<void> => runVerified(rig);
  await burst(BURST, run);
  const carriedPerSecond = rounded((1000 * BURST) / (await burst(BURST, run)));
  const medianBeforeMs = await medianMs(rig);

  const answers: OverloadFigures['answers'] = {};
  const count = (answer: string): number => (answers[answer] = (answers[answer] ?? 0) + 1);
  const ask = (key: string): ReturnType<typeof rig.client.run> =>
    rig.client.run({ decision: 'impatient', key, input: { amount: 1 } });
  const send = async (key: string): Promise<void> => {
    const { outcome, reasons } = await ask(key);
    count(outcome === 'verified' ? outcome : `${outcome} ${reasons[0]?.code}`);
  };
  const keys = Array.from({ length: Math.round((2 * carriedPerSecond * OVERLOAD_MS) / 1000) }, () =>
    randomUUID(),
  );
  const refused: string[] = [];
  const start = performance.now();
  await Promise.all(
    keys.map(async (key, place) => {
      await sleep((place * OVERLOAD_MS) / keys.length);
      await send(key).catch((error: unknown) => {
        count(error instanceof CountersignError ? error.code : 'unclear');
        refused.push(key);
      });
    }),
  );
  const drainMs = Math.round(performance.now() - start - OVERLOAD_MS);
  await pLimit(IN_FLIGHT).map(refused, ask);

  const unsealed = new Set<string>(keys);
  for await (const { body } of rig.worker.admin().entries()) {
    unsealed.delete((body as KnownBody).request?.key ?? '');
  }
  const figures = {
    carriedPerSecond,
    offered: keys.length,
    answers,
    withoutReceipt: unsealed.size,
  };
  return { ...figures, drainMs, medianBeforeMs, medianAfterMs: await medianMs(rig) };
}
