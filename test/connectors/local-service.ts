import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, expect } from 'vitest';
import { holdsTrace, rawHistory } from '../harness/history.js';
import { unique } from '../harness/setup.js';

export const SECRET = 'hush-4f9a/7c1e+b2d8=63a05';

/** In `next`: the request has its effect, and then the connection breaks. */
export const LOSE = Symbol('lose the reply');

/**
 * Call this where tests are declared. Each service that it gives has a base path of its own on one
 * server. `answer` gives `{ status, headers, body }`, and `next` holds what to do instead, in order.
 */
export async function localServices() {
  const services = new Map();
  const server = createServer(async (incoming, response) => {
    const [, name, path, search] = /^\/([^/]*)([^?]*)(.*)$/.exec(incoming.url!)!;
    const service = services.get(name);
    const { method, headers } = incoming;
    const body = await text(incoming);
    const query = new URLSearchParams(search);
    const json = body ? JSON.parse(body) : undefined;
    const request = { method, path, query, headers, text: body, json };
    service.requests.push(request);

    const planned = service.next.shift();
    if (typeof planned === 'function') {
      return planned(response, request);
    }
    const reply = typeof planned === 'object' ? planned : service.answer(request);
    if (planned === LOSE) {
      return response.destroy();
    }
    response.writeHead(reply.status ?? 200, {
      'content-type': 'application/json',
      ...reply.headers,
    });
    response.end(JSON.stringify(reply.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => {
    server.close();
    server.closeAllConnections();
  });

  return (answer: any = () => ({ body: {} })) => {
    const name = unique('base');
    const origin = `http://127.0.0.1:${(server.address() as any).port}/${name}`;
    const service = { origin, answer, requests: [] as any[], next: [] as any[] };
    services.set(name, service);
    return service;
  };
}

export const callOf = (members = {}): any => ({
  input: {},
  target: '',
  params: {},
  idempotencyKey: 'key_0_act',
  signal: new AbortController().signal,
  ...members,
});

/** What a verifier is given once these calls have had these results. */
export const verifyCallOf = (calls, results) =>
  callOf({
    plan: { actions: calls.map(({ type = 'pay', target, params }) => ({ type, target, params })) },
    results,
    idempotencyKeys: calls.map(({ idempotencyKey }) => idempotencyKey),
  });

/** How an episode would take the end of this call. */
export const endOf = (promise) =>
  promise.then(
    () => 'done',
    (error) => (error.name === 'ActionRefused' ? 'refused' : 'unknown'),
  );

/** A decision that carries out one operation, and whose second check fails if the amount is 0. */
export function decisionOf({ action, verifier }, target, params) {
  const none = { lookup: undefined, rollback: undefined };
  return {
    policy: {
      rules: [{ id: 'routine', then: 'allow' }],
      envelope: {
        stageBudgetsMs: { act: 30_000, verify: 30_000 },
        verification: { verifyTimeoutMs: 30_000 },
      },
    },
    handlers: {
      plan: () => ({ actions: [{ type: 'pay', target, params }] }),
      actions: { pay: { ...none, ...action } },
      verifiers: {
        read_after_write: verifier('pay'),
        invariant_check: ({ input }) => ({ outcome: input.amount === 0 ? 'fail' : 'pass' }),
      },
    },
  };
}

export async function expectNoSecret(temporal, result, secret = SECRET) {
  const history = await rawHistory(temporal, result.id);
  expect(history.includes('[redacted]')).toBe(true);
  expect(holdsTrace(history, secret)).toBe(false);
  expect(JSON.stringify(result.receipt)).toContain('[redacted]');
  expect(holdsTrace(Buffer.from(JSON.stringify(result)), secret)).toBe(false);
}
