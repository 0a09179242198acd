import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'countersign/server';
import pLimit from 'p-limit';
import { pino } from 'pino';
import type { KnownBody } from '../../contracts/body.js';
import type { EpisodeResult } from '../../contracts/episode.js';
import { CountersignError } from '../../contracts/errors.js';
import { runVerified, type Rig } from '../rig.js';
import { burst, IN_FLIGHT, oneAtATime, percentile, rounded, timed } from '../statistics.js';

const BURST = 300;
const OVERLOAD_MS = 30_000;
const SINGLES = 50;

interface Door {
  offered: number;
  /** By outcome and first reason, or by the code of the error. */
  answers: Record<string, number>;
  /** After each request that got an error was sent again. */
  withoutReceipt: number;
  /** From the last request to the last answer. */
  drainMs: number;
  medianAfterMs: number;
}

export interface OverloadFigures {
  carriedPerSecond: number;
  medianBeforeMs: number;
  api: Door;
  sdk: Door;
}

/** Sends the request with this key, and gives its outcome or the code of its error. */
type Ask = (key: string) => Promise<{ answer: string; isError: boolean }>;
type Reply = Partial<Pick<EpisodeResult, 'outcome' | 'reasons'>> & { code?: string };

function answerIn({ outcome, reasons, code = 'unclear' }: Reply): Awaited<ReturnType<Ask>> {
  if (outcome === undefined) {
    return { answer: code, isError: true };
  }
  const answer = outcome === 'verified' ? outcome : `${outcome} ${reasons?.[0]?.code}`;
  return { answer, isError: false };
}

async function medianMs(rig: Rig): Promise<number> {
  return percentile(await oneAtATime(SINGLES, () => timed(() => runVerified(rig))), 0.5);
}

/** Requests arrive at a fixed rate, whether or not the earlier ones have ended. */
async function flood(rig: Rig, perSecond: number, ask: Ask): Promise<Door> {
  const keys = Array.from({ length: Math.round((perSecond * OVERLOAD_MS) / 1000) }, () =>
    randomUUID(),
  );
  const answers: Door['answers'] = {};
  const refused: string[] = [];
  const start = performance.now();
  await Promise.all(
    keys.map(async (key, place) => {
      await sleep((place * OVERLOAD_MS) / keys.length);
      const { answer, isError } = await ask(key);
      answers[answer] = (answers[answer] ?? 0) + 1;
      if (isError) {
        refused.push(key);
      }
    }),
  );
  const drainMs = Math.round(performance.now() - start - OVERLOAD_MS);
  await pLimit(IN_FLIGHT).map(refused, ask);

  const unsealed = new Set<string>(keys);
  for await (const { body } of rig.worker.admin().entries()) {
    unsealed.delete((body as KnownBody).request?.key ?? '');
  }
  const figures = { offered: keys.length, answers, withoutReceipt: unsealed.size, drainMs };
  return { ...figures, medianAfterMs: await medianMs(rig) };
}

/** Under the default limits, where the backlog fills before anything has queued for too long. */
async function floodApi(rig: Rig, perSecond: number): Promise<Door> {
  const { token } = await rig.worker.admin().createPrincipal({ id: 'flood', roles: ['requester'] });
  const server = await createServer({ env: rig.env, port: 0, logger: pino({ level: 'silent' }) });
  const headers = {
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    prefer: 'wait=120',
  };
  try {
    return await flood(rig, perSecond, async (key) => {
      const body = JSON.stringify({ decision: 'routine', key, input: { amount: 1 } });
      const response = await fetch(`${server.url}/v1/episodes`, { method: 'POST', headers, body });
      return answerIn((await response.json()) as Reply);
    });
  } finally {
    await server.close();
  }
}

/** Twice the rate that the system carries, first through the API and then through the SDK. */
export async function measureOverload(rig: Rig): Promise<OverloadFigures> {
  const run = (): Promise<void> => runVerified(rig);
  await burst(BURST, run);
  const carriedPerSecond = rounded((1000 * BURST) / (await burst(BURST, run)));
  const medianBeforeMs = await medianMs(rig);

  const api = await floodApi(rig, 2 * carriedPerSecond);
  const sdk = await flood(rig, 2 * carriedPerSecond, (key) =>
    rig.client
      .run({ decision: 'impatient', key, input: { amount: 1 } })
      .then(answerIn, (error: unknown) => answerIn(error instanceof CountersignError ? error : {})),
  );
  return { carriedPerSecond, medianBeforeMs, api, sdk };
}
