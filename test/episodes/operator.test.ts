import { setTimeout } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { budgets, codesOf, eventually, PATHS, rawTemporal, unique, sql } from '../harness/setup.js';
import { asking, auditLog, setUpWorld } from '../harness/world.js';

/** What the buttons of the Temporal UI do to an episode, and what the UI shows of one. */

const { scenario, world } = setUpWorld({ sweepIntervalMs: 500 });
const temporal = rawTemporal();

const ORDINARY = { envelope: { stageBudgetsMs: budgets(120_000) } };
const heldInPlan = ({ latch }) => ({ policy: ORDINARY, handlers: { plan: latch.wait } });
const heldAfterPaying = ({ latch, target }) => ({
  policy: ORDINARY,
  handlers: {
    actions: {
      pay: {
        run: async (call) => {
          const result = target.pay(call);
          await latch.wait();
          return result;
        },
      },
    },
  },
});

async function onlyReceiptOf(id) {
  await eventually(async () => expect(await world.admin.receipt(id)).toBeDefined());
  const receipts = (await auditLog(world.admin)).filter(
    ({ header, body }) => header.kind === 'episode' && body.workflow.workflowId === id,
  );
  expect(receipts).toHaveLength(1);
  return receipts[0];
}

async function taskEndsOf(workflowId) {
  const { events } = await temporal.workflow.getHandle(workflowId).fetchHistory();
  return events!
    .filter((event) => event.workflowTaskCompletedEventAttributes)
    .map(({ eventId }) => eventId);
}

async function reset(workflowId, workflowTaskFinishEventId, runId?) {
  const response = await temporal.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId, runId },
    workflowTaskFinishEventId,
    reason: 'test',
    requestId: unique('reset'),
  });
  return temporal.workflow.getHandle(workflowId, response.runId);
}

describe('cancel', () => {
  scenario('interrupts a stage and seals as cancelled', heldInPlan, async (it) => {
    const episode = await it.start();
    await it.latch.reached;
    await episode.cancel();
    expect(await episode.result()).toMatchObject({
      outcome: 'cancelled',
      reasons: [{ code: 'CANCELLED' }],
    });
    await onlyReceiptOf(episode.id);
    await episode.cancel();
  });

  scenario('ends a wait for people, and takes it off the queue', {}, async (it) => {
    const { episode } = await it.review();
    await temporal.workflow.getHandle(episode.id).cancel();
    expect((await onlyReceiptOf(episode.id)).body.outcome).toBe('cancelled');
    expect(await world.admin.queue({ episode: episode.id })).toEqual([]);
  });

  scenario(
    'lets a call finish, and rolls back a plan that is half done',
    heldAfterPaying,
    async (it) => {
      const episode = await it.start({ amount: 1, to: ['a', 'b'] });
      await it.latch.reached;
      await episode.cancel();
      it.latch.open();
      expect(await episode.result()).toMatchObject({
        outcome: 'rolled_back',
        reasons: [{ code: 'CANCELLED' }, {}, {}],
      });
      expect(it.target.trail).toEqual(['act a', 'rollback a']);
    },
  );
});

describe('terminate', () => {
  scenario('the sweep picks up from a task queue that nobody serves', {}, async (it) => {
    const { episode } = await it.review();
    await sql(
      `UPDATE countersign.episodes SET workflow = jsonb_set(workflow::jsonb, '{taskQueue}', '"renamed"')
       WHERE id = $1`,
      [episode.id],
    );
    await temporal.workflow.getHandle(episode.id).terminate();
    expect((await onlyReceiptOf(episode.id)).body.outcome).toBe('cancelled');
  });

  scenario('the sweep seals a waiting episode, with nobody asking for it', {}, async (it) => {
    const { episode } = await it.review();
    await temporal.workflow.getHandle(episode.id).terminate();
    expect((await onlyReceiptOf(episode.id)).body).toMatchObject({
      outcome: 'cancelled',
      plan: { actions: [{}] },
    });
    expect(codesOf(await episode.result())[0]).toBe('WORKFLOW_LOST');
  });

  scenario(
    'the same request again does not bring the episode back to life',
    heldInPlan,
    async (it) => {
      const request = it.request({ amount: 1 });
      const { id } = await world.client.start(request);
      await it.latch.reached;
      await temporal.workflow.getHandle(id).terminate();
      expect((await world.client.run(request)).outcome).toBe('cancelled');
      await onlyReceiptOf(id);
    },
  );

  for (const [to, outcome, trail] of [
    [['a'], 'verified', ['act a']],
    [['a', 'b'], 'rolled_back', ['act a', 'rollback a']],
  ] as const) {
    scenario(
      `in the first call of ${to.length}, it ends as ${outcome}`,
      heldAfterPaying,
      async (it) => {
        const episode = await it.start({ amount: 1, to });
        await it.latch.reached;
        await temporal.workflow.getHandle(episode.id).terminate();
        expect((await episode.result()).outcome).toBe(outcome);
        expect(it.target.trail).toEqual(trail);
        await onlyReceiptOf(episode.id);
      },
    );
  }
});

describe('reset', () => {
  for (const [path, budgetMs] of Object.entries(PATHS)) {
    scenario(
      `to any task of a sealed ${path} episode gives the same receipt`,
      { policy: { envelope: { stageBudgetsMs: budgets(budgetMs) } } },
      async (it) => {
        const { episode } = await it.review({ amount: 600, to: ['a', 'b'] });
        await it.approve(episode);
        const { receipt } = await episode.result();
        const { runId } = await temporal.workflow.getHandle(episode.id).describe();
        for (const eventId of await taskEndsOf(episode.id)) {
          const rerun = await reset(episode.id, eventId, runId);
          expect((await rerun.result()).receipt.signature).toBe(receipt.signature);
        }
        expect(it.target.trail).toEqual(['act a', 'act b']);
        await onlyReceiptOf(episode.id);
      },
    );
  }

  for (const task of [0, 1]) {
    scenario(
      `to task ${task} of a waiting episode adopts its plan, round and votes`,
      ({ state }) => ({
        policy: { ...ORDINARY, approval: { quorum: 2 } },
        handlers: {
          plan: () => ({ actions: [{ type: 'pay', params: { amount: state.amount ?? 600 } }] }),
        },
      }),
      async (it) => {
        const { episode, approval } = await it.review();
        await it.approve(episode);
        it.state.amount = 5;
        await reset(episode.id, (await taskEndsOf(episode.id))[task]);
        expect(await asking(episode)).toEqual({ ...approval, votes: [expect.anything()] });
        await it.approve(episode);
        expect((await episode.result()).outcome).toBe('verified');
        expect(it.target.calls).toMatchObject([{ params: { amount: 600 } }]);
      },
    );
  }

  scenario(
    'during a call adopts the claim, and makes no second call',
    heldAfterPaying,
    async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      await reset(episode.id, (await taskEndsOf(episode.id))[0]);
      expect((await episode.result()).outcome).toBe('verified');
      expect(it.target.trail).toEqual(['act a']);
      await onlyReceiptOf(episode.id);
    },
  );
});

scenario('the UI has a summary, the wait, and search attributes', {}, async (it) => {
  const { episode, digest } = await it.review(
    { amount: 600, to: ['`[x](http://127.0.0.1)\n# big'] },
    { key: 'order `7`' },
  );
  const handle = temporal.workflow.getHandle(episode.id);
  const found = async (state) => {
    const query = `CountersignTenant = '${world.tenant}' AND CountersignDecision = '${it.name}' AND ${state}`;
    expect((await temporal.workflow.count(query)).count).toBe(1);
  };

  expect(await (await handle.describe()).staticSummary()).toBe(
    `${it.name} · \`order \uFFFD7\uFFFD\``,
  );
  await episode.approve({ ...(await it.person('intern')), digest });
  const { currentDetails }: any = await handle.query('__temporal_workflow_metadata');
  expect(currentDetails).toMatch(/^\*\*Waiting for `approver`\*\*: 0 of 1/);
  expect(currentDetails).toContain(digest);
  expect(currentDetails).toContain('did not count: `This vote needs one of the roles: approver.`');
  expect(currentDetails.replace(/`[^`]*`/g, '')).not.toMatch(/http|# big/);
  await eventually(() => found(`CountersignState = 'waiting'`));

  await it.approve(episode);
  await eventually(() => found(`CountersignState = 'sealed' AND CountersignOutcome = 'verified'`));
});

describe('a reset to the start', () => {
  scenario(
    'does not count a vote that came too soon',
    { policy: { approval: { mode: 'solo', delay: '4s', phrase: 'yes' } } },
    async (it) => {
      const { token } = await it.person('approver');
      const { episode, digest } = await it.review({ amount: 600 }, {}, { token });
      const vote = () => episode.approve({ token, digest, phrase: 'yes' });
      // A machine so slow that the delay is over already has no early vote to show.
      if (!(await vote()).counted) {
        await setTimeout(4000);
        await reset(episode.id, (await taskEndsOf(episode.id))[0]);
        expect(await episode.deny({ token, digest })).toEqual({ counted: true });
        expect((await episode.result()).outcome).toBe('denied');
      }
    },
  );

  scenario('seals an episode whose requester has been revoked since', {}, async (it) => {
    const { id, token } = await it.person();
    const { episode } = await it.review({ amount: 600 }, {}, { token });
    await world.admin.revokePrincipal(id);
    await reset(episode.id, (await taskEndsOf(episode.id))[0]);
    await it.approve(world.client.episode(episode.id));
    expect(codesOf((await onlyReceiptOf(episode.id)).body)[0]).toBe('REQUESTER_REVOKED');
    expect(it.target.calls).toEqual([]);
  });
});
