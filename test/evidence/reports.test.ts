import { beforeAll, expect } from 'vitest';
import { LIMITS } from '../../contracts/limits.js';
import { disclose, verifyReceipt } from '../../receipts/index.js';
import { refusal, setUpApi } from '../harness/api.js';
import { eventually, unique } from '../harness/setup.js';
import { failureOf, statusesOf } from './checks.js';

const { api, world, scenario } = setUpApi();
beforeAll(async () => void (api.target = await api.as(['target'])));

const byCaller = (more = {}) => ({
  policy: { executor: 'caller', allowedFor: '10m', ...more },
  handlers: { actions: undefined, verifiers: undefined },
});
const pay = (target = 'a', amount = 10) => ({ type: 'pay', target, params: { amount } });
const execution = ({ params, ...action } = pay(), more = {}) => ({
  ...{ kind: 'execution', key: unique('key'), stateBefore: 'sha256:1', stateAfter: 'sha256:2' },
  ...{ ...action, mutation: params, ...more },
});
const report = ({ id }, json, caller = api.requester) =>
  caller.post(`/v1/episodes/${id}/reports`, json);
const redeem = ({ id }, action = pay(), key?) =>
  api.target.post('/v1/redemptions', { episode: id, action, key });
const driftIn = ({ body }) => body.body.drift.map(({ severity, code }) => `${severity} ${code}`);

scenario(
  "reports of each kind are signed, and join their episode's chain",
  byCaller(),
  async (it) => {
    const episode = await api.start(it);
    const reports = [
      execution(),
      { kind: 'outcome', key: 'k', result: 'success', metrics: { revenue: 12.5 } },
      { kind: 'write_back', key: 'k', system: 'crm', record: '7', fields: { stage: 'won' } },
    ];
    let previous = episode.receipt;
    for (const each of reports) {
      const { body: receipt } = await report(episode, each);
      expect(receipt).toMatchObject({
        header: { kind: each.kind },
        body: { episode: episode.id, by: api.requester.id, report: each },
      });
      expect(
        statusesOf(verifyReceipt(receipt, { keys: await world.admin.keys(), previous })),
      ).toMatchObject({ signature: 'pass', chain: 'pass' });
      previous = receipt;
    }
    const { body } = await api.requester.get(`/v1/episodes/${episode.id}?view=full`);
    expect(body.followUps[0].body).toMatchObject({ matches: true, position: 0, drift: [] });
    expect(body.explanation.paragraph).toContain('reported the business outcome as success');
  },
);

scenario(
  'a report is idempotent by its key, through the API and the SDK alike',
  byCaller(),
  async (it) => {
    const [episode, sent] = [await api.start(it), execution()];
    const handle = world.client.episode(episode.id);
    const [first, ...others] = await Promise.all([
      handle.report(sent),
      ...[1, 2, 3].map(async () => (await report(episode, sent)).body),
    ]);
    expect(others.map(({ signature }) => signature)).toEqual(Array(3).fill(first.signature));
    expect(await report(episode, { ...sent, stateAfter: 'x' })).toMatchObject(
      refusal(409, 'KEY_CONFLICT'),
    );
    await expect(handle.report({ ...sent, stateAfter: 'x' })).rejects.toMatchObject({
      code: 'KEY_CONFLICT',
    });

    const outcome = (key) => ({ kind: 'outcome', key, result: 'partial' });
    expect((await handle.report(outcome('a'))).body.by).toBeNull();
    expect((await handle.report(outcome('b'), { token: api.target.token })).body.by).toBe(
      api.target.id,
    );
    await expect(
      handle.report(outcome('c'), { token: `cst_${'A'.repeat(43)}` }),
    ).rejects.toMatchObject({ code: 'NOT_AUTHENTICATED' });
    expect(await report(episode, outcome('d'), await api.as(['requester']))).toMatchObject(
      refusal(404, 'EPISODE_NOT_FOUND'),
    );
    expect(await report(episode, { ...outcome('e'), detail: '\0' })).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
    expect(await report(await api.start(it, { amount: 600 }), outcome('f'))).toMatchObject(
      refusal(409, 'EPISODE_NOT_SEALED'),
    );
  },
);

scenario('an execution that breaks its receipt is red drift', byCaller(), async (it) => {
  const [allowed, denied] = [
    await api.start(it, { amount: 10, to: ['a', 'a', 'b', 'c'] }),
    await api.start(it, { amount: 9000 }),
  ];
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString();
  for (const [episode, sent, drift] of [
    [denied, execution(pay('a', 9000)), ['red EXECUTION_NOT_ALLOWED']],
    [allowed, execution(pay('a', 11)), ['red EXECUTION_MISMATCH']],
    [allowed, execution(pay('z')), ['red EXECUTION_MISMATCH']],
    [allowed, execution(pay('b'), { deviated: true }), ['red EXECUTION_MISMATCH']],
    [allowed, execution(pay('c'), { executedAt: tomorrow }), ['red EXECUTION_OUT_OF_TIME']],
    [
      allowed,
      execution(pay('a'), { executedAt: '2020-01-01T00:00:00Z' }),
      ['red EXECUTION_OUT_OF_TIME'],
    ],
    [allowed, execution(), []],
    [allowed, execution(), ['red EXECUTION_REPEATED']],
  ]) {
    expect(driftIn(await report(episode, sent))).toEqual(drift);
  }
  expect(await world.admin.drift({ decision: it.name, severity: 'red' })).toHaveLength(7);
});

scenario('the reports about one episode are bounded', byCaller(), async (it) => {
  const handle = world.client.episode((await api.start(it)).id);
  const large = (key) => ({
    kind: 'write_back',
    key,
    system: 's',
    record: 'r',
    fields: { text: 'x'.repeat(250_000) },
  });
  for (let count = 0; count * 250_000 < LIMITS.reportsBytes; count++) {
    await handle.report(large(`key-${count}`));
  }
  await expect(handle.report(large('more'))).rejects.toMatchObject({ code: 'LIMIT_REACHED' });
  expect((await handle.report(execution())).body.matches).toBe(true);
});

scenario(
  'a target checks a receipt offline, for exactly its action and in time',
  byCaller(),
  async (it) => {
    const [{ receipt, expiresAt }, denied] = [
      await api.start(it),
      await api.start(it, { amount: 9000 }),
    ];
    const keys = await world.admin.keys();
    const check = (permit, shown = receipt) =>
      failureOf(verifyReceipt(shown, { keys, permit: { action: pay(), ...permit } }));
    expect(check({ decision: it.name })).toBe('It is valid.');
    expect(check({}, disclose(receipt, ['outcome', 'plan', 'expiresAt']))).toBe('It is valid.');
    expect(check({}, disclose(receipt, ['outcome', 'plan']))).toContain('does not show');
    expect(check({ action: pay('a', 10.01) })).toContain('no action with');
    expect(check({ action: { ...pay(), params: { amount: 10, more: 1 } } })).toContain(
      'no action with',
    );
    expect(check({ decision: 'other' })).toContain('of the decision');
    expect(check({ now: Date.parse(expiresAt) + 1 })).toContain('expired');
    expect(check({ now: new Date('nonsense') })).toContain('expired');
    expect(check({ action: pay('a', 9000) }, denied.receipt)).toContain('"denied"');
  },
);

scenario('each allowed action is redeemed once, however many try', byCaller(), async (it) => {
  const episode = await api.start(it, { amount: 10, to: ['a', 'a', 'b', 'c'] });
  const answers = await Promise.all(Array.from({ length: 8 }, () => redeem(episode)));
  expect(answers.map(({ body }) => body.receipt?.body.position ?? body.code).sort()).toEqual([
    0,
    1,
    ...Array(6).fill('ALREADY_REDEEMED'),
  ]);

  expect((await redeem(episode, pay('b'), 'mine')).body.repeated).toBe(false);
  expect((await redeem(episode, pay('b'), 'mine')).body.repeated).toBe(true);
  expect(await redeem(episode, pay('b'), 'other')).toMatchObject(refusal(409, 'ALREADY_REDEEMED'));
  expect(await redeem(episode, pay('c'), 'mine')).toMatchObject(refusal(409, 'KEY_CONFLICT'));
  expect(await redeem(episode, pay('c', 11))).toMatchObject(refusal(409, 'ACTION_MISMATCH'));
  expect(await redeem(await api.start(it, { amount: 9000 }), pay('a', 9000))).toMatchObject(
    refusal(409, 'NOT_ALLOWED'),
  );

  await world.admin.freeze({ decision: it.name, reason: 'Incident' });
  expect(await redeem(episode, pay('c'))).toMatchObject(refusal(409, 'FROZEN'));
  await world.admin.liftFreeze({ decision: it.name, reason: 'Over' });
  await report(episode, execution(pay('c')));
  expect(await redeem(episode, pay('c'))).toMatchObject(refusal(409, 'ALREADY_REDEEMED'));
  const { body } = await api.auditor.get('/v1/security-events?kind=access');
  expect(body.items).toContainEqual(
    expect.objectContaining({ code: 'ACTION_MISMATCH', episode: episode.id }),
  );
});

scenario('an expired receipt is not redeemed', byCaller({ allowedFor: '1ms' }), async (it) => {
  const episode = await api.start(it);
  await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(episode.expiresAt)));
  expect(await redeem(episode)).toMatchObject(refusal(409, 'RECEIPT_EXPIRED'));
  expect(driftIn(await report(episode, execution()))).toEqual(['red EXECUTION_OUT_OF_TIME']);
});
