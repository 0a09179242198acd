import { setTimeout } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { observed } from '../../index.js';
import { budgets, codesOf, driftOf, eventually, PATHS, payAll, stepsOf } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();

const ALL_RUNGS = ['cache_bundle', 'small_model', 'rules_only', 'hitl', 'abstain'];
const ladder = (degradeLadder, more = {}) => ({ envelope: { degradeLadder, ...more } });
const ORDINARY = { stageBudgetsMs: budgets(120_000) };
const planTo =
  (name) =>
  ({ input }) =>
    payAll({ input: { ...input, to: [name] } });
const fallbacks = { small_model: planTo('small'), rules_only: planTo('rules') };
const broken = () => Promise.reject(new Error('503'));

describe.each([
  ['local', 200],
  ['ordinary', PATHS.local + 1],
])('on the %s path', (_, budgetMs) => {
  const policy = ladder(ALL_RUNGS, { stageBudgetsMs: { context: budgetMs, plan: budgetMs } });

  scenario(
    'a planner that ignores its signal is cut off, and each fallback has its turn',
    ({ state }) => ({
      policy,
      handlers: {
        plan: ({ signal }) => {
          state.signal = signal;
          return never();
        },
        fallbacks: { ...fallbacks, small_model: broken },
      },
    }),
    async (it) => {
      const result = await it.run();
      expect(result.outcome).toBe('verified');
      expect(it.state.signal.aborted).toBe(true);
      expect(it.target.trail).toEqual(['act rules']);
      expect(result.receipt.body.ladder).toEqual([
        { step: 'small_model', stage: 'plan', cause: 'STAGE_OVERRAN' },
        { step: 'rules_only', stage: 'plan', cause: 'STAGE_FAILED' },
      ]);
      expect(driftOf(result)).toContain('yellow time STAGE_OVERRAN');
      expect(result.errors).toEqual([{ stage: 'plan', about: 'small_model', message: '503' }]);
    },
  );

  scenario(
    'past the end of the ladder lies abstain',
    {
      policy: ladder(['rules_only'], { stageBudgetsMs: { context: budgetMs } }),
      handlers: { context: { account: never }, fallbacks },
    },
    async (it) => {
      const result = await it.run();
      expect(result).toMatchObject({
        outcome: 'abstained',
        verdict: null,
        reasons: [{ code: 'STAGE_OVERRAN' }],
      });
      expect(stepsOf(result)).toEqual(['abstain']);
      expect(it.target.calls).toEqual([]);
    },
  );
});

for (const [what, plan] of Object.entries({
  nothing: () => undefined,
  'an unknown member': () => ({ actions: [{ type: 'pay', approved: true }] }),
  NaN: () => ({ actions: [{ type: 'pay', params: { amount: NaN } }] }),
  'too many actions': () => ({ actions: Array(101).fill({ type: 'pay' }) }),
})) {
  scenario(
    `a plan with ${what} is a failed stage`,
    { policy: ladder(ALL_RUNGS), handlers: { plan, fallbacks } },
    async (it) => {
      expect((await it.run()).receipt.body.ladder).toMatchObject([
        { step: 'small_model', cause: 'STAGE_FAILED' },
      ]);
      expect(it.target.trail).toEqual(['act small']);
    },
  );
}

scenario(
  "a fallback's plan faces the same gate",
  { policy: ladder(['rules_only']), handlers: { plan: broken, fallbacks } },
  async (it) => {
    expect(await it.run({ amount: 9000 })).toMatchObject({
      outcome: 'denied',
      reasons: [{ rule: 'huge' }, { code: 'STAGE_FAILED' }],
    });
  },
);

scenario(
  'maxExtraMs is the budget of its rung, and extends the deadline',
  {
    policy: ladder([{ step: 'rules_only', maxExtraMs: 120_000 }], {
      deadlineMs: 2100,
      stageBudgetsMs: { context: 10, plan: 10, act: 1000, verify: 1000 },
    }),
    handlers: {
      context: undefined,
      plan: never,
      fallbacks: { rules_only: (call) => setTimeout(2200).then(() => payAll(call)) },
    },
  },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('verified');
    expect(result.receipt.body.timings.extraMs).toBe(120_000);
  },
);

scenario(
  'without maxExtraMs a rung has only what is left of the deadline',
  {
    policy: ladder(['small_model', 'rules_only'], {
      deadlineMs: 303,
      stageBudgetsMs: { context: 1, plan: 300, act: 1, verify: 1 },
    }),
    handlers: {
      context: undefined,
      plan: never,
      fallbacks: { small_model: never, rules_only: never },
    },
  },
  async (it) => {
    expect(await it.run()).toMatchObject({
      outcome: 'abstained',
      reasons: expect.arrayContaining([expect.objectContaining({ code: 'DEADLINE_PASSED' })]),
    });
  },
);

scenario(
  'a passed deadline stops the next action, and not the look-up or the rollback',
  ({ target }) => ({
    policy: { envelope: { deadlineMs: 8000, stageBudgetsMs: budgets(2000) } },
    handlers: {
      context: undefined,
      actions: {
        pay: {
          run: (call) => Promise.reject(target.pay(call)),
          lookup: (call) => setTimeout(8000).then(() => target.find(call)),
          recoveryBudgetMs: 120_000,
        },
      },
    },
  }),
  async (it) => {
    const result = await it.run({ amount: 1, to: ['a', 'b'] });
    expect(result.reasons[0].code).toBe('DEADLINE_PASSED');
    expect(it.target.trail).toEqual(['act a', 'rollback a']);
  },
);

scenario(
  'cache_bundle serves the last good context for the same input alone',
  ({ state }) => ({
    policy: ladder(['cache_bundle']),
    handlers: { context: { account: () => (state.isDown ? broken() : 'as it was') } },
  }),
  async (it) => {
    const first = await it.run({ amount: 1 });
    it.state.isDown = true;
    const second = await it.run({ amount: 1 });
    expect(second.outcome).toBe('verified');
    expect(stepsOf(second)).toEqual(['cache_bundle']);
    expect(second.receipt.body.context).toEqual(first.receipt.body.context);
    expect(codesOf(await it.run({ amount: 2 }))).toEqual(['CACHE_MISS', 'STAGE_FAILED']);
  },
);

scenario(
  'a snapshot can be supplied ahead of time, and TTLs still apply',
  { policy: ladder(['cache_bundle']), handlers: { context: { account: broken } } },
  async (it) => {
    const supply = (amount, account) =>
      world.admin.supplySnapshot({ decision: it.name, input: { amount }, context: { account } });
    await supply(1, 'fresh');
    await supply(2, observed('old', Date.now() - 3_600_000));
    expect((await it.run({ amount: 1 })).outcome).toBe('verified');
    expect(await it.run({ amount: 2 })).toMatchObject({
      outcome: 'abstained',
      reasons: [{ code: 'FEATURE_STALE' }, {}],
    });
  },
);

scenario(
  'with no plan, an approval means "try again", and the plan still faces the gate',
  ({ state }) => ({
    policy: ladder(['hitl']),
    handlers: { context: { account: () => (state.isUp ? 'up' : broken()) } },
  }),
  async (it) => {
    const { episode, approval } = await it.review({ amount: 600 });
    expect(approval).toMatchObject({
      plan: null,
      reasons: [{ code: 'STAGE_FAILED', about: 'account' }],
    });
    it.state.isUp = true;
    await it.approve(episode);
    expect(await asking(episode, 2)).toMatchObject({
      plan: { actions: [{ type: 'pay' }] },
      reasons: [{ rule: 'large' }],
    });
    expect(it.target.calls).toEqual([]);
    await it.approve(episode, 2);
    expect((await episode.result()).outcome).toBe('verified');
  },
);

scenario(
  'the ladder only goes forward',
  {
    policy: ladder(['hitl', 'rules_only']),
    handlers: { plan: broken, fallbacks: { rules_only: broken } },
  },
  async (it) => {
    const episode = await it.start();
    await it.approve(episode);
    expect(stepsOf(await episode.result())).toEqual(['hitl', 'rules_only', 'abstain']);
  },
);

describe('a degrade signal', () => {
  const stuck = ({ latch, state }) => ({
    policy: ladder(ALL_RUNGS, ORDINARY),
    handlers: {
      plan: ({ signal }) => {
        state.signal = signal;
        return latch.wait();
      },
      fallbacks,
    },
  });

  for (const [order, steps, trail] of [
    [undefined, ['small_model'], ['act small']],
    [{ step: 'rules_only', reason: 'The model is misbehaving' }, ['rules_only'], ['act rules']],
    ['abstain', ['abstain'], []],
  ] as const) {
    scenario(`interrupts a running planner and leads to ${steps}`, stuck, async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      expect(await episode.status()).toMatchObject({ state: 'running', phase: 'plan' });
      expect(await episode.degrade(order)).toBe(true);
      const result = await episode.result();
      expect(stepsOf(result)).toEqual(steps);
      expect(result.receipt.body.ladder[0]).toMatchObject({ cause: 'DEGRADED' });
      expect(it.target.trail).toEqual(trail);
      await eventually(() => expect(it.state.signal.aborted).toBe(true));
      expect(await episode.degrade(order)).toBe(false);
    });
  }

  scenario('to hitl asks people at once', stuck, async (it) => {
    const episode = await it.start();
    await it.latch.reached;
    await episode.degrade('hitl');
    expect((await asking(episode)).reasons).toMatchObject([{ code: 'DEGRADED' }]);
    await episode.degrade();
    expect(stepsOf(await episode.result())).toEqual(['hitl', 'abstain']);
  });

  scenario(
    'that names a later stage lets the running one finish, and never moves back',
    ({ latch }) => ({
      policy: ladder(ALL_RUNGS, ORDINARY),
      handlers: { context: { account: latch.wait }, fallbacks },
    }),
    async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      await episode.degrade('rules_only');
      await episode.degrade('small_model');
      it.latch.open();
      expect(stepsOf(await episode.result())).toEqual(['rules_only']);
      expect(it.target.trail).toEqual(['act rules']);
    },
  );

  scenario(
    'cannot replace a plan that people are looking at',
    { policy: ladder(ALL_RUNGS), handlers: { fallbacks } },
    async (it) => {
      const { episode } = await it.review();
      await episode.degrade('rules_only');
      await it.approve(episode);
      expect((await episode.result()).outcome).toBe('verified');
      expect(it.target.trail).toEqual(['act a']);
    },
  );

  scenario(
    'does nothing after the first claim',
    ({ latch, target }) => ({
      policy: ladder(ALL_RUNGS, ORDINARY),
      handlers: { actions: { pay: { run: (call) => latch.wait().then(() => target.pay(call)) } } },
    }),
    async (it) => {
      const episode = await it.start({ amount: 1, to: ['a', 'b'] });
      await it.latch.reached;
      await episode.degrade('abstain');
      it.latch.open();
      expect((await episode.result()).outcome).toBe('verified');
    },
  );
});
