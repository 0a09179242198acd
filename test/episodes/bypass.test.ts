import { setTimeout } from 'node:timers/promises';
import { expect } from 'vitest';
import { observed } from '../../index.js';
import { driftOf, payAll, stepsOf } from '../harness/setup.js';
import { asking, setUpWorld } from '../harness/world.js';

const { scenario } = setUpWorld();

const policy = { envelope: { degradeLadder: ['hitl', 'bypass'] }, approval: { quorum: 5 } };
const reason = 'The payment run closes in a minute';
const broken = () => Promise.reject(new Error('503'));

async function bypass(it, episode, round = 1) {
  const { digest } = await asking(episode, round);
  for (const { token } of [await it.person('bypass'), await it.person('bypass')]) {
    expect(await episode.bypass({ token, digest, reason })).toEqual({ counted: true });
  }
}

scenario('a bypass needs two authorised people, each with a reason', { policy }, async (it) => {
  const [requester, first, second] = [
    await it.person('bypass'),
    await it.person('bypass'),
    await it.person('bypass'),
  ];
  const { episode, digest } = await it.review({ amount: 600 }, {}, { token: requester.token });
  const sign = async ({ token }, more = {}) =>
    (await episode.bypass({ token, digest, reason, ...more })).code;

  expect(await sign(first, { reason: ' ' })).toBe('REASON_REQUIRED');
  expect(await sign(requester)).toBe('SELF_APPROVAL');
  expect(await sign(await it.person('approver'))).toBe('ROLE_NOT_ASKED');
  expect([await sign(first), await sign(first)]).toEqual([undefined, 'ALREADY_VOTED']);
  expect(it.target.calls).toEqual([]);

  await sign(second);
  const result = await episode.result();
  expect(result.outcome).toBe('verified');
  expect(driftOf(result)).toEqual(['red bypass BYPASSED']);
  expect(result.receipt.body).toMatchObject({
    votes: Array(2).fill({ act: 'bypass' }),
    remarks: Array(2).fill({ text: reason }),
  });
});

scenario('it is offered only by a ladder that has it', {}, async (it) => {
  const { episode, digest } = await it.review();
  expect(await episode.bypass({ ...(await it.person('bypass')), digest, reason })).toMatchObject({
    code: 'BYPASS_NOT_OFFERED',
  });
});

scenario(
  'it is never reached by itself, or by a degrade signal',
  { policy: { envelope: { degradeLadder: ['bypass'] } }, handlers: { plan: broken } },
  async (it) => {
    const episode = await it.start();
    await expect(episode.degrade('bypass')).rejects.toMatchObject({ code: 'REQUEST_INVALID' });
    expect(stepsOf(await episode.result())).toEqual(['abstain']);
  },
);

scenario(
  'it waives freshness',
  { policy, handlers: { context: { account: () => observed(1, 0) } } },
  async (it) => {
    const episode = await it.start();
    await bypass(it, episode);
    const result = await episode.result();
    expect(result.outcome).toBe('verified');
    expect(driftOf(result)).toContain('green freshness STALE_ADMITTED');
  },
);

scenario(
  'it waives time',
  {
    policy: {
      envelope: { ...policy.envelope, deadlineMs: 2020, stageBudgetsMs: { context: 10, plan: 10 } },
    },
    handlers: { context: undefined, plan: (call) => setTimeout(2100).then(() => payAll(call)) },
  },
  async (it) => {
    const episode = await it.start();
    await bypass(it, episode);
    expect((await episode.result()).outcome).toBe('verified');
  },
);

scenario(
  'it goes on with the context that people saw when the source is down',
  ({ state }) => ({
    policy,
    handlers: { context: { account: () => (state.isDown ? broken() : 'seen') } },
  }),
  async (it) => {
    const { episode } = await it.review();
    it.state.isDown = true;
    await bypass(it, episode);
    expect(await episode.result()).toMatchObject({
      outcome: 'verified',
      receipt: { body: { context: { account: { value: 'seen' } } } },
    });
  },
);

scenario(
  'it never waives a deny, or the review of a plan that nobody has seen',
  ({ state }) => ({ policy, handlers: { plan: (call) => (state.isUp ? payAll(call) : broken()) } }),
  async (it) => {
    const [denied, unseen] = [await it.review({ amount: 9000 }), await it.review({ amount: 600 })];
    it.state.isUp = true;
    await bypass(it, denied.episode);
    await bypass(it, unseen.episode);
    expect((await denied.episode.result()).outcome).toBe('denied');
    expect((await asking(unseen.episode, 2)).reasons).toMatchObject([{ rule: 'large' }]);
    expect(it.target.calls).toEqual([]);
  },
);
