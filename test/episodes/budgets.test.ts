import { expect } from 'vitest';
import { ActionRefused } from '../../contracts/errors.js';
import { codesOf, eventually, sql, unique, writePolicy } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { world, scenario, scenarioAlone } = setUpWorld();

const daily = (more = {}) => ({
  id: 'daily',
  sum: 'action.params.amount',
  per: 'action.target',
  window: '24h',
  limit: 100,
  ...more,
});
const withBudget = (more = {}, policy = {}) => ({ budgets: [daily(more)], ...policy });
const outcomesOf = async (it, ...inputs) => {
  const outcomes: string[] = [];
  for (const input of inputs) {
    outcomes.push((await it.run(typeof input === 'number' ? { amount: input } : input)).outcome);
  }
  return outcomes;
};

scenario(
  'a large action split into small ones is caught, for each group by itself',
  { policy: withBudget() },
  async (it) => {
    expect(await outcomesOf(it, 40, 40)).toEqual(['verified', 'verified']);
    const third = await it.run({ amount: 21 });
    expect([third.outcome, codesOf(third)]).toEqual(['denied', ['BUDGET_EXCEEDED']]);
    expect(third.receipt.body.facts.spent).toEqual({ daily: 80 });
    expect(third.receipt.body.trace).toContainEqual(
      expect.objectContaining({
        check: 'budget daily',
        code: 'BUDGET_EXCEEDED',
        detail: { spent: 80, amount: 21, limit: 100 },
      }),
    );
    expect(await outcomesOf(it, 20, 1, { amount: 100, to: ['b'] })).toEqual([
      'verified',
      'denied',
      'verified',
    ]);
  },
);

scenarioAlone(
  'episodes that claim at the same instant never overspend',
  {
    policy: withBudget(
      {},
      {
        envelope: {
          stageBudgetsMs: { context: 60_000, plan: 60_000, act: 60_000, verify: 60_000 },
        },
      },
    ),
  },
  async (it) => {
    const results = await Promise.all(Array.from({ length: 30 }, () => it.run({ amount: 10 })));
    expect(results.filter(({ outcome }) => outcome === 'verified')).toHaveLength(10);
    const refused = results.filter(({ outcome }) => outcome !== 'verified');
    expect(refused.flatMap(codesOf)).toEqual(Array(20).fill('BUDGET_EXCEEDED'));
    expect(it.target.effects.size).toBe(10);
  },
);

scenario(
  'tenths add up to exactly the limit',
  { policy: withBudget({ limit: 0.3 }) },
  async (it) => {
    expect(await outcomesOf(it, 0.1, 0.1, 0.1, 0.01)).toEqual([
      'verified',
      'verified',
      'verified',
      'denied',
    ]);
  },
);

scenario(
  'a plan is charged whole and once, however many actions it has',
  { policy: withBudget({ per: undefined }) },
  async (it) => {
    const thrice = (amount) => ({ amount, to: ['a', 'b', 'c'] });
    expect(await outcomesOf(it, thrice(34), thrice(33), 1, 1)).toEqual([
      'denied',
      'verified',
      'verified',
      'denied',
    ]);
    expect(it.target.trail).toEqual(['act a', 'act b', 'act c', 'act a']);
  },
);

scenario(
  'a share is released when the action was refused or undone',
  (it) => ({
    policy: withBudget(),
    handlers: {
      actions: {
        pay: {
          run(call) {
            if (call.input.note === 'refuse') {
              throw new ActionRefused('No.');
            }
            return it.target.pay(call);
          },
        },
      },
      verifiers: {
        read_after_write: ({ input }) => ({ outcome: input.note === 'wrong' ? 'fail' : 'pass' }),
      },
    },
  }),
  async (it) => {
    const all = (note) => ({ amount: 100, note });
    expect(await outcomesOf(it, all('refuse'), all('wrong'), 100, 1)).toEqual([
      'failed',
      'rolled_back',
      'verified',
      'denied',
    ]);
  },
);

scenario(
  'an unknown effect keeps its share until a person finds that there was none',
  {
    policy: withBudget(),
    handlers: {
      actions: { pay: { run: () => Promise.reject(new Error('Lost.')), lookup: undefined } },
    },
  },
  async (it) => {
    const { token } = await it.person('approver');
    const resolve = ({ id }, finding) =>
      world.client.episode(id).resolve({ token, finding, reason: 'Looked.' });
    const first = await it.run({ amount: 100 });
    expect([first.outcome, ...(await outcomesOf(it, 1))]).toEqual(['unresolved', 'denied']);
    await resolve(first, 'no_effect');
    const second = await it.run({ amount: 100 });
    await resolve(second, 'effect_stands');
    expect([second.outcome, ...(await outcomesOf(it, 1))]).toEqual(['unresolved', 'denied']);
  },
);

scenario(
  'waiting for people holds no share, and the budget is weighed again after their approval',
  { policy: withBudget() },
  async (it) => {
    const { episode } = await it.review({ amount: 60 }, { review: true });
    expect(await outcomesOf(it, 60)).toEqual(['verified']);
    await it.approve(episode);
    expect(codesOf(await episode.result())).toEqual(['BUDGET_EXCEEDED', 'APPROVED']);
  },
);

scenario(
  'with then: review a person can allow more, and that is counted too',
  { policy: withBudget({ then: 'review' }) },
  async (it) => {
    const { episode } = await it.review({ amount: 150 });
    await it.approve(episode);
    expect((await episode.result()).outcome).toBe('verified');
    expect(codesOf(await asking(await it.start({ amount: 1 })))).toEqual(['BUDGET_EXCEEDED']);
  },
);

scenario(
  'a count leaves its window, and a release does not start it afresh',
  { policy: withBudget({ sum: undefined, limit: 1 }, { executor: 'caller' }) },
  async (it) => {
    const first = await it.run();
    await it.release('2', {});
    expect([first.outcome, ...(await outcomesOf(it, 1))]).toEqual(['allowed', 'denied']);
    await sql(
      "UPDATE countersign.reservations SET reserved_at = reserved_at - interval '24 hours' WHERE episode_id = $1",
      [first.id],
    );
    expect(await outcomesOf(it, 1, 1)).toEqual(['allowed', 'denied']);
  },
);

const shared = { id: 'together', shared: true };
const pair: any[] = [];
scenario(
  'a shared budget is spent by one decision',
  (it) => (pair.push(it), { policy: withBudget(shared) }),
  async (it) => {
    expect(await outcomesOf(it, 70)).toEqual(['verified']);
  },
);
scenario(
  'and is then gone for the other, also when a rule set names it once more',
  { policy: withBudget(shared) },
  async (it) => {
    writePolicy(world.folder, {
      kind: 'RuleSet',
      name: unique('set'),
      version: '1',
      decisions: it.name,
      budgets: [daily(shared)],
    });
    await world.worker.reloadPolicies();
    await eventually(() => expect(pair[0].target.effects.size).toBe(1));
    expect(await outcomesOf(it, 31, 15, 15, 1)).toEqual([
      'denied',
      'verified',
      'verified',
      'denied',
    ]);
  },
);

scenario('no group is stored in the clear', { policy: withBudget() }, async (it) => {
  const { id } = await it.run({ amount: 5, to: ['alice@example.com'] });
  const rows = await sql('SELECT * FROM countersign.reservations WHERE episode_id = $1', [id]);
  expect(rows).toMatchObject([{ amount: '5', released: false }]);
  expect(JSON.stringify(rows)).not.toContain('alice');
});

scenario(
  'what a policy and a rule set charge to one pot for different actions adds up',
  { policy: withBudget({ id: 'halves', shared: true, per: undefined, match: { target: 'a' } }) },
  async (it) => {
    const other = daily({ id: 'halves', shared: true, per: undefined, match: { target: 'b' } });
    writePolicy(world.folder, {
      kind: 'RuleSet',
      name: unique('set'),
      version: '1',
      decisions: it.name,
      budgets: [other],
    });
    await world.worker.reloadPolicies();
    const both = (amount) => ({ amount, to: ['a', 'b'] });
    expect(await outcomesOf(it, both(60), both(50), 1)).toEqual(['denied', 'verified', 'denied']);
  },
);
