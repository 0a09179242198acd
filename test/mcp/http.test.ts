import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { randomUUID } from 'node:crypto';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createServer as createEverything } from '@modelcontextprotocol/server-everything/dist/server/index.js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { callerOf, refusal, setUpApi } from '../harness/api.js';
import { startCountersign } from '../harness/command.js';
import { env, eventually, scratchFolders } from '../harness/setup.js';
import { callAndWait, clientOn, episodeOf, textOf, vote } from './fixtures.js';

const SECRET = 'Bearer for-the-server-alone';

const { api, world } = setUpApi();
const home = scratchFolders()();
const sessions = new Map();
const credentials = new Set();
let gateway, direct;

/** What the server does to the next tool calls, in place of answering. */
const mishaps: any[] = [];

async function misbehave(request, response) {
  const message: any = await json(request);
  return message.method === 'tools/call'
    ? mishaps.shift()(response)
    : sessions.get(request.headers['mcp-session-id']).handleRequest(request, response, message);
}

/** server-everything, on loopback alone. */
const upstream = createServer(async (request, response) => {
  credentials.add(request.headers.authorization);
  if (mishaps.length > 0 && request.method === 'POST') {
    return misbehave(request, response);
  }
  let transport = sessions.get(request.headers['mcp-session-id']);
  if (transport === undefined && request.headers['mcp-session-id']) {
    return response.writeHead(404).end();
  }
  if (transport === undefined) {
    const id = randomUUID();
    transport = new StreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    transport.onclose = () => sessions.delete(id);
    sessions.set(id, transport);
    await createEverything().server.connect(transport);
  }
  await transport.handleRequest(request, response);
});

function agentAt(url, authorization) {
  const requestInit = { headers: { authorization } };
  return clientOn(new StreamableHTTPClientTransport(new URL(url), { requestInit }));
}

const agentOf = ({ token }) => agentAt(gateway.ready.url, `Bearer ${token}`);

beforeAll(async () => {
  await once(upstream.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(upstream.address() as any).port}/mcp`;
  direct = await agentAt(url, SECRET);
  gateway = await startCountersign(
    ['mcp', '--url', url, '--header', 'Authorization=SERVER_AUTH', '--port', '0'],
    {
      env: {
        ...env,
        COUNTERSIGN_TENANTS: world.tenant,
        COUNTERSIGN_HOME: home,
        SERVER_AUTH: SECRET,
      },
    },
  );
});
afterAll(async () => {
  const code = await gateway.stop();
  await direct.close();
  upstream.close().closeAllConnections();
  expect(code).toBe(0);
});

test('results and progress are the same as direct, with HTTP on both sides', async () => {
  const agent = await agentOf(api.requester);
  expect(await agent.listTools()).toEqual(await direct.listTools());
  expect(await agent.listPrompts()).toEqual(await direct.listPrompts());
  expect(await agent.call('get-tiny-image')).toEqual(await direct.call('get-tiny-image'));
  const steps: any[] = [];
  const onprogress = ({ progress }) => steps.push(progress);
  await agent.call('trigger-long-running-operation', { duration: 0.2, steps: 2 }, { onprogress });
  expect(steps).toEqual([1, 2]);
});

test('a call waits for a person in the name of whoever made it, and no credential crosses over', async () => {
  const caller = await api.as(['requester']);
  const { id, result } = await callAndWait(await agentOf(caller), 'toggle-simulated-logging', {});
  await vote(api, id, 'deny');
  expect(textOf(await result)).toContain('denied');
  const { receipt } = await api.sealed(id);
  expect(receipt.body.principal.id).toBe(caller.id);
  expect(JSON.stringify(receipt) + gateway.stderr).not.toContain(SECRET);
  expect([...credentials]).toEqual([SECRET]);
});

test('a session is for its own requester, and for no web page', async () => {
  const { transport } = await agentOf(api.requester);
  const ping = ({ token }: any, headers = {}) =>
    callerOf(gateway.ready.url, token).post(
      '',
      { jsonrpc: '2.0', id: 1, method: 'ping' },
      {
        accept: 'application/json, text/event-stream',
        'mcp-session-id': transport.sessionId,
        ...headers,
      },
    );
  expect((await ping(api.requester)).status).toBe(200);
  expect((await ping({})).status).toBe(401);
  expect(await ping(api.auditor)).toMatchObject(refusal(403, 'FORBIDDEN'));
  expect(await ping(await api.as(['requester']))).toMatchObject(refusal(404, 'NOT_FOUND'));
  expect((await ping(api.requester, { origin: 'https://page.example' })).status).toBe(403);
});

test('a session that ends takes its session at the server with it', async () => {
  const before = sessions.size;
  const { transport } = await agentOf(api.requester);
  expect(sessions.size).toBe(before + 1);
  await transport.terminateSession();
  await eventually(() => expect(sessions.size).toBe(before));
});

test('a session that the server has ended while people decided is begun anew', async () => {
  const agent = await agentOf(api.requester);
  const given = { name: 'a.gz', data: 'data:text/plain,a' };
  const { id, result } = await callAndWait(agent, 'gzip-file-as-resource', given);
  await [...sessions.values()].at(-1).close();
  await vote(api, id);
  expect((await result).content).toMatchObject([{ type: 'resource_link', name: 'a.gz' }]);
});

const streaming = (response) => response.writeHead(200, { 'content-type': 'text/event-stream' });

test.each([
  ['hangs up', (response) => streaming(response).end(': working\n\n'), 'hung up'],
  ['sends too much', (response) => streaming(response).end('x'.repeat(11e6)), 'too large'],
  ['is behind a proxy that gave up', (response) => response.writeHead(499).end(), 'HTTP 499'],
])('a call whose server %s is unresolved', async (name, mishap, cause) => {
  const agent = await agentOf(api.requester);
  const { id, result } = await callAndWait(agent, 'gzip-file-as-resource', {
    name,
    data: 'data:,',
  });
  mishaps.push(mishap);
  await vote(api, id);
  expect(episodeOf(await result).outcome).toBe('unresolved');
  expect(textOf(await result)).toContain(cause);
});
