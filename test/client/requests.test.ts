import { describe, expect } from 'vitest';
import { checkApproval } from '../../receipts/approval.js';
import { connect } from '../../client/index.js';
import { episodeId } from '../../workflows/index.js';
import { env, rawTemporal, unique } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';

const { scenario, world } = setUpWorld();
const temporal = rawTemporal();

const nested = (levels) => (levels === 0 ? 'leaf' : [nested(levels - 1)]);

/** Starts the workflow as the Temporal CLI would, with no client to check anything first. */
async function startDirectly(workflowId, json, options = { tenant: world.tenant } as any) {
  const payload = (data) => ({
    metadata: { encoding: Buffer.from('json/plain') },
    data: Buffer.from(data),
  });
  await temporal.workflowService.startWorkflowExecution({
    namespace: 'default',
    workflowId,
    requestId: unique('start'),
    workflowType: { name: 'episode' },
    taskQueue: { name: world.taskQueue },
    input: { payloads: [payload(json), payload(JSON.stringify(options))] },
  });
  return temporal.workflow
    .getHandle(workflowId)
    .result()
    .catch(({ cause }) => cause);
}

describe.each([
  ['over 256 KiB', { amount: 1, note: 'é'.repeat(131_072) }, 'REQUEST_TOO_LARGE', /256 KiB/],
  ['nested deeper than 32', { amount: 1, note: nested(31) }, 'REQUEST_TOO_DEEP', /32 levels/],
  ['with a NUL', { amount: 1, note: 'a\0' }, 'REQUEST_INVALID', /NUL character at input\.note/],
  ['with half a surrogate pair', { '\ud800': 1 }, 'REQUEST_INVALID', /surrogate/],
  ['whose input is no object', [1], 'REQUEST_INVALID', /input: must be an object/],
])('a request %s', (_, input, code, message) => {
  scenario('is refused before any workflow starts, and by the workflow too', {}, async (it) => {
    const request = it.request(input);
    const id = episodeId(request, world);
    await expect(world.client.start(request)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    await expect(temporal.workflow.getHandle(id).describe()).rejects.toThrow('not found');

    expect(await startDirectly(id, JSON.stringify(request))).toMatchObject({
      type: code,
      message: expect.stringMatching(message),
    });
    expect((await world.client.run({ ...request, input: { amount: 1 } })).outcome).toBe('verified');
  });
});

scenario(
  'a request at the limits runs, on either path',
  { policy: { envelope: { stageBudgetsMs: { plan: 30_000 } } } },
  async (it) => {
    expect((await it.run({ amount: 1, note: nested(30) })).outcome).toBe('verified');
    expect((await it.run({ amount: 1, note: 'x'.repeat(262_000) })).outcome).toBe('verified');
    const odd = JSON.parse(
      '{"amount": 1, "note": {"__proto__": {"a": 1}, "constructor": 2, "toJSON": 3}}',
    );
    expect(JSON.stringify((await it.run(odd)).receipt.body.input)).toBe(JSON.stringify(odd));
  },
);

scenario(
  'a workflow that is started directly needs a request, the right id and a known tenant',
  {},
  async (it) => {
    const request = it.request({ amount: 1 });
    const [id, json] = [episodeId(request, world), JSON.stringify(request)];
    expect(await startDirectly(unique('id'), json)).toMatchObject({
      type: 'REQUEST_INVALID',
      message: expect.stringContaining(id),
    });
    expect(await startDirectly(id, '{"decision":')).toMatchObject({ type: 'REQUEST_INVALID' });
    expect(await startDirectly(id, '['.repeat(50_000) + ']'.repeat(50_000))).toMatchObject({
      type: 'REQUEST_TOO_DEEP',
    });
    expect(await startDirectly(id, json, { tenant: 'stranger' })).toMatchObject({
      type: 'TENANT_UNKNOWN',
    });
    expect(await startDirectly(id, json, { tenant: world.tenant, signed: 'yes' })).toMatchObject({
      type: 'NOT_AUTHENTICATED',
    });
    expect(it.target.calls).toEqual([]);
    expect(
      await startDirectly(id, json, { tenant: world.tenant, carried: { journal: 7 } }),
    ).toMatchObject({ outcome: 'verified' });
  },
);

scenario('a signed request names its principal, and a bad token is refused', {}, async (it) => {
  const { id, token } = await it.person();
  const client = await connect({ env, tenant: world.tenant, taskQueue: world.taskQueue, token });
  try {
    const { receipt } = await client.run(it.request({ amount: 1 }));
    expect(receipt.body).toMatchObject({ principal: { id }, actor: { id, authenticated: true } });
    const history = await temporal.workflow.getHandle(receipt.header.id).fetchHistory();
    const started = history.events![0].workflowExecutionStartedEventAttributes!.input!.payloads!;
    expect(started.map(({ data }) => Buffer.from(data!).toString()).join()).not.toContain(
      token.slice(4),
    );

    await expect(
      client.run(it.request({ amount: 1 }), { token: 'cst_short' }),
    ).rejects.toMatchObject({ code: 'TOKEN_INVALID' });
    await world.admin.revokePrincipal(id);
    await expect(client.run(it.request({ amount: 1 }))).rejects.toMatchObject({
      code: 'NOT_AUTHENTICATED',
    });
  } finally {
    await client.close();
  }
});

scenario('an id that is no episode is an error, and not a hang', {}, async () => {
  expect(() => world.client.episode('order-1042')).toThrow('must be an episode id');
  await expect(world.client.episode(`ep_${'a'.repeat(32)}`).status()).rejects.toMatchObject({
    code: 'EPISODE_NOT_FOUND',
  });
});

scenario('a plan that is shown beside the digest of another is noticed', {}, async (it) => {
  const { episode, approval } = await it.review();
  const plan = { actions: [{ type: 'pay', params: { amount: 6 } }] };
  expect(() => checkApproval(episode.id, { ...approval, plan })).toThrow('Do not vote on it');
});

scenario('with no worker on the task queue, run says so', {}, async (it) => {
  const client = await connect({ env, tenant: world.tenant, taskQueue: unique('idle') });
  try {
    const request = it.request({ amount: 1 });
    await client.start(request);
    await expect(client.run(request)).rejects.toMatchObject({ code: 'NO_WORKER' });
  } finally {
    await client.close();
  }
});
