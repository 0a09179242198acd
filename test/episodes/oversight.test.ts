import { describe, expect } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { openAdmin } from '../../worker/index.js';
import { budgets, codesOf, env, payAll, stepsOf } from '../harness/setup.js';
import { asking, auditLog, setUpWorld } from '../harness/world.js';

const { scenario, scenarioAlone, world } = setUpWorld();

const reason = 'The provider is failing';
const ORDINARY = { stageBudgetsMs: budgets(120_000) };
const rulesOnly = { rules_only: ({ input }) => payAll({ input: { ...input, to: ['rules'] } }) };

/** An operator who cannot reach Temporal: no running episode is told, so only the claim can stop it. */
async function withoutSignals(work) {
  const admin = await openAdmin({ env, tenant: world.tenant, namespace: 'absent' });
  try {
    expect(await work(admin)).toEqual({ signalled: 0, incomplete: true });
  } finally {
    await admin.close();
  }
}

describe('a freeze', () => {
  scenario(
    'stops waiting and new episodes of its decision until it is lifted, and both are entries',
    {},
    async (it) => {
      const { episode } = await it.review();
      const freeze = { decision: it.name, reason, by: 'on-call' };
      expect(await world.admin.freeze(freeze)).toEqual({ signalled: 1, incomplete: false });
      await world.admin.freeze(freeze);
      expect(await world.admin.degrades()).toContainEqual({
        ...freeze,
        step: 'abstain',
        setAt: expect.any(String),
      });
      for (const result of [await episode.result(), await it.run()]) {
        expect([result.outcome, codesOf(result)[0]]).toEqual(['abstained', 'FROZEN']);
      }

      await world.admin.liftFreeze(freeze);
      expect((await it.run()).outcome).toBe('verified');
      const entries = (await auditLog(world.admin)).filter(
        ({ header, body }) => header.kind === 'freeze' && body.decision === it.name,
      );
      expect(entries).toMatchObject([
        { body: { event: 'set', ...freeze } },
        { body: { event: 'lifted' } },
      ]);
      await expect(world.admin.liftFreeze(freeze)).rejects.toThrow('No standing abstain');
      await expect(world.admin.freeze({ decision: 'misspelt', reason })).rejects.toThrow(
        'no decision "misspelt"',
      );
    },
  );

  scenario(
    'holds at the claim, for an episode that never got the signal',
    ({ latch }) => ({
      policy: { executor: 'caller', envelope: ORDINARY },
      handlers: { plan: (call) => latch.wait().then(() => payAll(call)) },
    }),
    async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      await withoutSignals((admin) => admin.freeze({ decision: it.name, reason }));
      it.latch.open();
      expect(await episode.result()).toMatchObject({
        outcome: 'abstained',
        reasons: [{ code: 'FROZEN' }, {}],
      });
    },
  );

  for (const [what, fail, outcome, trail] of [
    ['stops a plan midway, and not its rollback', false, 'rolled_back', ['act a', 'rollback a']],
    ['stops a second dispatch', true, 'unresolved', ['act a']],
  ] as const) {
    scenario(
      what,
      ({ latch, target }) => {
        const run = async (call) => {
          await latch.wait();
          return fail ? Promise.reject(target.pay(call)) : target.pay(call);
        };
        return {
          policy: { envelope: ORDINARY },
          handlers: { actions: { pay: { run, idempotent: true, lookup: undefined } } },
        };
      },
      async (it) => {
        const episode = await it.start({ amount: 1, to: ['a', 'b'] });
        await it.latch.reached;
        await world.admin.freeze({ decision: it.name, reason });
        it.latch.open();
        expect((await episode.result()).outcome).toBe(outcome);
        expect(it.target.trail).toEqual(trail);
      },
    );
  }
});

describe('a standing degrade', () => {
  const policy = { envelope: { ...ORDINARY, degradeLadder: ['rules_only', 'hitl'] } };

  scenario(
    'moves running and new episodes to its rung',
    ({ latch }) => ({ policy, handlers: { plan: latch.wait, fallbacks: rulesOnly } }),
    async (it) => {
      const running = await it.start();
      await it.latch.reached;
      await world.admin.degrade({ decision: it.name, step: 'rules_only', reason });
      expect(stepsOf(await running.result())).toEqual(['rules_only']);

      const { episode } = await it.review();
      await it.approve(episode);
      expect(stepsOf(await episode.result())).toEqual(['rules_only']);
      expect(it.target.trail).toEqual(['act rules', 'act rules']);
    },
  );

  scenario(
    'replaces the plan of an episode that never got the signal',
    ({ latch }) => ({
      policy,
      handlers: { plan: (call) => latch.wait().then(() => payAll(call)), fallbacks: rulesOnly },
    }),
    async (it) => {
      const episode = await it.start();
      await it.latch.reached;
      await withoutSignals((admin) =>
        admin.degrade({ decision: it.name, step: 'rules_only', reason }),
      );
      it.latch.open();
      await episode.result();
      expect(it.target.trail).toEqual(['act rules']);
    },
  );

  for (const step of ['hitl', 'rules_only']) {
    scenario(
      `to ${step}, with no fallback planner, shows people the plan`,
      { policy },
      async (it) => {
        await world.admin.degrade({ decision: it.name, step, reason });
        const episode = await it.start();
        expect(await asking(episode)).toMatchObject({
          plan: { actions: [{}] },
          reasons: [{ code: 'DEGRADED' }],
        });
        await it.approve(episode);
        expect((await episode.result()).outcome).toBe('verified');
      },
    );
  }
});

describe('an unresolved episode', () => {
  const lost = {
    handlers: {
      actions: { pay: { run: () => Promise.reject(new Error('timeout')), lookup: undefined } },
    },
  };
  const found = { finding: 'no_effect', reason: 'The provider has no such payment' };

  scenario('stays in the queue until a signed entry resolves it', lost, async (it) => {
    const [requester, approver] = [await it.person('approver'), await it.person('approver')];
    const episode = await it.start({ amount: 1 }, {}, { token: requester.token });
    const { receipt: sealed } = await episode.result();
    const resolve = ({ token }) => episode.resolve({ token, ...found });
    expect(await world.admin.queue({ decision: it.name })).toMatchObject([
      { state: 'unresolved', priority: 'urgent', breached: false },
    ]);

    expect(await resolve(requester)).toMatchObject({ code: 'SELF_APPROVAL' });
    expect(await resolve(await it.person('intern'))).toMatchObject({ code: 'ROLE_NOT_ASKED' });
    await expect(
      episode.resolve({ token: approver.token, ...found, reason: '' }),
    ).rejects.toMatchObject({ code: 'REQUEST_INVALID' });

    const { receipt } = await resolve(approver);
    expect(receipt).toMatchObject({
      header: { kind: 'resolution' },
      body: { episode: episode.id, resolution: found, votes: [{ voter: { id: approver.id } }] },
    });
    const { checks } = verifyReceipt(receipt, { keys: await world.admin.keys(), previous: sealed });
    expect(checks.filter(({ status }) => status === 'pass').map(({ name }) => name)).toEqual(
      expect.arrayContaining(['chain', 'votes']),
    );
    expect(await world.admin.queue({ decision: it.name })).toEqual([]);
    expect(await resolve(approver)).toMatchObject({ code: 'NOT_UNRESOLVED' });
    expect((await episode.result()).outcome).toBe('unresolved');
  });

  scenario('is the only kind that can be resolved', {}, async (it) => {
    const { token } = await it.person('approver');
    for (const episode of [
      (await it.review()).episode,
      world.client.episode((await it.run()).id),
    ]) {
      expect(await episode.resolve({ token, ...found })).toMatchObject({ code: 'NOT_UNRESOLVED' });
    }
  });
});

scenarioAlone(
  'the queue is ordered by priority, and counts breaches',
  {
    policy: {
      approval: { priority: 'batch', due: '1ms' },
      rules: [
        { id: 'any', then: 'review' },
        {
          id: 'large',
          when: 'input.amount > 500',
          then: 'review',
          approval: { priority: 'critical', roles: ['cfo'] },
        },
      ],
    },
  },
  async (it) => {
    const [low, high] = [await it.review({ amount: 1 }), await it.review({ amount: 600 })];
    expect(await world.admin.queue({ decision: it.name })).toMatchObject([
      {
        episode: high.episode.id,
        priority: 'critical',
        state: 'waiting',
        digest: high.digest,
        expiresAt: high.approval.expiresAt,
      },
      { episode: low.episode.id, priority: 'batch', breached: true },
    ]);
    expect(await world.admin.queue({ roles: ['cfo'] })).toMatchObject([
      { episode: high.episode.id },
    ]);
    expect(await world.admin.queueDepth()).toMatchObject({
      batch: { depth: 1, breaches: 1 },
      critical: { depth: 1, breaches: 1 },
    });
  },
);

scenarioAlone(
  'a freeze of the tenant stops every decision, and lifting it leaves other degrades',
  {},
  async (it) => {
    const before = await world.admin.degrades();
    await world.admin.freeze({ reason });
    expect(codesOf(await it.run())).toEqual(['FROZEN']);
    expect(await world.admin.queue({ state: 'unresolved' })).not.toEqual([]);
    await world.admin.liftFreeze({ reason });
    expect((await it.run()).outcome).toBe('verified');
    expect(await world.admin.degrades()).toEqual(before);
  },
);
