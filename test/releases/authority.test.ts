import { expect } from 'vitest';
import { refusal } from '../harness/api.js';
import { codesOf, unique } from '../harness/setup.js';
import { asking } from '../harness/world.js';
import { setUpDesk } from './fixtures.js';

const { api, desk, scenario, scenarioAlone } = setUpDesk();
const { release, next } = desk;

const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
const measured = {
  consequences: [{ id: 'paid', type: 'money', currency: 'GBP', value: 'action.params.amount' }],
};
const change = (path, caller = api.checker, more = {}) =>
  caller.post(`/v1/${path}`, { reason: 'Because.', ...more });

async function grantTo(it) {
  const [agent, profile, name] = [unique('agent'), unique('profile'), unique('grant')];
  const grant = { kind: 'Grant', name, version: '1', agent, profile };
  await release(
    { kind: 'Agent', name: agent, version: '1', owner: 'platform' },
    {
      kind: 'Profile',
      name: profile,
      version: '1',
      decision: it.name,
      minConfidence: 0.85,
      limits: [{ type: 'money', max: 100, currency: 'GBP' }],
    },
    grant,
  );
  return { grant, as: { actor: { id: agent }, confidence: 0.9 } };
}

const mandateFor = (it, more = {}) => ({
  ...{
    kind: 'Mandate',
    name: unique('mandate'),
    version: '1',
    decision: it.name,
    delegation: 'autonomous',
    owner: 'finance',
  },
  ...{
    allowedActions: ['pay'],
    excludedActions: ['close'],
    escalation: [{ role: 'lead', within: '1h' }],
    ...more,
  },
});

scenario(
  'a grant gives authority up to its limit, and is suspended, reinstated and revoked',
  { policy: measured },
  async (it) => {
    const { grant, as } = await grantTo(it);
    const within = await api.start(it, { amount: 100 }, as);
    expect(within).toMatchObject({
      outcome: 'verified',
      consequences: [{ id: 'paid', value: 100, unit: 'GBP' }],
    });
    expect(within.receipt.body.trace).toContainEqual(
      expect.objectContaining({ code: 'WITHIN_AUTHORITY' }),
    );
    expect(codesOf((await api.start(it, { amount: 101 }, as)).approval)).toEqual([
      'CONSEQUENCE_EXCEEDS_LIMIT',
    ]);
    expect(codesOf(await api.start(it, { amount: 1 }, { confidence: 1 }))).toEqual([
      'AGENT_NOT_FOUND',
    ]);

    const outcomeAfter = async (step, caller?) => {
      expect(await change(`grants/${grant.name}/${step}`, caller)).toMatchObject({ status: 200 });
      return (await it.run({ amount: 1 }, as)).outcome;
    };
    expect([
      await outcomeAfter('suspend', api.operator),
      await outcomeAfter('reinstate'),
      await outcomeAfter('revoke'),
    ]).toEqual(['denied', 'verified', 'denied']);
    expect(await change(`grants/${grant.name}/reinstate`)).toMatchObject(
      refusal(409, 'POLICY_STATE'),
    );
    await release({ ...grant, version: '2' });
    expect(codesOf(await it.run({ amount: 1 }, as))).toEqual(['NO_ACTIVE_GRANT']);
  },
);

scenario('an approval does not outlive the grant', { policy: measured }, async (it) => {
  const { grant, as } = await grantTo(it);
  const { episode } = await it.review({ amount: 200 }, as);
  await change(`grants/${grant.name}/revoke`);
  await it.approve(episode);
  expect([codesOf(await episode.result()), it.target.calls]).toEqual([
    ['NO_ACTIVE_GRANT', 'APPROVED'],
    [],
  ]);
});

scenario(
  'a suspension in the middle of a plan stops it, and what was done is undone',
  (it) => ({
    policy: { ...measured, envelope: { stageBudgetsMs: { act: 120_000 } } },
    handlers: {
      actions: { pay: { run: async (call) => (await it.latch.wait(), it.target.pay(call)) } },
    },
  }),
  async (it) => {
    const { grant, as } = await grantTo(it);
    const episode = await it.start({ amount: 1, to: ['a', 'b'] }, as);
    await it.latch.reached;
    await change(`grants/${grant.name}/suspend`);
    it.latch.open();
    expect([(await episode.result()).outcome, it.target.trail]).toEqual([
      'rolled_back',
      ['act a', 'rollback a'],
    ]);
  },
);

scenario(
  'an assistive mandate asks its own escalation path, and a revoked one denies',
  {},
  async (it) => {
    const mandate = mandateFor(it, { delegation: 'assistive' });
    await release(mandate);
    const episode = await it.start();
    expect((await asking(episode)).asked).toEqual(['lead']);
    await it.approve(episode, 1, ['lead']);
    expect((await episode.result()).outcome).toBe('verified');
    await change(`mandates/${mandate.name}/revoke`);
    expect(codesOf(await it.run())).toEqual(['MANDATE_NOT_IN_FORCE']);
  },
);

scenario(
  'the claim index says what is permitted, what needs someone, and what happened',
  { policy: measured },
  async (it) => {
    const { grant } = await grantTo(it);
    const [until, reviewDue] = [inDays(10), inDays(-3)];
    const elsewhere = { agents: 'other' };
    const expiring = mandateFor(it, {
      ...elsewhere,
      validUntil: until,
      reviewDue,
      boundary: { include: ['eu-*'] },
    });
    const [blocked, revoked] = [
      mandateFor(it, { ...elsewhere, validFrom: inDays(1) }),
      mandateFor(it),
    ];
    await release(expiring, blocked, revoked);
    const own = async () => {
      const { body } = await api.auditor.get('/v1/claims');
      const isOwn = (row) =>
        row.decision === it.name ||
        [grant, expiring, blocked, revoked].some(({ name }) => name === row.name);
      return Object.fromEntries(
        Object.entries<any>(body).flatMap(([part, rows]) =>
          Array.isArray(rows) ? [[part, rows.filter(isOwn)]] : [],
        ),
      );
    };
    expect((await own()).needsAction.map(({ code }) => code)).not.toContain('GRANT_WITHOUT_CLAIM');
    expect(
      await change(`mandates/${revoked.name}/revoke`, api.operator, { replacedBy: 'nothing' }),
    ).toMatchObject(refusal(404, 'POLICY_NOT_FOUND'));
    await change(`mandates/${revoked.name}/revoke`, api.operator, { replacedBy: expiring.name });

    const index = await own();
    expect(index.permitted).toMatchObject([
      { mandate: expiring.name, state: 'EXPIRING', until, boundary: { include: ['eu-*'] } },
    ]);
    expect(index.notPermitted.map(({ state }) => state).sort()).toEqual(['BLOCKED', 'REVOKED']);
    expect(index.needsAction).toMatchObject([
      { code: 'REVIEW_OVERDUE', owner: 'finance', due: reviewDue },
      { code: 'CLAIM_BLOCKED', name: blocked.name },
      { code: 'GRANT_WITHOUT_CLAIM', name: grant.name, owner: 'platform' },
      { code: 'CLAIM_EXPIRING', due: until },
    ]);
    expect(index.history.at(-1)).toMatchObject({
      event: 'revoked',
      by: api.operator.id,
      reason: 'Because.',
      replacedBy: expiring.name,
    });
  },
);

scenario(
  'a signed request, and another receipt as evidence, are checked against the store',
  {
    policy: {
      requires: {
        signed: true,
        evidence: [{ name: 'quote', type: 'receipt', sameSubject: true, recommended: true }],
      },
    },
  },
  async (it) => {
    expect(codesOf(await it.run())).toContain('SIGNATURE_REQUIRED');
    const [paid, denied] = await Promise.all(
      [10, 9000].map((amount) => api.start(it, { amount }, { subject: 'order-1' })),
    );
    await release(
      next(it, '2', {
        requires: { evidence: [{ name: 'quote', type: 'receipt', sameSubject: true }] },
      }),
    );
    const citing = async (receipt, subject = 'order-1') =>
      (await api.start(it, { amount: 1 }, { subject, evidence: [{ name: 'quote', receipt }] }))
        .outcome;
    expect(
      await Promise.all([
        citing(paid.id),
        citing(paid.id, 'order-2'),
        citing(denied.id),
        citing('ep_none'),
      ]),
    ).toEqual(['verified', 'incomplete', 'incomplete', 'incomplete']);
  },
);

scenario(
  'a word list is released like any document, and its spans are in the result',
  { policy: { rules: [{ id: 'ok', then: 'allow' }] } },
  async (it) => {
    const list = {
      kind: 'WordList',
      name: unique('list'),
      version: '7',
      language: 'en',
      terms: [{ term: 'gadzooks', label: 'oath', severity: 'high' }],
    };
    await release(
      list,
      next(it, '2', {
        default: 'allow',
        rules: [
          { id: 'words', when: `words(allText(input), "${list.name}").matched`, then: 'deny' },
        ],
      }),
    );
    expect(await api.start(it, { amount: 1, note: 'GÁD\u200Bzooks!' })).toMatchObject({
      outcome: 'denied',
      words: {
        labels: ['oath'],
        lists: [{ name: list.name, version: '7' }],
        spans: [{ term: 'gadzooks', language: 'en' }],
      },
    });
  },
);

scenario(
  'a shadow version is recorded beside the enforced one, and spends and stops nothing',
  {},
  async (it) => {
    const budgets = [{ id: 'once', window: '1h', limit: 1 }];
    await release(
      next(it, '2', {
        mode: 'shadow',
        budgets,
        rules: [{ id: 'tight', when: 'input.amount < 5', then: 'allow' }],
      }),
    );
    expect(await desk.states(it.name)).toEqual({ 1: 'active', 2: 'active' });
    const seen = [];
    for (const amount of [10, 1, 1]) {
      const { outcome, receipt } = await it.run({ amount });
      seen.push([
        outcome,
        receipt.body.policy.version,
        receipt.body.shadow.version,
        receipt.body.shadow.verdict,
      ]);
    }
    expect(seen).toEqual(
      ['deny', 'allow', 'allow'].map((verdict) => ['verified', '1', '2', verdict]),
    );
    const { body } = await api.requester.post('/v1/evaluate', it.request({ amount: 10 }));
    expect(body).toMatchObject({ verdict: 'allow', shadow: { verdict: 'deny' } });
  },
);

scenarioAlone(
  'the phase reaches the gate at once, also for an episode that was approved before',
  {
    policy: {
      default: 'allow',
      rules: [{ id: 'incident', when: 'phase == "incident"', then: 'deny' }],
    },
  },
  async (it) => {
    const { episode } = await it.review({ amount: 1 }, { review: true });
    expect((await change('phase', api.operator, { phase: 'incident' })).body.phase).toBe(
      'incident',
    );
    await it.approve(episode);
    expect(await episode.result()).toMatchObject({
      outcome: 'denied',
      receipt: { body: { facts: { phase: 'incident' } } },
    });
    await change('phase', api.operator, { phase: 'normal' });
    expect((await it.run()).outcome).toBe('verified');
  },
);

scenario(
  'an idempotent action whose call failed is not called again once its grant is revoked',
  (it) => ({
    policy: { ...measured, envelope: { stageBudgetsMs: { act: 120_000 } } },
    handlers: {
      actions: {
        pay: {
          idempotent: true,
          async run() {
            it.state.calls = (it.state.calls ?? 0) + 1;
            await it.latch.wait();
            throw new Error('Lost.');
          },
        },
      },
    },
  }),
  async (it) => {
    const { grant, as } = await grantTo(it);
    const episode = await it.start({ amount: 1 }, as);
    await it.latch.reached;
    await change(`grants/${grant.name}/revoke`);
    it.latch.open();
    expect([(await episode.result()).outcome, it.state.calls]).toEqual(['failed', 1]);
  },
);
