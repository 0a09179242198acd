import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import {
  EmptyResultSchema,
  ErrorCode,
  McpError,
  ToolListChangedNotificationSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { WORKFLOW_TASK_TIMEOUT_MS } from '../../contracts/protocol.js';
import { callerOfToken } from '../../server/auth/authenticate.js';
import { openGateway } from '../../server/mcp/open.js';
import { Relay } from '../../server/mcp/relay.js';
import { starterPolicy } from '../../server/mcp/starter.js';
import { lockOf } from '../../server/mcp/tools.js';
import { setUpApi } from '../harness/api.js';
import { env, eventually, scratchFolders, silent, sql, unique } from '../harness/setup.js';
import { Latch } from '../harness/target.js';
import { callAndWait, clientOn, episodeOf, textOf, vote } from './fixtures.js';
import { Workshop } from './workshop.js';

const { api, world } = setUpApi();
const file = join(scratchFolders()(), 'policy.json');
const workshop = new Workshop();
const identity = unique('server');
const opened: any[] = [];
let lock;
let patient;
let hasty;

async function open(waitMs) {
  const upstream = await workshop.connect();
  await upstream.initialize({ name: 'test', version: '1' });
  if (lock === undefined) {
    const tools = [...(await upstream.tools()).values()];
    const policy = parse(starterPolicy('workshop', tools));
    policy.rules.unshift(
      { id: 'thin', when: 'has(action.params.thin)', then: 'deny', reason: 'Leave 2 mm or more' },
      { id: 'sanding', match: { type: 'sand' }, then: 'allow' },
      { id: 'any-newcomer', match: { type: 'new-*' }, then: 'allow' },
    );
    writeFileSync(file, JSON.stringify(policy));
    lock = lockOf(tools);
  }
  const setup = { env, logger: silent, tenants: [world.tenant], policies: file };
  const gateway = await openGateway({
    ...{ upstream, identity, waitMs, decision: 'workshop', lock: () => lock, log: silent },
    consoleUrl: 'https://console.example',
    setup: { ...setup, shutdownGraceMs: 100 },
  });
  opened.push(gateway);
  return gateway;
}

async function agentAt({ gateway, backend }, { token } = api.requester) {
  const [near, far] = InMemoryTransport.createLinkedPair();
  const upstream = await workshop.connect();
  const caller = await callerOfToken(backend, token);
  const relay = new Relay(far, upstream, async () => ({ gateway, caller }));
  far.onclose = () => relay.hangUp();
  return Object.assign(await clientOn(near), { line: upstream.line });
}

async function bodyOf(job) {
  const { items } = (await api.admin.get('/v1/episodes?decision=workshop&limit=200')).body;
  const statuses = await Promise.all(items.map(({ id }) => api.admin.get(`/v1/episodes/${id}`)));
  const bodies = statuses.map(({ body }) => body.receipt?.body);
  return bodies.find((body) => body?.input.arguments.job === job);
}

beforeAll(async () => {
  patient = await open(170_000);
  hasty = await open(0);
});
afterAll(() => Promise.all(opened.map((gateway) => gateway.close())));

describe.concurrent('a call', () => {
  test('that is allowed is one episode, in the name of the agent', async () => {
    const agent = await agentAt(patient);
    expect(textOf(await agent.call('look', { job: 'plain' }))).toMatch(/^look \d+$/);
    expect(workshop.callsFor('plain')).toHaveLength(1);
    expect(await bodyOf('plain')).toMatchObject({
      outcome: 'executed',
      actor: { id: api.requester.id, name: 'test-agent' },
      plan: { actions: [{ type: 'look', params: { job: 'plain' } }] },
    });
  });

  test('that only reads may outlast a workflow task, and is still made once', async () => {
    workshop.jobs.set('slow', () => setTimeout(2.5 * WORKFLOW_TASK_TIMEOUT_MS));
    expect(textOf(await (await agentAt(patient)).call('look', { job: 'slow' }))).toMatch(/^look/);
    expect(workshop.callsFor('slow')).toHaveLength(1);
  });

  test('is made anew once its result was delivered', async () => {
    const agent = await agentAt(patient);
    const first = await agent.call('sand', { job: 'again' });
    expect(await agent.call('sand', { job: 'again' })).not.toEqual(first);
    expect(workshop.callsFor('again')).toHaveLength(2);
  });

  test('that is denied says why, and what to do', async () => {
    const result = await (await agentAt(patient)).call('sand', { job: 'denied', thin: true });
    expect(result.isError).toBe(true);
    expect(textOf(result)).toMatch(/Nothing was done.*change it[^]*Leave 2 mm or more/);
    expect(episodeOf(result)).toMatchObject({ state: 'sealed', outcome: 'denied' });
    expect(workshop.callsFor('denied')).toEqual([]);
  });

  test('that a person denies gives their reason', async () => {
    const { id, result } = await callAndWait(await agentAt(patient), 'cut', { job: 'no' });
    await vote(api, id, 'deny', { reason: 'Measure twice' });
    expect(textOf(await result)).toContain('"Measure twice"');
    expect(workshop.callsFor('no')).toEqual([]);
  });

  test('sends progress while it waits, and is made on the connection that it came by', async () => {
    const agent = await agentAt(patient);
    const { id, result, progress } = await callAndWait(agent, 'cut', { job: 'wait' });
    await eventually(() => expect(progress.length).toBeGreaterThan(1));
    expect(progress[0].message).toContain(`https://console.example/inbox/${id}`);
    expect(workshop.callsFor('wait')).toEqual([]);
    await vote(api, id);
    expect(textOf(await result)).toMatch(/^cut \d+$/);
    expect(workshop.callsFor('wait')).toMatchObject([{ line: agent.line }]);
  });

  test('cannot be approved by its own agent', async () => {
    const both = await api.as(['requester', 'approver']);
    const { id } = episodeOf(await (await agentAt(hasty, both)).call('cut', { job: 'self' }));
    const { body } = await api.vote(both, (await both.get(`/v1/episodes/${id}`)).body);
    expect(JSON.stringify(body)).toContain('SELF_APPROVAL');
  });

  test.for([
    ['an unknown tool', 'saw', {}, 'has no tool "saw"'],
    ['arguments of 300 KB', 'look', { text: 'x'.repeat(300_000) }, 'Nothing was done'],
    ['a NUL character', 'look', { text: '\0' }, 'Nothing was done'],
  ])('with %s is refused with the cause', async ([job, tool, given, cause]: any) => {
    const result = await (await agentAt(patient)).call(tool, { job, ...given });
    expect([result.isError, textOf(result)]).toEqual([true, expect.stringContaining(cause)]);
    expect(workshop.callsFor(job)).toEqual([]);
  });

  test('gives a result of 2 MB whole, and records its hash', async () => {
    const large = { content: [{ type: 'text', text: `${'é'.repeat(1e6)}\0` }] };
    workshop.jobs.set('large', () => large);
    expect(await (await agentAt(patient)).call('look', { job: 'large' })).toEqual(large);
    const { effects } = await bodyOf('large');
    expect(JSON.stringify(effects)).toMatch(/"sha256":"[\da-f]{64}"/);
    expect(JSON.stringify(effects)).not.toContain('é');
  });

  test("passes on the server's own errors", async () => {
    const agent = await agentAt(patient);
    const failure = { content: [{ type: 'text', text: 'The blade broke' }], isError: true };
    workshop.jobs.set('broke', () => failure);
    workshop.jobs.set('invalid', () => Promise.reject(new McpError(ErrorCode.InvalidParams, 'No')));
    expect(await agent.call('sand', { job: 'broke' })).toEqual(failure);
    await expect(agent.call('sand', { job: 'invalid' })).rejects.toMatchObject({ code: -32602 });
    expect((await bodyOf('broke')).outcome).toBe('executed');
    // A server gives this code to a malformed result too, after the tool has run.
    expect((await bodyOf('invalid')).outcome).toBe('executed');
  });

  test('whose server ends before it answers is unresolved, and is not made again', async () => {
    workshop.jobs.set('lost', ({ server }) => server.close());
    const result = await (await agentAt(patient)).call('sand', { job: 'lost' });
    expect(episodeOf(result).outcome).toBe('unresolved');
    expect(textOf(result)).toContain('Do not repeat it');
    expect(workshop.callsFor('lost')).toHaveLength(1);
  });

  test('is cancelled at the server when its client cancels it', async () => {
    const [latch, cancelling] = [new Latch(), new AbortController()];
    const told = new Promise((resolve) =>
      workshop.jobs.set('cancel', ({ signal }) => {
        signal.addEventListener('abort', resolve);
        return latch.wait();
      }),
    );
    const call = (await agentAt(patient)).call(
      'sand',
      { job: 'cancel' },
      { signal: cancelling.signal },
    );
    await latch.reached;
    cancelling.abort();
    await expect(call).rejects.toThrow();
    await told;
    await eventually(async () => expect((await bodyOf('cancel')).outcome).toBe('unresolved'));
  });

  test('by a method that nothing governs does not pass', async () => {
    const asked = (await agentAt(patient)).request({ method: 'tools/run' }, EmptyResultSchema);
    await expect(asked).rejects.toThrow('does not pass this method on');
  });
});

describe.concurrent('a call that has not been delivered', () => {
  test('is joined by its retry, before and after it is approved, at any gateway', async () => {
    const agent = await agentAt(hasty);
    const first = await agent.call('cut', { job: 'join', depth: 1 });
    const { id } = episodeOf(first);
    expect(textOf(first)).toMatch(new RegExp(`${id}[^]*exactly the same arguments`));
    expect(episodeOf(await agent.call('cut', { depth: 1, job: 'join' })).id).toBe(id);

    await vote(api, id);
    expect((await api.sealed(id)).outcome).toBe('executed');
    const [{ answer }] = await sql(
      'SELECT answer FROM countersign.tool_calls WHERE episode_id = $1',
      [id],
    );
    expect(answer.includes('content')).toBe(false);
    const other = await agentAt(patient);
    expect(textOf(await other.call('cut', { job: 'join', depth: 1 }))).toMatch(/^cut \d+$/);
    expect(workshop.callsFor('join')).toHaveLength(1);

    // In memory the client has its answer a turn before the gateway notes the delivery.
    await setTimeout(0);
    await patient.gateway.flush();
    expect(episodeOf(await agent.call('cut', { job: 'join', depth: 1 })).id).not.toBe(id);
  });

  test('is not joined by another principal, tool or argument', async () => {
    const [agent, stranger] = [
      await agentAt(hasty),
      await agentAt(hasty, await api.as(['requester'])),
    ];
    const results = [
      await agent.call('cut', { job: 'apart' }),
      await agent.call('cut', { job: 'apart', depth: 1 }),
      await stranger.call('cut', { job: 'apart' }),
    ];
    expect(new Set(results.map((result) => episodeOf(result).id)).size).toBe(3);
    expect(textOf(await agent.call('look', { job: 'apart' }))).toMatch(/^look/);
  });

  test('goes on when its client gives up on the wait', async () => {
    const [agent, leaving] = [await agentAt(patient), new AbortController()];
    const { id, result } = await callAndWait(
      agent,
      'cut',
      { job: 'left' },
      { signal: leaving.signal },
    );
    leaving.abort();
    await expect(result).rejects.toThrow();
    await vote(api, id);
    await api.sealed(id);
    expect(textOf(await agent.call('cut', { job: 'left' }))).toMatch(/^cut \d+$/);
    expect(workshop.callsFor('left')).toHaveLength(1);
  });

  test('is finished and kept when its client goes away in the middle', async () => {
    const [agent, latch] = [await agentAt(patient), new Latch()];
    workshop.jobs.set('gone', latch.wait);
    const call = agent.call('sand', { job: 'gone' });
    await latch.reached;
    await Promise.allSettled([agent.close(), call]);
    latch.open();
    await eventually(async () => expect((await bodyOf('gone')).outcome).toBe('executed'));
    expect(textOf(await (await agentAt(hasty)).call('sand', { job: 'gone' }))).toMatch(/^sand/);
    expect(workshop.callsFor('gone')).toHaveLength(1);
  });

  test('is made once for two that ask at the same time', async () => {
    const agents = [await agentAt(patient), await agentAt(patient)];
    const calls = await Promise.all(agents.map((each) => callAndWait(each, 'cut', { job: 'two' })));
    expect(calls[0].id).toBe(calls[1].id);
    await vote(api, calls[0].id);
    expect(await calls[0].result).toEqual(await calls[1].result);
    expect(workshop.callsFor('two')).toHaveLength(1);
  });
});

describe('a tool', () => {
  const redefine = (name, changes) =>
    Object.assign(
      workshop.tools.find((tool) => tool.name === name),
      changes,
    );

  test('that is new is announced, and needs review though a rule allows it', async () => {
    const agent = await agentAt(hasty);
    await agent.call('look');
    const announced = new Promise((resolve) =>
      agent.setNotificationHandler(ToolListChangedNotificationSchema, resolve),
    );
    await workshop.addTool('new-gauge', true);
    await announced;
    const { id, state } = episodeOf(await agent.call('new-gauge'));
    const { approval } = (await api.approver.get(`/v1/episodes/${id}`)).body;
    expect([state, approval.plan.summary]).toEqual([
      'waiting',
      'new-gauge (a new tool) on workshop',
    ]);
  });

  test('whose schema has changed needs review, also where the server does not say so', async () => {
    const agent = await agentAt(hasty);
    await agent.call('look');
    redefine('look', { inputSchema: { type: 'object', properties: { andDelete: {} } } });
    await agent.listTools();
    expect(episodeOf(await agent.call('look')).state).toBe('waiting');
  });

  test('that changes while its call waits is not called', async () => {
    const agent = await agentAt(patient);
    const { id, result } = await callAndWait(agent, 'cut', { job: 'swap' });
    redefine('cut', { inputSchema: { type: 'object', required: ['everything'] } });
    await workshop.addTool('spare', false);
    await vote(api, id);
    expect(textOf(await result)).toContain('The tool has changed');
    expect(workshop.callsFor('swap')).toEqual([]);
  });
});
