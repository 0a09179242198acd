import { afterAll, beforeAll, expect } from 'vitest';
import { problemSchema } from '../../contracts/schemas/replies/problem.js';
import { createServer } from '../../server/index.js';
import { ROUTES } from '../../server/routes/index.js';
import { env, silent, unique } from './setup.js';
import { setUpWorld } from './world.js';

function findRoute(method, path) {
  const matching = Object.values(ROUTES)
    .flat()
    .filter((route) => route.method === method)
    .filter((route) => new RegExp(`^${route.path.replace(/:\w+/g, '[^/]+')}$`).test(path));
  return matching.find((route) => route.path === path) ?? matching[0];
}

/** Parsing drops what a schema does not name, so this also catches a member that is not documented. */
function holdAgainstItsSchema(method, path, { status, body }) {
  const route = findRoute(method, path.split('?')[0]);
  if (status >= 400) {
    expect(problemSchema.parse(body)).toEqual({ ...body, status });
  } else if (route) {
    expect(Object.keys(route.replies)).toContain(String(status));
    const [, content] = route.replies[status];
    if (content && !Array.isArray(content)) {
      expect(content.parse(body)).toEqual(body);
    }
  }
}

/** Calls the API as the holder of a token. Every reply must be as the OpenAPI document says. */
export function callerOf(url, token?) {
  async function send(method, path, json, headers = {}) {
    const isRaw = typeof json === 'string' || Buffer.isBuffer(json);
    const response = await fetch(url + path, {
      method,
      redirect: 'manual',
      body: isRaw ? json : JSON.stringify(json),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(json !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = /^application\/(problem\+)?json/.test(
      response.headers.get('content-type') ?? '',
    );
    const reply = {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
    holdAgainstItsSchema(method, path, reply);
    return reply;
  }
  return {
    token,
    send,
    get: (path, headers?) => send('GET', path, undefined, headers),
    post: (path, json?, headers?) => send('POST', path, json, headers),
  };
}

export const PATIENTLY = { prefer: 'wait=120' };

export const refusal = (status, code) => ({ status, body: { code } });

/** A world with a second tenant, and a server for both that has its own connection to Temporal. */
export function setUpApi(serverOptions = {}, workerOptions = {}) {
  const other = unique('other');
  const { world, ...scenarios } = setUpWorld(({ tenant }) => ({
    tenants: [tenant, other],
    ...workerOptions,
  }));
  const servers: any[] = [];

  const api: any = {
    other,
    options: (more = {}) => {
      const { taskQueue, tenant } = world;
      return {
        env,
        logger: silent,
        port: 0,
        taskQueue,
        tenants: [tenant, other],
        shutdownGraceMs: 100,
        ...more,
      };
    },
    async serve(more = {}) {
      const server = await createServer(api.options(more));
      servers.push(server);
      return server;
    },
    /** A new principal with these roles, and a way to call as it. */
    async as(roles, { tenant = world.tenant, url = api.url, ...more } = {}) {
      const { id, token } = await world.worker
        .admin(tenant)
        .createPrincipal({ id: unique('caller'), roles, ...more });
      return { id, ...callerOf(url, token) };
    },
  };
  beforeAll(async () => {
    api.url = (await api.serve(serverOptions)).url;
    for (const role of ['admin', 'operator', 'requester', 'approver', 'auditor']) {
      api[role] = await api.as([role]);
    }
  });
  afterAll(() => Promise.all(servers.map((server) => server.close())));

  api.start = async (scene, input = { amount: 10 }, more = {}, caller = api.requester) =>
    (await caller.post('/v1/episodes', scene.request(input, more), PATIENTLY)).body;
  api.sealed = async (id) => (await api.admin.get(`/v1/episodes/${id}`, PATIENTLY)).body;
  api.vote = (voter, { id, approval }, vote = 'approve', more = {}) =>
    voter.post(`/v1/episodes/${id}/votes`, { vote, digest: approval.digest, ...more });
  return { api, world, ...scenarios };
}
