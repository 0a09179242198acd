import { fileURLToPath } from 'node:url';
import { NativeConnection, Worker } from '@temporalio/worker';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { newJournal } from '../../contracts/journal.js';
import { episodeId } from '../../workflows/index.js';
import { env, eventually, rawTemporal, unique } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld({ sweepIntervalMs: 500 });
const temporal = rawTemporal();
const ownQueue = unique('own');

let stopOwnWorker;
beforeAll(async () => {
  const connection = await NativeConnection.connect({ address: env.TEMPORAL_ADDRESS });
  const workflowsPath = fileURLToPath(new URL('own-workflows.ts', import.meta.url));
  const worker = await Worker.create({ connection, taskQueue: ownQueue, workflowsPath });
  const running = worker.run();
  stopOwnWorker = async () => {
    worker.shutdown();
    await running;
    await connection.close();
  };
});
afterAll(() => stopOwnWorker());

const startOwn = (type, ...args) =>
  temporal.workflow.start(type, { taskQueue: ownQueue, workflowId: unique(type), args });
const checkout = (request) =>
  startOwn('checkout', request, { tenant: world.tenant, taskQueue: world.taskQueue });
const resultOf = async (starting) => (await starting).result();

async function waitingChild(it) {
  const request = it.request({ amount: 600 });
  const parent = await checkout(request);
  await eventually(async () =>
    expect(await world.admin.queue({ decision: it.name })).toHaveLength(1),
  );
  return { request, parent, episode: world.client.episode(episodeId(request, world)) };
}

describe("inside a user's workflow", () => {
  scenario('an episode runs as a child, and its key holds across callers', {}, async (it) => {
    const request = it.request({ amount: 1 });
    const parent = await checkout(request);
    const result = await parent.result();
    expect(result).toEqual({ id: episodeId(request, world), outcome: 'verified' });
    expect(
      (await temporal.workflow.getHandle(result.id).describe()).parentExecution?.workflowId,
    ).toBe(parent.workflowId);

    expect(await resultOf(checkout(request))).toEqual(result);
    expect((await world.client.run(request)).id).toBe(result.id);
    expect(it.target.trail).toEqual(['act a']);
  });

  scenario(
    'a second caller joins a running episode, and another request is a conflict at once',
    {},
    async (it) => {
      const { request, parent, episode } = await waitingChild(it);
      const second = await checkout(request);
      expect(await resultOf(checkout({ ...request, input: { amount: 1 } }))).toEqual({
        refused: 'KEY_CONFLICT',
      });
      await it.approve(episode);
      expect([await parent.result(), await second.result()]).toEqual(
        Array(2).fill({ id: episode.id, outcome: 'verified' }),
      );
    },
  );

  scenario('a bad request is a failure that the workflow can catch', {}, async (it) => {
    expect(await resultOf(checkout(it.request({ amount: 1 }, { extra: 1 })))).toEqual({
      refused: 'REQUEST_INVALID',
    });
    expect(await resultOf(checkout(it.request({ note: 'x'.repeat(300_000) })))).toEqual({
      refused: 'REQUEST_TOO_LARGE',
    });
    expect(await resultOf(checkout(null))).toEqual({ refused: 'REQUEST_INVALID' });
  });

  scenario('the end of the parent cancels the episode, which seals', {}, async (it) => {
    const { parent, episode } = await waitingChild(it);
    await parent.terminate();
    expect(await episode.result()).toMatchObject({
      outcome: 'cancelled',
      reasons: [{ code: 'CANCELLED' }, {}],
    });
  });

  scenario('the parent still gets a result when the child is terminated', {}, async (it) => {
    const { parent, episode } = await waitingChild(it);
    await temporal.workflow.getHandle(episode.id).terminate();
    expect(await parent.result()).toEqual({ id: episode.id, outcome: 'cancelled' });
  });
});

describe('an activity takes no verdict from history', () => {
  const call = (name, id, more) =>
    resultOf(
      startOwn('impostor', world.taskQueue, name, {
        episode: { tenant: world.tenant, id },
        ...more,
      }),
    );
  const forged = (amount, round) => ({
    ...newJournal(),
    round,
    context: {},
    plan: { actions: [{ type: 'pay', params: { amount } }] },
    judgement: { verdict: 'allow', reasons: [], trace: [] },
  });

  scenario(
    'a claim runs the gate itself',
    ({ latch }) => ({
      policy: { envelope: { stageBudgetsMs: { plan: 120_000 } } },
      handlers: { plan: latch.wait },
    }),
    async (it) => {
      const { id } = await it.start();
      await it.latch.reached;
      expect(await call('act', id, { journal: forged(9000, 0) })).toMatchObject({
        turn: { ending: { outcome: 'denied' } },
      });
      expect(await call('act', id, { journal: forged(600, 5) })).toMatchObject({
        turn: { to: 'people' },
      });
      await expect(
        call('seal', id, {
          quiet: { journal: forged(1, 0), ending: { outcome: 'verified', reasons: [] } },
        }),
      ).rejects.toThrow();
      expect(await world.admin.receipt(id)).toBeUndefined();
      expect(it.target.calls).toEqual([]);
    },
  );

  scenario(
    'an open round cannot be skipped, and an approval covers only its own plan',
    ({ latch, state }) => ({
      policy: { envelope: { stageBudgetsMs: { context: 120_000 } } },
      handlers: { context: { account: () => (state.isRecheck ? latch.wait() : 1) } },
    }),
    async (it) => {
      const { episode } = await it.review();
      expect(await call('recheck', episode.id, {})).toMatchObject({ turn: { to: 'people' } });
      expect(await call('act', episode.id, { journal: forged(1, 1) })).toMatchObject({
        turn: { to: 'people' },
      });
      await asking(episode);
      expect(it.target.calls).toEqual([]);

      it.state.isRecheck = true;
      await it.approve(episode);
      await it.latch.reached;
      await call('act', episode.id, { journal: forged(4000, 1) });
      it.latch.open();
      expect((await episode.result()).outcome).toBe('verified');
      expect(it.target.calls).toMatchObject([{ params: { amount: 600 } }]);
    },
  );
});
