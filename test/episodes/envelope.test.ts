import { setTimeout } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { observed } from '../../index.js';
import { budgets, codesOf, driftOf, PATHS, payAll, stepsOf } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();

const envelope = (fields) => ({ envelope: { stageBudgetsMs: budgets(PATHS.ordinary), ...fields } });
const hourOld = () => observed('value', new Date(Date.now() - 3_600_000));

describe('freshness', () => {
  scenario(
    'each feature has its own TTL, from the time at which it was observed',
    {
      policy: envelope({ freshness: { featureTtls: { slow: 7_200_000 } } }),
      handlers: {
        context: { slow: hourOld, account: ({ input }) => (input.amount > 1 ? hourOld() : 1) },
      },
    },
    async (it) => {
      expect((await it.run({ amount: 1 })).outcome).toBe('verified');
      const stale = await it.run({ amount: 2 });
      expect(stale).toMatchObject({
        outcome: 'abstained',
        reasons: [{ code: 'FEATURE_STALE', about: 'account' }],
      });
      expect(driftOf(stale)).toContain('yellow freshness FEATURE_STALE');
    },
  );

  scenario(
    'a feature that goes stale while the planner thinks stops the action',
    {
      policy: envelope({ freshness: { defaultTtlMs: 1500 } }),
      handlers: { plan: (call) => setTimeout(1600).then(() => payAll(call)) },
    },
    async (it) => {
      expect(await it.run()).toMatchObject({
        outcome: 'abstained',
        reasons: [{ code: 'FEATURE_STALE' }, { rule: 'routine' }],
      });
      expect(it.target.calls).toEqual([]);
    },
  );

  scenario(
    'a feature that goes stale between two actions rolls the first back',
    ({ target }) => ({
      policy: envelope({ freshness: { defaultTtlMs: 8000 } }),
      handlers: {
        actions: { pay: { run: (call) => setTimeout(8000).then(() => target.pay(call)) } },
      },
    }),
    async (it) => {
      expect(codesOf(await it.run({ amount: 1, to: ['a', 'b'] }))).toContain('FEATURE_STALE');
      expect(it.target.trail).toEqual(['act a', 'rollback a']);
    },
  );

  scenario(
    'allowStaleIfSafe admits stale features up to the blast radius that needs no verification',
    {
      policy: envelope({
        freshness: { allowStaleIfSafe: true },
        verification: { requiredAboveBlastRadius: 'small' },
      }),
      handlers: {
        context: { account: hourOld },
        plan: ({ input }) => ({
          actions: [{ type: 'pay', params: { amount: 1 }, blastRadius: input.note }],
        }),
      },
    },
    async (it) => {
      const safe = await it.run({ amount: 1, note: 'small' });
      expect(safe.outcome).toBe('verified');
      expect(driftOf(safe)).toEqual(['green freshness STALE_ADMITTED']);
      expect((await it.run({ amount: 1, note: 'medium' })).outcome).toBe('abstained');
    },
  );
});

describe('limits', () => {
  scenario(
    "maxFanout bounds fetchers, a planner's tools and verifiers",
    ({ state }) => {
      const busy = (kind) => async () => {
        state.now = (state.now ?? 0) + 1;
        state[kind] = Math.max(state[kind] ?? 0, state.now);
        await setTimeout(10);
        state.now--;
        return { outcome: 'pass' };
      };
      const five = (kind) => Object.fromEntries([...'abcde'].map((name) => [name, busy(kind)]));
      const plan = (call) =>
        Promise.all(Object.values(five('tools')).map(call.tool)).then(() => payAll(call));
      return {
        policy: envelope({ limits: { maxFanout: 2 } }),
        handlers: { context: five('fetchers'), plan, verifiers: five('verifiers') },
      };
    },
    async (it) => {
      expect((await it.run()).outcome).toBe('verified');
      expect(it.state).toEqual({ now: 0, fetchers: 2, tools: 2, verifiers: 2 });
    },
  );

  scenario(
    'maxToolCalls counts fetches, tool calls and actions together',
    {
      policy: envelope({ limits: { maxToolCalls: 4 } }),
      handlers: { plan: (call) => call.tool(() => payAll(call)) },
    },
    async (it) => {
      expect((await it.run({ amount: 1, to: ['a', 'b'] })).outcome).toBe('verified');
      const over = await it.run({ amount: 1, to: ['c', 'd', 'e'] });
      expect(over.outcome).toBe('abstained');
      expect(driftOf(over)).toContain('yellow fanout TOOL_CALLS_EXCEEDED');
      expect(it.target.calls).toHaveLength(2);
    },
  );

  scenario(
    'a runaway planner is stopped even if it swallows the refusal, and a fallback can still act',
    ({ state }) => ({
      policy: envelope({ limits: { maxToolCalls: 5 }, degradeLadder: ['rules_only'] }),
      handlers: {
        plan: async (call) => {
          for (let turn = 0; turn < 20; turn++) {
            await call.tool(() => (state.calls = (state.calls ?? 0) + 1)).catch(() => {});
          }
          return payAll(call);
        },
        fallbacks: { rules_only: payAll },
      },
    }),
    async (it) => {
      const result = await it.run();
      expect(result.outcome).toBe('verified');
      expect(stepsOf(result)).toEqual(['rules_only']);
      expect(it.state.calls).toBe(3);
    },
  );

  scenario(
    'more fetchers than maxToolCalls fetch nothing',
    ({ state }) => ({
      policy: envelope({ limits: { maxToolCalls: 1 } }),
      handlers: { context: { other: () => (state.fetched = true) } },
    }),
    async (it) => {
      expect(codesOf(await it.run())).toEqual(['TOOL_CALLS_EXCEEDED']);
      expect(it.state).toEqual({});
    },
  );

  scenario(
    'maxChainDepth follows parent, whatever the caller claims',
    { policy: envelope({ limits: { maxChainDepth: 2 } }) },
    async (it) => {
      const first = await it.run();
      const second = await it.run({ amount: 1 }, { parent: first.id });
      const third = await it.run(
        { amount: 1 },
        { parent: second.id, metadata: { depth: 0, chainDepth: 0 } },
      );
      expect([second.outcome, third.outcome]).toEqual(['verified', 'abstained']);
      expect(driftOf(third)).toContain('yellow fanout CHAIN_TOO_DEEP');
      await expect(it.run({ amount: 1 }, { parent: third.id, depth: 0 })).rejects.toMatchObject({
        code: 'REQUEST_INVALID',
      });
      expect(codesOf(await it.run({ amount: 1 }, { parent: `ep_${'0'.repeat(32)}` }))).toEqual([
        'PARENT_NOT_FOUND',
      ]);
    },
  );

  scenario(
    'maxHops counts hand-offs between actors, and people can allow one more',
    { policy: envelope({ limits: { maxHops: 1 }, degradeLadder: ['hitl'] }) },
    async (it) => {
      let parent;
      for (const id of ['one', 'one', 'two', 'two']) {
        const result = await it.run({ amount: 1 }, { parent, actor: { id } });
        expect(result.outcome).toBe('verified');
        parent = result.id;
      }
      const episode = await it.start({ amount: 1 }, { parent, actor: { id: 'one' } });
      expect((await asking(episode)).reasons).toMatchObject([{ code: 'TOO_MANY_HOPS' }]);
      await it.approve(episode);
      expect(await episode.result()).toMatchObject({
        outcome: 'verified',
        receipt: { body: { facts: { depth: 5, hops: 2 } } },
      });
    },
  );

  scenario(
    'naming one actor throughout does not hide a hand-off between principals',
    { policy: envelope({ limits: { maxHops: 1 } }) },
    async (it) => {
      let result;
      for (let hop = 0; hop < 3; hop++) {
        const { token } = await it.person();
        result = await it.run(
          { amount: 1 },
          { parent: result?.id, actor: { id: 'same' } },
          { token },
        );
      }
      expect(codesOf(result)).toEqual(['TOO_MANY_HOPS']);
    },
  );
});

scenario(
  'drift is stored, listed and grouped by fingerprint',
  { handlers: { context: { account: hourOld } } },
  async (it) => {
    const results = [await it.run(), await it.run(), await it.run()];
    const fingerprint = `${it.name}:freshness:FEATURE_STALE:context:account`;

    const firstPage = await world.admin.drift({ fingerprint, limit: 2 });
    const secondPage = await world.admin.drift({ fingerprint, before: firstPage[1].number });
    expect([...firstPage, ...secondPage].map(({ episode }) => episode)).toEqual(
      results.map(({ id }) => id).reverse(),
    );
    expect(await world.admin.driftByFingerprint({ decision: it.name })).toMatchObject([
      { type: 'fallback', events: 3 },
      {
        fingerprint,
        type: 'freshness',
        severity: 'yellow',
        events: 3,
        episodes: 3,
        fix: expect.stringContaining('TTL'),
      },
    ]);
    expect(await world.admin.drift({ decision: it.name, severity: 'red' })).toEqual([]);
    expect(
      await world.admin.drift({ decision: it.name, since: new Date(Date.now() + 60_000) }),
    ).toEqual([]);
  },
);
