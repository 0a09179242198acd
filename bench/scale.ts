import { randomUUID } from 'node:crypto';
import { createServer, type CountersignServer } from 'countersign/server';
import { pino } from 'pino';
import { assert } from '../contracts/errors.js';
import type { Rig } from './rig.js';
import { oneAtATime, percentile, timed } from './statistics.js';
import { BenchStore } from './store.js';
import { inTurns } from './turns.js';

const ROUNDS = 10;
const PER_ROUND = 15;
const WAITING = 20;
/** Enough to fill the first page of each list, so that both stores send the same amount. */
const SMALL_SIZE = 200;

const PAGES = {
  episodes: '/v1/episodes',
  byDecision: '/v1/episodes?decision=routine',
  byOutcome: '/v1/episodes?outcome=verified',
  open: '/v1/episodes?state=waiting',
  inbox: '/v1/approvals',
  drift: '/v1/drift',
  policies: '/v1/policies',
  appeals: '/v1/appeals',
  outcomes: '/v1/insights/routine/outcomes',
};

/** Median milliseconds, with a store that is all but empty and with a full one. */
export type ScaleFigures = Record<string, { small: number; large: number }>;

interface Site {
  store: BenchStore;
  server: CountersignServer;
  work: Record<string, () => Promise<unknown>>;
  times: Record<string, number[]>;
}

async function openSite(rig: Rig, name: string, size: number): Promise<Site> {
  const store = await BenchStore.open(rig, name);
  const { worker, client, place } = store;
  const start = (decision: string): ReturnType<typeof client.start> =>
    client.start({ decision, key: randomUUID(), input: { amount: 1 } });
  await oneAtATime(WAITING, async () => (await start('reviewed')).settled());
  await store.fill(size);
  const server = await createServer({
    ...place,
    worker,
    port: 0,
    logger: pino({ level: 'silent' }),
  });
  const { token } = await worker
    .admin()
    .createPrincipal({ id: 'reader', roles: ['admin', 'approver'] });
  const read = (path: string) => async (): Promise<void> => {
    const response = await fetch(server.url + path, {
      headers: { authorization: `Bearer ${token}` },
    });
    assert(response.ok && (await response.text()), `${path} answers`);
  };
  const episode = async (): Promise<void> =>
    assert(
      (await (await start('routine')).result()).outcome === 'verified',
      'an episode is verified',
    );
  const pages = Object.entries(PAGES).map(([page, path]) => [page, read(path)] as const);
  return { store, server, work: { episode, ...Object.fromEntries(pages) }, times: {} };
}

export async function measureScale(rig: Rig, size: number): Promise<ScaleFigures> {
  const large = await openSite(rig, 'scale_large', size);
  const small = await openSite(rig, 'scale_small', SMALL_SIZE);
  const figures: ScaleFigures = {};
  try {
    for (const name of Object.keys(small.work)) {
      // The first rounds warm up.
      await inTurns([small, large], (ROUNDS + 3) * PER_ROUND, async ({ work, times }) => {
        (times[name] ??= []).push(await timed(async () => work[name]?.()));
      });
      const medianOf = ({ times }: Site): number =>
        percentile(times[name]?.slice(3 * PER_ROUND) ?? [], 0.5);
      figures[name] = { small: medianOf(small), large: medianOf(large) };
    }
    return figures;
  } finally {
    for (const { server, store } of [small, large]) {
      await server.close();
      await store.close();
    }
  }
}
