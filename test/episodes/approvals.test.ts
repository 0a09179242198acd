import { setTimeout } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { codesOf, eventually } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();

const COUNTED = { counted: true };
const approval = (fields) => ({ policy: { approval: fields } });
const refusal = async (answer) => (await answer).code;

scenario('a signed approval lets the plan run, and the receipt proves it', {}, async (it) => {
  const { episode, approval: asked, digest } = await it.review();
  expect(asked).toMatchObject({
    round: 1,
    asked: ['approver'],
    reasons: [{ rule: 'large' }],
    votes: [],
  });
  expect(it.target.calls).toEqual([]);
  const { id, token } = await it.person('approver');
  expect(await episode.approve({ token, digest, reason: 'Checked' })).toEqual(COUNTED);

  const result = await episode.result();
  expect(result).toMatchObject({ outcome: 'verified', verdict: 'review' });
  expect(result.receipt.body.votes).toMatchObject([
    { act: 'approve', digest, voter: { id }, signedBy: 'voter' },
  ]);
  expect(result.receipt.body.remarks).toEqual([{ vote: 0, text: 'Checked' }]);
  const { checks } = verifyReceipt(result.receipt, { keys: await world.admin.keys() });
  expect(checks).toContainEqual(expect.objectContaining({ name: 'votes', status: 'pass' }));
  expect(await refusal(episode.deny({ token, digest }))).toBe('TOO_LATE');
});

scenario(
  'review: true asks a person where the gate would allow, with executor: caller too',
  { policy: { executor: 'caller' } },
  async (it) => {
    const { episode, approval: asked } = await it.review({ amount: 1 }, { review: true });
    expect(asked.reasons).toMatchObject([{ code: 'REVIEW_REQUESTED' }]);
    await it.approve(episode);
    expect((await episode.result()).outcome).toBe('allowed');
  },
);

scenario('input or metadata that claims an approval is ignored', {}, async (it) => {
  const claim = { approved: true, approvedBy: 'approver', votes: [{ act: 'approve' }] };
  const { approval: asked } = await it.review({ amount: 600, note: claim }, { metadata: claim });
  expect(asked.votes).toEqual([]);
  expect(it.target.calls).toEqual([]);
});

scenario(
  'one denial ends the round, whoever approved before',
  approval({ quorum: 2 }),
  async (it) => {
    const { episode, digest } = await it.review();
    await it.approve(episode);
    expect(await episode.deny({ ...(await it.person('approver')), digest })).toEqual(COUNTED);
    expect(await episode.result()).toMatchObject({
      outcome: 'denied',
      reasons: [{ code: 'APPROVAL_DENIED' }, { rule: 'large' }],
    });
    expect(it.target.calls).toEqual([]);
  },
);

scenario(
  'under a two-person rule, one person twice and the requester once make one vote',
  approval({ mode: 'enterprise' }),
  async (it) => {
    const [requester, actor, first] = [
      await it.person('approver'),
      await it.person('approver'),
      await it.person('approver'),
    ];
    const { episode, digest } = await it.review(
      { amount: 600 },
      { actor: { id: actor.id } },
      { token: requester.token },
    );

    expect(await episode.approve({ ...first, digest })).toEqual(COUNTED);
    expect(await refusal(episode.approve({ ...first, digest }))).toBe('ALREADY_VOTED');
    expect(await refusal(episode.approve({ ...requester, digest }))).toBe('SELF_APPROVAL');
    expect(await refusal(episode.approve({ ...actor, digest }))).toBe('SELF_APPROVAL');
    expect(await refusal(episode.approve({ ...(await it.person('intern')), digest }))).toBe(
      'ROLE_NOT_ASKED',
    );
    expect((await asking(episode)).votes).toEqual([{ voter: first.id, act: 'approve' }]);
    expect(it.target.calls).toEqual([]);

    await it.approve(episode);
    const { outcome, receipt } = await episode.result();
    expect(outcome).toBe('verified');
    expect(receipt.body).toMatchObject({
      principal: { id: requester.id },
      actor: { id: actor.id, authenticated: false },
    });
  },
);

scenario(
  'required roles each need a voter of their own',
  approval({ roles: ['security', 'finance'] }),
  async (it) => {
    const { episode } = await it.review();
    await it.approve(episode, 1, ['security']);
    await it.approve(episode, 1, ['security']);
    expect((await asking(episode)).votes).toHaveLength(2);
    await it.approve(episode, 1, ['security', 'finance']);
    expect((await episode.result()).outcome).toBe('verified');
  },
);

scenario(
  "a rule's stricter approval applies where it fires",
  {
    policy: {
      approval: { mode: 'solo' },
      rules: [
        { id: 'any', then: 'review' },
        {
          id: 'large',
          when: 'input.amount > 500',
          then: 'review',
          approval: { mode: 'enterprise', roles: ['cfo'], priority: 'critical' },
        },
      ],
    },
  },
  async (it) => {
    expect((await it.review({ amount: 1 })).approval.terms).toMatchObject({
      mode: 'solo',
      quorum: 1,
    });
    const { episode, approval: asked } = await it.review({ amount: 600 });
    expect(asked.terms).toMatchObject({
      mode: 'enterprise',
      quorum: 2,
      roles: ['cfo'],
      priority: 'critical',
    });
    await it.approve(episode, 1, ['approver']);
    await it.approve(episode, 1, ['cfo']);
    expect((await episode.result()).outcome).toBe('verified');
  },
);

describe('solo mode', () => {
  scenario(
    'the requester must wait, and someone else need not',
    approval({ mode: 'solo', delay: '1h', phrase: 'pay it' }),
    async (it) => {
      const { token } = await it.person('approver');
      const { episode, digest } = await it.review({ amount: 600 }, {}, { token });
      expect(await refusal(episode.approve({ token, digest, phrase: 'pay it' }))).toBe('TOO_SOON');
      await it.approve(episode);
      expect((await episode.result()).outcome).toBe('verified');
    },
  );

  scenario(
    'after the delay the requester approves by typing the phrase',
    approval({ mode: 'solo', delay: '200ms', phrase: 'pay it' }),
    async (it) => {
      const { id, token } = await it.person('approver');
      const { episode, digest } = await it.review({ amount: 600 }, {}, { token });
      await setTimeout(250);
      expect(await refusal(episode.approve({ token, digest }))).toBe('PHRASE_REQUIRED');
      expect(await refusal(episode.approve({ token, digest, phrase: 'yes' }))).toBe(
        'PHRASE_REQUIRED',
      );
      expect(await episode.approve({ token, digest, phrase: 'pay it' })).toEqual(COUNTED);
      expect(await episode.result()).toMatchObject({
        outcome: 'verified',
        receipt: { body: { actor: { id, authenticated: true } } },
      });
    },
  );
});

describe('escalation', () => {
  const levels = (first, second) =>
    approval({
      escalation: [
        { role: 'lead', within: first },
        { role: 'head', within: second },
      ],
    });

  scenario('a later role is not asked early', levels('1h', '1h'), async (it) => {
    const { episode, digest, approval: asked } = await it.review();
    expect(Date.parse(asked.escalatesAt) - Date.parse(asked.openedAt)).toBe(3_600_000);
    expect(Date.parse(asked.expiresAt) - Date.parse(asked.openedAt)).toBe(7_200_000);
    expect(await refusal(episode.approve({ ...(await it.person('head')), digest }))).toBe(
      'ROLE_NOT_ASKED',
    );
  });

  scenario(
    'a timer brings in the next role, in the status and in the queue',
    levels('1s', '1h'),
    async (it) => {
      const { episode } = await it.review();
      await eventually(async () =>
        expect(await world.admin.queue({ episode: episode.id })).toMatchObject([
          { roles: ['lead', 'head'], breached: true },
        ]),
      );
      await eventually(async () => expect((await asking(episode)).asked).toEqual(['lead', 'head']));
      await it.approve(episode, 1, ['head']);
      expect((await episode.result()).outcome).toBe('verified');
    },
  );

  scenario(
    'when nobody answers it expires, and a late vote is told so',
    levels('500ms', '500ms'),
    async (it) => {
      const episode = await it.start({ amount: 600 });
      const result = await episode.result();
      expect(result).toMatchObject({
        outcome: 'expired',
        reasons: [{ code: 'APPROVAL_EXPIRED' }, {}],
      });
      const { digest } = result.receipt.body.facts.rounds[0];
      expect(await refusal(episode.approve({ ...(await it.person('lead')), digest }))).toBe(
        'TOO_LATE',
      );
      expect(await world.admin.queue({ episode: episode.id })).toEqual([]);
      expect(it.target.calls).toEqual([]);
    },
  );
});

describe('the re-check', () => {
  const account = (state) => ({
    context: { account: () => ({ flagged: false, balance: 1, seen: Math.random(), ...state }) },
  });
  const withRule = (then) => ({
    rules: [
      { id: 'large', then: 'review' },
      { id: 'flagged', when: 'context.account.flagged', then },
    ],
  });

  scenario(
    'the approved plan runs, though the planner would now say otherwise',
    ({ state }) => ({
      handlers: {
        plan: () => ({ actions: [{ type: 'pay', params: { amount: state.amount ?? 600 } }] }),
      },
    }),
    async (it) => {
      const { episode } = await it.review();
      it.state.amount = 4000;
      await it.approve(episode);
      await episode.result();
      expect(it.target.calls).toMatchObject([{ params: { amount: 600 } }]);
    },
  );

  scenario(
    'the wait for people does not use up the deadline',
    { policy: { envelope: { deadlineMs: 10_000 } } },
    async (it) => {
      const { episode } = await it.review();
      await setTimeout(10_000);
      await it.approve(episode);
      expect((await episode.result()).outcome).toBe('verified');
    },
  );

  scenario(
    'context that now denies, denies',
    ({ state }) => ({ policy: withRule('deny'), handlers: account(state) }),
    async (it) => {
      const { episode } = await it.review();
      it.state.flagged = true;
      await it.approve(episode);
      expect(await episode.result()).toMatchObject({
        outcome: 'denied',
        verdict: 'deny',
        reasons: [{ rule: 'flagged' }, {}],
      });
      expect(it.target.calls).toEqual([]);
    },
  );

  scenario(
    'a new reason opens a new round, in which the old digest is worthless',
    ({ state }) => ({ policy: withRule('review'), handlers: account(state) }),
    async (it) => {
      const { episode, digest } = await it.review();
      it.state.flagged = true;
      await it.approve(episode);
      expect((await asking(episode, 2)).reasons.map(({ rule }) => rule).sort()).toEqual([
        'flagged',
        'large',
      ]);
      expect(await refusal(episode.approve({ ...(await it.person('approver')), digest }))).toBe(
        'WRONG_DIGEST',
      );
      await it.approve(episode, 2);
      expect((await episode.result()).receipt.body.votes).toMatchObject([
        { round: 1 },
        { round: 2 },
      ]);
      expect(it.target.trail).toEqual(['act a']);
    },
  );

  scenario(
    'only a change in what is pinned opens a new round',
    ({ state }) => ({ ...approval({ pin: ['account.balance'] }), handlers: account(state) }),
    async (it) => {
      const { episode } = await it.review();
      it.state.balance = 2;
      await it.approve(episode);
      expect((await asking(episode, 2)).reasons[0]).toMatchObject({
        code: 'PINNED_FEATURE_CHANGED',
        about: 'account.balance',
      });
      await it.approve(episode, 2);
      expect((await episode.result()).outcome).toBe('verified');
    },
  );

  scenario(
    'rounds are bounded',
    ({ state }) => ({ ...approval({ pin: ['account'] }), handlers: account(state) }),
    async (it) => {
      const episode = await it.start({ amount: 600 });
      for (let round = 1; round <= 20; round++) {
        await it.approve(episode, round);
      }
      expect(codesOf(await episode.result())[0]).toBe('TOO_MANY_ROUNDS');
    },
  );

  scenario(
    'a requester who is revoked on the way gets no action',
    ({ state }) => ({
      handlers: {
        context: { account: async () => ({ ...(await world.admin.revokePrincipal(state.id)) }) },
      },
    }),
    async (it) => {
      const { id, token } = await it.person();
      it.state.id = id;
      const result = await it.run({ amount: 10 }, {}, { token });
      expect([result.outcome, codesOf(result)[0]]).toEqual(['denied', 'REQUESTER_REVOKED']);
      expect(it.target.calls).toEqual([]);
    },
  );

  scenario(
    'an approver who is revoked in the meantime stops counting',
    approval({ quorum: 2 }),
    async (it) => {
      const { episode, digest } = await it.review();
      const leaver = await it.person('approver');
      await episode.approve({ ...leaver, digest });
      await world.admin.revokePrincipal(leaver.id);
      await it.approve(episode);
      expect((await asking(episode)).votes).toHaveLength(1);
      expect(await refusal(episode.deny({ ...leaver, digest }))).toBe('VOTER_REVOKED');
      expect(it.target.calls).toEqual([]);
    },
  );

  scenario(
    'a revocation between the approval and the claim asks again',
    ({ state, latch }) => ({
      policy: { envelope: { stageBudgetsMs: { context: 120_000 } } },
      handlers: { context: { account: () => (state.isRecheck ? latch.wait() : 1) } },
    }),
    async (it) => {
      const { episode, digest } = await it.review();
      const leaver = await it.person('approver');
      it.state.isRecheck = true;
      await episode.approve({ ...leaver, digest });
      await it.latch.reached;
      await world.admin.revokePrincipal(leaver.id);
      it.latch.open();
      expect((await asking(episode, 2)).reasons[0].code).toBe('APPROVAL_LAPSED');
      expect(it.target.calls).toEqual([]);
    },
  );
});
