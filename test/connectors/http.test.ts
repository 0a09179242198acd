import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ActionRefused } from '../../contracts/errors.js';
import { http, readAfterWrite } from '../../connectors/index.js';
import { merge, rawTemporal } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';
import {
  callOf,
  decisionOf,
  endOf,
  expectNoSecret,
  localServices,
  LOSE,
  SECRET,
} from './local-service.js';

const serve = await localServices();
const temporal = rawTemporal();
const { scenario } = setUpWorld();
const headers = { authorization: `Bearer ${SECRET}` };

function setUp(request = {}, traits = {}, options = {}) {
  const service = serve();
  const api = http({ origin: service.origin, headers, ...options });
  const describe = () => ({ path: '/orders', ...request });
  const action: any = api.action({ run: describe, lookup: describe, ...traits });
  return { service, action, fetcher: api.fetcher(describe), reader: api.reader(describe) };
}

test('an action sends its key and its JSON, and a look-up sends no key', async () => {
  const { service, action } = setUp(
    { query: { tag: ['a b', 'c&d=e'], absent: undefined } },
    { run: () => ({ path: '/orders', json: { amount: 5 } }) },
  );
  await action.run(callOf());
  await action.lookup(callOf());
  const [written, read] = service.requests;
  expect(written).toMatchObject({
    method: 'POST',
    json: { amount: 5 },
    headers: { ...headers, 'idempotency-key': 'key_0_act' },
  });
  expect(read.method).toBe('GET');
  expect(read.headers).not.toHaveProperty('idempotency-key');
  expect([...read.query]).toEqual([
    ['tag', 'a b'],
    ['tag', 'c&d=e'],
  ]);
});

test.each([
  'a/b',
  'a?b#c',
  '//127.0.0.1',
  '@127.0.0.1',
  '%2e%2e',
  'a\\b',
  '...',
  '{id}',
  'é \n',
  7,
])('the value %j is one segment', async (id) => {
  const { service, action } = setUp({ path: '/orders/{id}/pay', values: { id } });
  await action.run(callOf());
  expect(service.requests[0].path.split('/').map(decodeURIComponent)).toEqual([
    '',
    'orders',
    String(id),
    'pay',
  ]);
});

test.each([
  ...['.', '..', '', '../admin', 'a\\..', '..;', '\ud800', undefined, null, NaN, {}].map((id) => ({
    path: '/orders/{id}',
    values: { id },
  })),
  ...[
    'orders',
    '/../other',
    '/%2E%2e/other',
    '/.\t./other',
    '/..\\other',
    '/a?b',
    '/{constructor}',
  ].map((path) => ({ path })),
  { query: { id: {} } },
  { json: { amount: 1n } },
  { method: 'GET', json: {} },
])('%o is refused before anything is sent', async (request) => {
  const { service, action } = setUp(request);
  expect(await endOf(action.run(callOf()))).toBe('refused');
  expect(service.requests).toEqual([]);
});

test.each([
  'ftp://127.0.0.1',
  'http://me:hush@127.0.0.1',
  'http://127.0.0.1/?hush',
  'hush',
  undefined,
])('%s is no origin', (origin: any) =>
  expect(() => http({ origin })).toThrow(/^An origin must be [^:]*$/),
);

test.each([301, 302, 303, 307, 308])('a %i is not followed', async (status) => {
  const { service, action, fetcher } = setUp();
  const other = serve();
  service.answer = () => ({ status, headers: { location: `${other.origin}/orders` } });
  expect(await endOf(action.run(callOf()))).toBe('unknown');
  await expect(fetcher(callOf())).rejects.toThrow(`answered with ${status}`);
  expect(other.requests).toEqual([]);
});

test.each([
  [{ status: 204 }, undefined, 'done'],
  ...[400, 401, 404, 422, 429].map((status) => [{ status }, undefined, 'refused']),
  ...[408, 409, 499, 500, 503].map((status) => [{ status }, undefined, 'unknown']),
  [{ status: 409 }, [409], 'refused'],
  [{ status: 400 }, [409], 'unknown'],
  [LOSE, undefined, 'unknown'],
])('%o with refusedOn %j is %s', async (reply, refusedOn, end) => {
  const { service, action } = setUp({}, { refusedOn });
  service.next.push(reply);
  expect(await endOf(action.run(callOf()))).toBe(end);
  expect(service.requests).toHaveLength(1);
});

test('a connection that is never made is a refusal', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as any).port}`;
  await once(server.close(), 'close');
  const { action } = setUp({}, {}, { origin });
  expect(await endOf(action.run(callOf()))).toBe('refused');
  expect(await endOf(action.lookup(callOf()))).toBe('unknown');
});

test('an abort is a refusal before the request, and unknown after it', async () => {
  const { service, action } = setUp();
  const controller = new AbortController();
  service.next.push(() => controller.abort());
  expect(await endOf(action.run(callOf({ signal: controller.signal })))).toBe('unknown');
  expect(await endOf(action.run(callOf({ signal: controller.signal })))).toBe('refused');
  expect(service.requests).toHaveLength(1);
});

test('pick keeps a part of the reply, and can find a failure in a 200', async () => {
  const pick = (body) => {
    if (body.declined) {
      throw new ActionRefused('declined');
    }
    return body.id;
  };
  const { service, action } = setUp({ pick });
  service.next.push({ body: { id: 4, more: 'x' } }, { body: { declined: true } });
  expect(await action.run(callOf())).toBe(4);
  expect(await endOf(action.run(callOf()))).toBe('refused');
});

test('a look-up says none for a 404, and guesses at nothing else', async () => {
  const { service, action, fetcher, reader } = setUp();
  service.answer = () => ({ status: 404 });
  expect(await action.lookup(callOf())).toBeUndefined();
  expect(await reader(callOf())).toBeUndefined();
  await expect(fetcher(callOf())).rejects.toThrow('404');
  for (const reply of [{ body: [] }, { status: 204 }, { body: 'Sign in' }, { status: 403 }]) {
    service.next.push(reply);
    expect(await endOf(action.lookup(callOf()))).toBe('unknown');
  }
});

const large = JSON.stringify('x'.repeat(100_000));
test.each([
  ['plain', (response) => response.end(large)],
  ['chunked and unfinished', (response) => response.write(large)],
  ['compressed', (response) => response.setHeader('content-encoding', 'gzip').end(gzipSync(large))],
])('a large reply is cut off when it is %s', async (_, reply) => {
  const { service, action } = setUp({}, {}, { maxReplyBytes: 1000 });
  service.next.push(reply, { status: 400, body: large });
  await expect(action.run(callOf())).rejects.toMatchObject({
    name: 'Error',
    message: expect.stringContaining('larger than 1000 bytes'),
  });
  expect(await endOf(action.run(callOf()))).toBe('refused');
});

const wait = (status, value) => ({ status, headers: { 'retry-after': value } });
test.each([
  ['run', [wait(429, '0')], 'done', 2],
  ['run', [wait(429, new Date(0).toUTCString())], 'done', 2],
  ['run', Array(3).fill(wait(429, '0')), 'refused', 3],
  ['run', [wait(429, '60')], 'refused', 1],
  ['run', [wait(429, 'soon')], 'refused', 1],
  ['run', [wait(503, '0')], 'unknown', 1],
  ['lookup', [wait(503, '0')], 'done', 2],
])('%s after %j is %s, with %i sent', async (method, replies, end, count) => {
  const { service, action } = setUp();
  service.next.push(...replies);
  expect(await endOf(action[method](callOf()))).toBe(end);
  expect(service.requests).toHaveLength(count);
});

test('a wait that outlasts the budget ends as the refusal that it began with', async () => {
  const { service, action } = setUp();
  service.next.push(wait(429, '10'));
  expect(await endOf(action.run(callOf({ signal: AbortSignal.timeout(3000) })))).toBe('refused');
  expect(service.requests).toHaveLength(1);
});

test.each([
  { authorization: `Bearer ${SECRET}` },
  { authorization: `Token token=${SECRET}` },
  { authorization: `Basic ${btoa(`me:${SECRET}`)}` },
  { authorization: `Basic ${btoa(`${SECRET}:X`)}` },
  { cookie: `theme=dark; id=${SECRET}` },
  { 'x-api-key': SECRET },
])('the credential of %j is taken out of results and errors', async (given) => {
  const { service, action } = setUp({}, {}, { headers: async () => given });
  const body = { [SECRET]: [`bad ${SECRET}`, encodeURIComponent(SECRET), btoa(SECRET)] };
  const clean = { '[redacted]': ['bad [redacted]', '[redacted]', '[redacted]'] };
  service.next.push({ body }, { status: 401, body });
  expect(await action.run(callOf())).toEqual(clean);
  await expect(action.run(callOf())).rejects.toThrow(JSON.stringify(clean));
});

test('the value of another header is taken out of errors only', async () => {
  const { service, action } = setUp({}, {}, { headers: { 'x-stage': 'production' } });
  service.next.push({ body: 'production' }, { status: 400, body: 'production' });
  expect(await action.run(callOf())).toBe('production');
  await expect(action.run(callOf())).rejects.toThrow('[redacted]');
});

test.each([
  { authorization: `${SECRET}\nmore` },
  { authorization: `${SECRET}\u0001` },
  { authorization: undefined },
  () => Promise.reject(new Error(SECRET)),
])('headers that cannot be made are a refusal that quotes nothing: %#', async (given) => {
  const { service, action } = setUp({}, {}, { headers: given });
  const error = await action.run(callOf()).catch((thrown) => thrown);
  expect(error.name).toBe('ActionRefused');
  expect(inspect(error)).not.toContain('hush');
  expect(service.requests).toEqual([]);
});

/** A service that honours `Idempotency-Key`, and echoes the credential in every reply. */
function payments(scene, traits = {}) {
  const paid = new Map();
  const service = serve(({ method, path, json, headers: sent }) => {
    const id = method === 'POST' ? sent['idempotency-key'] : path.split('/')[2];
    if (method === 'POST' && !paid.has(id)) {
      paid.set(id, { id, ...json, by: sent.authorization });
    }
    const body = paid.get(id);
    if (method === 'DELETE') {
      paid.delete(id);
    }
    return { status: body ? 200 : 404, body };
  });
  scene.state = { paid, service };
  const api = http({ origin: service.origin, headers });
  const payment = (id) => ({ path: '/payments/{id}', values: { id } });
  const action = api.action({
    run: ({ params }) => ({ path: '/payments', json: params }),
    lookup: ({ idempotencyKey }) => payment(idempotencyKey),
    rollback: ({ result }) => ({ method: 'DELETE', ...payment(result.id) }),
    ...traits,
  });
  const read = api.reader(({ results }) => payment(results[0].id));
  const verifier = () => readAfterWrite({ read, expect: { amount: 5 } });
  return decisionOf({ action, verifier }, 'a', { amount: 5 });
}

scenario('a lost reply is looked up, and no credential is recorded', payments, async (it) => {
  it.state.service.next.push(LOSE);
  const result = await it.run();
  expect(result.outcome).toBe('verified');
  expect(it.state.service.requests.map(({ method }) => method)).toEqual(['POST', 'GET', 'GET']);
  await expectNoSecret(temporal, result);
});

scenario(
  'an idempotent action is sent again with its key',
  (scene) => payments(scene, { lookup: undefined, idempotent: true }),
  async (it) => {
    it.state.service.next.push(LOSE);
    expect((await it.run()).outcome).toBe('verified');
    expect(it.state.service.requests.map(({ method }) => method)).toEqual(['POST', 'POST', 'GET']);
    expect(it.state.paid.size).toBe(1);
  },
);

scenario('a rollback has a key of its own', payments, async (it) => {
  const { outcome, id } = await it.run({ amount: 0 });
  expect(outcome).toBe('rolled_back');
  expect(it.state.service.requests.at(-1).headers['idempotency-key']).toBe(`${id}_0_rollback`);
  expect(it.state.paid.size).toBe(0);
});

scenario('a refusal that echoes the credential is recorded without it', payments, async (it) => {
  it.state.service.next.push({ status: 401, body: { error: `Bad token ${SECRET}` } });
  const result = await it.run();
  expect(result.outcome).toBe('failed');
  await expectNoSecret(temporal, result);
});

scenario(
  'an episode whose budget ends during a wait has failed, with no second request',
  (scene) => {
    const { policy, handlers } = payments(scene, { lookup: undefined });
    return { policy: merge(policy, { envelope: { stageBudgetsMs: { act: 4000 } } }), handlers };
  },
  async (it) => {
    it.state.service.next.push(wait(429, '10'));
    expect((await it.run()).outcome).toBe('failed');
    expect(it.state.service.requests).toHaveLength(1);
  },
);
