import { describe, expect } from 'vitest';
import { ActionRefused } from '../../index.js';
import { verifyReceipt } from '../../receipts/index.js';
import { budgets, codesOf, driftOf, PATHS, rawTemporal } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();
const temporal = rawTemporal();

async function activitiesOf(id) {
  const { events } = await temporal.workflow.getHandle(id).fetchHistory();
  return {
    ordinary: events!.flatMap(
      (event) => event.activityTaskScheduledEventAttributes?.activityType?.name ?? [],
    ),
    local: events!.flatMap(({ markerRecordedEventAttributes: marker }) => {
      const data = marker?.details?.data?.payloads?.[0]?.data;
      return data ? JSON.parse(Buffer.from(data).toString()).activity_type : [];
    }),
  };
}

const refuse = () => {
  throw new ActionRefused('The card is closed');
};

describe.each(Object.entries(PATHS))('on the %s path', (path, budgetMs) => {
  const policy = { envelope: { stageBudgetsMs: budgets(budgetMs) } };

  scenario(
    'an allowed plan acts once, is verified, and leaves a whole receipt',
    { policy },
    async (it) => {
      const more = { actor: { id: 'agent', type: 'automated' }, metadata: { ticket: 7 } };
      const result = await it.run({ amount: 10 }, more);

      expect(result).toMatchObject({ outcome: 'verified', verdict: 'allow', errors: [] });
      expect(it.target.trail).toEqual(['act a']);
      expect(verifyReceipt(result.receipt, { keys: await world.admin.keys() }).valid).toBe(true);
      expect(result.receipt).toEqual({
        ...(await world.admin.receipt(result.id)),
        proof: result.receipt.proof,
      });
      expect(result.receipt.body).toMatchObject({
        decision: it.name,
        policy: { version: '1', hash: expect.any(String) },
        runtime: { version: expect.any(String), hash: expect.any(String) },
        principal: null,
        actor: { id: 'agent', type: 'automated', authenticated: false },
        input: { amount: 10 },
        request: { metadata: { ticket: 7 } },
        context: { account: { value: { open: true }, observedAt: expect.any(String) } },
        facts: { now: expect.any(String), planner: 'primary' },
        plan: { actions: [{ type: 'pay', target: 'a' }] },
        trace: [
          { rule: 'routine', fired: [0] },
          { rule: 'large', passed: [0] },
          { rule: 'huge', passed: [0] },
        ],
        ladder: [],
        votes: [],
        effects: [
          { state: 'done', idempotencyKey: it.target.calls[0].key, result: { amount: 10 } },
        ],
        verification: [{ verifier: 'read_after_write', outcome: 'pass' }],
        drift: [],
        timings: {
          stages: ['context', 'plan', 'act', 'verify'].map((stage) => ({ stage, budgetMs })),
        },
        workflow: { workflowId: result.id, taskQueue: world.taskQueue },
      });

      const stages = ['context', 'plan', 'act', 'verify'];
      expect(await activitiesOf(result.id)).toEqual(
        path === 'local'
          ? { ordinary: [], local: stages }
          : { ordinary: stages, local: ['context', 'seal'] },
      );
    },
  );

  scenario('a rule denies before any effect', { policy }, async (it) => {
    const result = await it.run({ amount: 9000 });
    expect(result).toMatchObject({
      outcome: 'denied',
      verdict: 'deny',
      reasons: [{ rule: 'huge' }],
    });
    expect(it.target.calls).toEqual([]);
  });

  scenario(
    'a plan that stops midway is rolled back in reverse',
    ({ target }) => ({
      policy,
      handlers: {
        actions: { pay: { run: (call) => (call.target === 'c' ? refuse() : target.pay(call)) } },
      },
    }),
    async (it) => {
      const result = await it.run({ amount: 10, to: ['a', 'b', 'c', 'd'] });
      expect(result.outcome).toBe('rolled_back');
      expect(it.target.trail).toEqual(['act a', 'act b', 'rollback b', 'rollback a']);
      expect(new Set(it.target.calls.map(({ key }) => key)).size).toBe(4);
      expect(result.reasons[0]).toMatchObject({ code: 'ACTION_REFUSED', position: 2 });
    },
  );

  scenario(
    'a provider that answers "ok" and changes nothing is not verified',
    { policy, handlers: { actions: { pay: { run: () => ({ id: 'ok' }) } } } },
    async (it) => {
      const result = await it.run();
      expect(result.outcome).toBe('rolled_back');
      expect(driftOf(result)).toEqual(['yellow verify VERIFY_FAILED']);
    },
  );
});

scenario(
  'with no verifier, an action is only executed',
  { handlers: { verifiers: undefined } },
  async (it) => {
    expect((await it.run()).outcome).toBe('executed');
    expect(it.target.trail).toEqual(['act a']);
  },
);

scenario(
  'a refused action fails, and its words are kept apart from the reasons',
  { handlers: { actions: { pay: { run: refuse } } } },
  async (it) => {
    const result = await it.run();
    expect(result.outcome).toBe('failed');
    expect(result.errors).toEqual([{ stage: 'act', about: 'pay', message: 'The card is closed' }]);
    expect(JSON.stringify([result.reasons, result.receipt.body.drift])).not.toContain('card');
  },
);

scenario('missing input is incomplete, and wrong or undeclared input is denied', {}, async (it) => {
  expect(await it.run({})).toMatchObject({
    outcome: 'incomplete',
    verdict: 'clarify',
    reasons: [{ code: 'INPUT_MISSING', about: 'amount' }],
  });
  for (const input of [{ amount: '10' }, { amount: 10, approved: true }]) {
    expect(await it.run(input)).toMatchObject({
      outcome: 'denied',
      verdict: 'deny',
      reasons: [{ code: 'INPUT_INVALID' }],
    });
  }
  expect(it.target.calls).toEqual([]);
});

scenario(
  'no policy, or no matching rule, means no action',
  { policy: { rules: [] } },
  async (it) => {
    expect(codesOf(await it.run())).toEqual(['NO_RULE_MATCHED']);
    const unruled = await it.run({ amount: 1 }, { decision: 'unheard-of' });
    expect(unruled).toMatchObject({
      outcome: 'denied',
      reasons: [{ code: 'NO_POLICY' }],
      receipt: { body: { policy: null } },
    });
    expect(it.target.calls).toEqual([]);
  },
);

scenario(
  'a deny rule that reads a missing field denies, and names it',
  {
    policy: {
      rules: [
        { id: 'routine', then: 'allow' },
        { id: 'fraud', when: 'context.account.flags.fraud', then: 'deny' },
      ],
    },
  },
  async (it) => {
    const result = await it.run();
    expect(result).toMatchObject({
      outcome: 'denied',
      reasons: [{ code: 'RULE_ERROR', about: 'context.account.flags.fraud' }],
    });
  },
);

scenario('a request that pins another policy version is denied', {}, async (it) => {
  expect((await it.run({ amount: 1 }, { policyVersion: '1' })).outcome).toBe('verified');
  expect(codesOf(await it.run({ amount: 1 }, { policyVersion: '0' }))).toEqual([
    'POLICY_VERSION_NOT_ACTIVE',
  ]);
});

scenario(
  "with no planner, the request's own actions face the gate",
  { handlers: { plan: undefined } },
  async (it) => {
    const pay = { type: 'pay', target: 'own', params: { amount: 5 } };
    expect((await it.run({ amount: 5 }, { actions: [pay] })).outcome).toBe('verified');
    expect(await it.run({ amount: 5 })).toMatchObject({
      outcome: 'incomplete',
      reasons: [{ code: 'PLAN_EMPTY' }],
    });
    expect((await it.run({ amount: 5 }, { actions: [{ type: 'drop_table' }] })).outcome).toBe(
      'denied',
    );
    expect(it.target.trail).toEqual(['act own']);
  },
);

scenario(
  'safeAction is checked against the real handlers',
  { policy: { envelope: { safeAction: { requireIdempotency: true } } } },
  async (it) => {
    expect(codesOf(await it.run())).toEqual(['IDEMPOTENCY_REQUIRED']);
    expect(it.target.calls).toEqual([]);
  },
);

scenario(
  'a planner cannot change what the gate reads',
  {
    policy: {
      rules: [{ id: 'closed', when: 'context.account.open && input.amount == 10', then: 'deny' }],
      default: 'allow',
    },
    handlers: {
      plan: ({ context, input }) => {
        context.account.open = false;
        input.amount = 1;
        return { actions: [{ type: 'pay' }] };
      },
    },
  },
  async (it) => expect((await it.run()).reasons).toMatchObject([{ rule: 'closed' }]),
);

scenario(
  'with executor: caller the episode allows, claims, and calls nothing',
  { policy: { executor: 'caller', allowedFor: '10m' } },
  async (it) => {
    const { outcome, expiresAt, receipt } = await it.run({ amount: 10, to: ['a', 'b'] });
    expect(outcome).toBe('allowed');
    expect(receipt.body.effects).toMatchObject([{ state: 'allowed' }, { state: 'allowed' }]);
    expect(Date.parse(expiresAt) - Date.parse(receipt.body.effects[0].claimedAt)).toBe(600_000);
    expect(receipt.body.expiresAt).toBe(expiresAt);
    expect((await it.run({ amount: 9000 })).expiresAt).toBeUndefined();
    expect(it.target.calls).toEqual([]);
  },
);

scenario('episodes that name one chain are linked, under an opaque name', {}, async (it) => {
  const first = await it.run({ amount: 1 }, { chain: 'customer-17' });
  const second = await it.run({ amount: 2 }, { chain: 'customer-17' });
  expect(second.receipt.header.chain).toBe(first.receipt.header.chain);
  expect(JSON.stringify(second.receipt.header)).not.toContain('customer');
  const options = { keys: await world.admin.keys(), previous: first.receipt };
  expect(verifyReceipt(second.receipt, options).checks).toContainEqual(
    expect.objectContaining({ name: 'chain', status: 'pass' }),
  );
});

scenario(
  'whatever a handler returns or throws, the episode can be sealed',
  ({ target }) => {
    const odd: any = {
      nan: NaN,
      big: 10n,
      when: new Date(0),
      text: 'a\0b\ud800',
      ['__proto__']: 1,
    };
    odd.self = odd;
    const run = (call) =>
      call.target === 'a'
        ? { ...target.pay(call), odd }
        : Promise.reject(new ActionRefused('\0\udc00'));
    return { handlers: { context: { odd: () => odd }, actions: { pay: { run } } } };
  },
  async (it) => {
    const { outcome, receipt } = await it.run({ amount: 1, to: ['a', 'b'] });
    const recorded = {
      nan: 'NaN',
      big: '10',
      when: '1970-01-01T00:00:00.000Z',
      text: 'a\uFFFDb\uFFFD',
    };
    expect(outcome).toBe('rolled_back');
    expect(receipt.body.context.odd.value).toMatchObject(recorded);
    expect(receipt.body.effects[0].result.odd).toMatchObject(recorded);
  },
);

scenario(
  'a receipt too large for Temporal comes back with a field withheld, and Postgres has it whole',
  ({ target }) => ({
    policy: { envelope: { stageBudgetsMs: budgets(PATHS.ordinary) } },
    handlers: {
      actions: { pay: { run: (call) => ({ ...target.pay(call), page: 'x'.repeat(250_000) }) } },
    },
  }),
  async (it) => {
    const result = await it.run({ amount: 1, to: [...'abcdefghij'], note: 'y'.repeat(250_000) });
    expect(result.outcome).toBe('verified');
    expect(verifyReceipt(result.receipt, { keys: await world.admin.keys() })).toMatchObject({
      valid: true,
      withheld: ['effects'],
    });
    expect((await world.admin.receipt(result.id)).body.effects).toHaveLength(10);
  },
);
