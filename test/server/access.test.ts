import Fastify from 'fastify';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { countersignApi, createServer } from '../../server/index.js';
import { KEPT_SECURITY_EVENTS, recordSecurityEvents } from '../../store/security-events.js';
import { openStore } from '../../worker/store-settings.js';
import { callerOf, PATIENTLY, refusal, setUpApi } from '../harness/api.js';
import { env, eventually, policyOf, rawTemporal, sql, unique } from '../harness/setup.js';
import { asking, auditLog } from '../harness/world.js';

const { api, world, scenario, scenarioAlone } = setUpApi();
const temporal = rawTemporal();

const eventsOf = async (kind) =>
  (await api.auditor.get(`/v1/security-events?kind=${kind}&limit=1000`)).body.items;

const ROLES = ['operator', 'requester', 'approver', 'auditor', 'author', 'checker', 'target'];
const OVERSEERS = ['operator', 'approver', 'auditor'];
const READERS = [...OVERSEERS, 'author', 'checker'];

const PAGES =
  '/ /sign-in /inbox /inbox/:id /episodes /episodes/:id /overview /policies /policies/* /verify /forms /forms/:id /f/:id /insights /appeals /appeals/:id'.split(
    ' ',
  );

/** Who may call each route beside an admin, written out apart from the server's own table. */
const ACCESS = {
  'GET /healthz': 'public',
  'GET /readyz': 'public',
  'GET /openapi.json': 'public',
  'GET /.well-known/countersign-keys': 'public',
  'GET /auth/login': 'public',
  'GET /auth/callback': 'public',
  'GET /auth/methods': 'public',
  'POST /auth/links/redeem': 'public',
  'POST /auth/links': 'any',
  'GET /assets/:name': 'public',
  ...Object.fromEntries(PAGES.map((page) => [`GET ${page}`, 'public'])),
  // Each form has its own door. forms.test.ts tries it on all four.
  'GET /v1/forms/:id/schema': 'public',
  'POST /v1/forms/:id/submissions': 'public',
  'GET /v1/forms/:id/submissions/:ticket': 'public',
  'GET /v1/forms/:id/submissions/:ticket/receipt': 'public',
  'GET /v1/forms': ['operator', 'auditor'],
  'GET /v1/forms/:id': ['operator', 'auditor'],
  'POST /v1/forms': [],
  'POST /v1/forms/:id': [],
  'POST /v1/forms/:id/close': [],
  'POST /v1/forms/:id/reopen': [],
  'POST /v1/forms/:id/tokens': [],
  'POST /v1/forms/:id/tokens/:token/revoke': [],
  'GET /v1/overview': OVERSEERS,
  'GET /v1/policies/:kind/:name/:version/scenarios': READERS,
  'POST /v1/policies/:kind/:name/:version/trials': READERS,
  'POST /auth/token': 'public',
  'POST /v1/codec/decode': ['operator'],
  'POST /v1/codec/encode': ['operator'],
  'POST /auth/logout': 'any',
  'GET /v1/me': 'any',
  'GET /v1/runtime': 'any',
  'GET /v1/keys': 'any',
  'GET /v1/log/checkpoint': 'any',
  'GET /v1/log/proofs/inclusion': 'any',
  'GET /v1/log/proofs/consistency': 'any',
  'GET /v1/log/proofs/keys': 'any',
  'POST /v1/verify': 'any',
  'GET /v1/approvals': 'any',
  'GET /v1/episodes': 'any',
  'GET /v1/episodes/counts': 'any',
  'GET /v1/episodes/export': 'any',
  'GET /v1/episodes/:id': 'any',
  'GET /v1/episodes/:id/explain': 'any',
  'GET /v1/episodes/:id/receipt': 'any',
  'POST /v1/episodes/:id/votes': 'any',
  'POST /v1/episodes/:id/resolve': 'any',
  'POST /v1/episodes': ['requester'],
  'POST /v1/episodes/batch': ['requester'],
  'POST /v1/evaluate': ['requester', 'operator'],
  'POST /v1/evaluate/batch': ['requester', 'operator'],
  'POST /v1/episodes/:id/cancel': ['requester', 'operator'],
  'POST /v1/episodes/:id/degrade': ['operator'],
  'POST /v1/freeze': ['operator'],
  'POST /v1/freeze/lift': ['operator'],
  'POST /v1/degrades': ['operator'],
  'POST /v1/degrades/lift': ['operator'],
  'GET /v1/degrades': OVERSEERS,
  'GET /v1/drift': OVERSEERS,
  'GET /v1/drift/fingerprints': OVERSEERS,
  'GET /v1/log/events': OVERSEERS,
  'GET /v1/log/entries': ['auditor'],
  'GET /v1/log/entries/:id': ['auditor'],
  'GET /v1/principals': ['auditor'],
  'GET /v1/security-events': ['auditor'],
  'GET /v1/usage': ['operator', 'auditor'],
  'GET /v1/receivers': ['operator', 'auditor'],
  'GET /v1/deliveries': ['operator', 'auditor'],
  'POST /v1/receivers/:name/retry': ['operator'],
  'POST /v1/receivers/:name/remove': [],
  'GET /metrics': ['operator', 'auditor'],
  'GET /v1/policies': READERS,
  'GET /v1/policies/:kind/:name/:version': READERS,
  'GET /v1/policies/:kind/:name/:version/release': READERS,
  'GET /v1/claims': READERS,
  'GET /v1/settings': READERS,
  'POST /v1/policies': ['author'],
  'POST /v1/policies/submit': ['author'],
  'POST /v1/policies/diff': ['author', 'checker'],
  'POST /v1/policies/return': ['author', 'checker'],
  'POST /v1/policies/discard': ['author', 'checker'],
  'POST /v1/policies/approve': ['checker'],
  'POST /v1/policies/reject': ['checker'],
  'POST /v1/policies/retire': ['checker'],
  'POST /v1/grants/:name/suspend': ['operator', 'checker'],
  'POST /v1/grants/:name/revoke': ['operator', 'checker'],
  'POST /v1/grants/:name/reinstate': ['checker'],
  'POST /v1/mandates/:name/suspend': ['operator', 'checker'],
  'POST /v1/mandates/:name/revoke': ['operator', 'checker'],
  'POST /v1/mandates/:name/reinstate': ['checker'],
  'POST /v1/phase': ['operator'],
  'POST /v1/settings': [],
  'POST /v1/principals': [],
  'POST /v1/principals/:id/expire': [],
  'POST /v1/principals/:id/revoke': [],
  'GET /v1/keys/generations': ['auditor'],
  'POST /v1/keys/prepare': [],
  'POST /v1/keys/rotate': [],
  'POST /v1/keys/schedule': [],
  'POST /v1/keys/generations/:id/compromise': [],
  'POST /v1/keys/generations/:id/destroy': [],
  'POST /v1/named-keys': ['requester', 'operator'],
  'GET /v1/named-keys': 'any',
  'GET /v1/named-keys/:name': 'any',
  'POST /v1/named-keys/:name/prepare': 'any',
  'POST /v1/named-keys/:name/rotate': 'any',
  'POST /v1/named-keys/:name/schedule': 'any',
  'POST /v1/named-keys/:name/generations/:id/compromise': 'any',
  'POST /v1/named-keys/:name/generations/:id/destroy': 'any',
  'POST /v1/named-keys/:name/generations/:id/deactivate': 'any',
  'POST /v1/named-keys/:name/sign': 'any',
  'POST /v1/named-keys/:name/verify': 'any',
  'POST /v1/named-keys/:name/encrypt': 'any',
  'POST /v1/named-keys/:name/decrypt': 'any',
  'POST /v1/named-keys/:name/wrap': 'any',
  'POST /v1/named-keys/:name/unwrap': 'any',
  'POST /v1/episodes/:id/reports': ['requester', 'target', 'operator'],
  'POST /v1/redemptions': ['target'],
  'GET /v1/episodes/:id/attachments/:sequence': 'any',
  'POST /v1/episodes/:id/packet': OVERSEERS,
  'POST /v1/dossiers': ['auditor'],
  'GET /v1/dossiers': ['auditor'],
  'GET /v1/dossiers/:id': ['auditor'],
  'GET /v1/episodes/:id/replay': OVERSEERS,
  'POST /v1/episodes/:id/counterfactuals': OVERSEERS,
  'GET /v1/episodes/:id/history': ['operator', 'auditor'],
  'POST /v1/episodes/:id/history/archive': ['operator', 'auditor'],
  'POST /v1/backtests': ['author', 'checker', 'operator', 'auditor'],
  'POST /v1/backtests/stream': ['author', 'checker', 'operator', 'auditor'],
  'GET /v1/insights/:decision/outcomes': READERS,
  'POST /v1/insights/:decision/outcomes': ['operator', 'auditor'],
  'GET /v1/insights/:decision/shadow': READERS,
  'GET /v1/insights/:decision/distributions': READERS,
  'GET /v1/insights/:decision/calibration': READERS,
  'POST /v1/insights/:decision/calibration': ['author'],
  'POST /v1/appeals': ['requester', ...OVERSEERS],
  'GET /v1/appeals': ['requester', ...OVERSEERS],
  'GET /v1/appeals/:id': ['requester', ...OVERSEERS],
  'GET /v1/appeals/report': OVERSEERS,
  'GET /v1/appeals/export': OVERSEERS,
  'POST /v1/appeals/:id/steps': ['approver', 'operator'],
  'POST /v1/appeals/:id/remedy': ['requester'],
  'POST /v1/erasures': [],
  'POST /v1/holds': [],
  'GET /v1/holds': ['auditor'],
  'POST /v1/holds/:id/release': [],
};

/** Every route that Fastify is given, however it got there. */
async function registeredRoutes() {
  const app = Fastify();
  const routes: string[] = [];
  app.addHook(
    'onRoute',
    ({ method, url }) => void routes.push(...[method].flat().map((each) => `${each} ${url}`)),
  );
  await app.register(countersignApi, api.options());
  await app.close();
  return routes.filter(
    (route) =>
      !/^(GET|HEAD) \/docs(\/|$)/.test(route) && ACCESS[route.replace('HEAD', 'GET')] !== 'public',
  );
}

scenarioAlone(
  "every route turns away no token, a wrong role and another tenant's token",
  {},
  async (it) => {
    const waiting = await api.start(it, { amount: 600 }, { subject: 'SECRET' });
    const sealed = await api.start(it, { amount: 10, note: 'SECRET' });
    await api.operator.post('/v1/degrades', {
      decision: it.name,
      step: 'cache_bundle',
      reason: 'SECRET',
    });
    await api.start(it, { amount: 10 }, { parent: `ep_${'0'.repeat(32)}` });
    await api.requester.get('/v1/principals');
    const grant = { kind: 'Grant', name: 'SECRET', version: '1' };
    const mandate = {
      ...grant,
      kind: 'Mandate',
      decision: 'none',
      delegation: 'assistive',
      allowedActions: ['a'],
    };
    await api.admin.post('/v1/policies', {
      documents: [policyOf(grant.name), { ...grant, agent: 'a', profile: 'p' }, mandate],
    });
    [api.author, api.checker] = [await api.as(['author']), await api.as(['checker'])];
    api.target = await api.as(['target']);
    const outsider = await api.as(['admin', ...ROLES], { tenant: api.other });
    const nobody = await api.as(['bystander']);
    const named = await world.admin.keyStore.create({ name: grant.name, purpose: 'sign' });
    const hold = await world.admin.privacy.hold({ subject: 'SECRET', reason: 'x' });
    const change = {
      title: 'SECRET',
      system: 'a',
      description: 'b',
      risk: 'low',
      rollbackPlan: 'c',
    };
    const dossier = await world.admin.evidence.createDossier({ type: 'change', ...change });
    const form = (
      await api.admin.post('/v1/forms', { decision: it.name, access: 'token', title: 'SECRET' })
    ).body;
    const formToken = (await api.admin.post(`/v1/forms/${form.id}/tokens`, {})).body;
    const appeal = await world.admin.appeals.submit({ episode: sealed.id, reason: 'SECRET' });
    const idsByPath = {
      forms: [form.id],
      dossiers: [dossier.id],
      principals: [api.requester.id],
      keys: [sealed.receipt.header.keyId],
      'named-keys': [named.generations[0].id],
      holds: [hold.id],
      appeals: [appeal.id],
    };
    const before = await world.admin.checkpoint();
    const ours = [waiting.id, sealed.id, api.requester.id, world.tenant, 'SECRET'];

    const bodyFor = (path) => {
      const request = { decision: 'any', key: 'k', input: {} };
      const bodies = {
        votes: { vote: 'approve', digest: waiting.approval.digest },
        resolve: { finding: 'undone', reason: 'x' },
        episodes: request,
        evaluate: request,
        batch: { requests: [request] },
        verify: path.includes('named') ? { message: '', signature: '' } : { receipt: {} },
        principals: { id: unique('made') },
        policies: { documents: [{ kind: 'Agent', name: 'a', version: '1' }] },
        diff: { documents: [{ ...grant, name: 'g', agent: 'a', profile: 'p' }] },
        phase: { phase: 'peak' },
        schedule: { rotateAfter: null },
        'named-keys': { name: unique('key'), purpose: 'sign' },
        sign: { message: '' },
        encrypt: { plaintext: '' },
        decrypt: { ciphertext: '' },
        unwrap: { wrapped: '' },
        reports: { kind: 'outcome', key: 'k', result: 'success' },
        redemptions: { episode: sealed.id, action: { type: 'pay' } },
        dossiers: { type: 'change', ...change, title: 'x' },
        forms: { decision: 'any', access: 'open', closed: true },
        appeals: { episode: sealed.id, reason: 'x' },
        steps: { state: 'triaged' },
        trials: {},
        counterfactuals: { variants: [{ label: 'x' }] },
        backtests: { documents: [policyOf(it.name)] },
        stream: { documents: [policyOf(it.name)] },
        erasures: { subject: 'SECRET' },
        holds: { everything: true, reason: 'x' },
      };
      const standing = { reason: 'x', ...(path.includes('degrades') && { step: 'hitl' }) };
      const usual = /freeze|degrades|grants|mandates/.test(path) ? standing : {};
      return (
        bodies[path.split('/').at(-1)] ??
        (path.includes('policies/') ? { versions: [grant], reason: 'x' } : usual)
      );
    };

    const routes = await registeredRoutes();
    expect(routes.sort()).toEqual(
      Object.keys(ACCESS)
        .filter((route) => ACCESS[route] !== 'public')
        .sort(),
    );
    for (const route of routes) {
      const [method, pattern] = route.split(' ');
      const ids = idsByPath[pattern.split('/')[2]] ?? [waiting.id, sealed.id];
      for (const path of new Set(
        ids.map((id) =>
          pattern
            .replace(':id', id)
            .replace(':decision', grant.name)
            .replace(':kind', /scenarios|trials/.test(pattern) ? 'Decision' : 'Grant')
            .replace(':token', formToken.id)
            .replace(/overview$/, `$&?since=${form.createdAt}`)
            .replace(':name', grant.name)
            .replace(':version', '1')
            .replace(':sequence', '0')
            .replace(/inclusion$/, '$&?index=0')
            .replace(/consistency$/, '$&?from=1'),
        ),
      )) {
        // The stream never ends, so it is asked for a place in our log that the other's does not have.
        const headers = {
          ...PATIENTLY,
          'last-event-id': String(sealed.receipt.header.index + 1000),
        };
        const send = (caller) =>
          caller.send(method, path, method === 'POST' ? bodyFor(path) : undefined, headers);
        const statusFor = async (caller) => (await send(caller)).status;

        for (const token of [undefined, 'wrong', `cst_${'A'.repeat(43)}`]) {
          expect(await statusFor(callerOf(api.url, token)), route).toBe(401);
        }
        const allowed = ACCESS[route];
        for (const role of allowed === 'any'
          ? []
          : ROLES.filter((each) => !allowed.includes(each))) {
          expect(await statusFor(api[role]), `${route} as ${role}`).toBe(403);
        }

        const [ofNobody, ofOutsider] = [await send(nobody), await send(outsider)];
        if (allowed !== 'any' || pattern.includes(':')) {
          expect(ofNobody.status, route).toBe(allowed === 'any' ? 404 : 403);
        }
        if (pattern.includes('/codec/')) {
          expect(ofOutsider.status, route).toBe(403);
        } else if (/:|redemptions|policies\/(?!diff)|^POST .*appeals$/.test(route)) {
          expect(ofOutsider.status, route).toBe(404);
        } else {
          expect(ofOutsider.status, route).toBeLessThan(path.endsWith('/events') ? 401 : 300);
          ours.forEach((text) =>
            expect(JSON.stringify(ofOutsider.body), route).not.toContain(text),
          );
          [waiting.id, sealed.id].forEach((id) =>
            expect(JSON.stringify(ofNobody.body), route).not.toContain(id),
          );
        }
      }
    }
    expect(await world.admin.checkpoint()).toBe(before);
    expect((await api.auditor.get(`/v1/episodes/${waiting.id}`)).body.approval.votes).toEqual([]);
  },
);

describe('principals', () => {
  test('are created, listed, expired and revoked, each with an entry', async () => {
    const id = `${unique('team')}/a b@example.com`;
    const path = `/v1/principals/${encodeURIComponent(id)}`;
    const { status, body } = await api.admin.post('/v1/principals', {
      id,
      roles: ['requester', 'lead'],
    });
    const caller = callerOf(api.url, body.token);
    expect([status, (await caller.get('/v1/me')).body]).toMatchObject([
      201,
      { id, tenant: world.tenant },
    ]);
    expect(await api.admin.post('/v1/principals', { id })).toMatchObject(
      refusal(409, 'PRINCIPAL_EXISTS'),
    );
    const { body: listed } = await api.auditor.get('/v1/principals?limit=1000');
    expect(listed.items).toContainEqual(expect.objectContaining({ id, state: 'active' }));

    await api.admin.post(`${path}/expire`, { at: '2999-01-01' });
    expect((await caller.get('/v1/me')).body.expiresAt).toBe('2999-01-01T00:00:00.000Z');
    await api.admin.post(`${path}/expire`);
    expect((await api.admin.post(`${path}/expire`, { at: '2999-01-01' })).body.state).toBe(
      'expired',
    );
    expect(await caller.get('/v1/me')).toMatchObject({
      status: 401,
      body: { detail: 'The principal has expired.' },
    });
    await api.admin.post(`${path}/revoke`);
    expect((await api.admin.post(`${path}/revoke`)).body.state).toBe('revoked');

    const entries = (await auditLog(world.admin)).filter(
      (entry) => entry.header.kind === 'principal' && entry.body.principal.id === id,
    );
    expect(entries.map((entry) => [entry.body.event, entry.body.by])).toEqual(
      ['created', 'expiry_set', 'expiry_set', 'revoked'].map((event) => [event, api.admin.id]),
    );
    expect(JSON.stringify([entries, listed])).not.toContain(body.token);
  });

  for (const [change, counts] of [
    ['revoke', false],
    ['expire', true],
  ] as const) {
    scenario(
      `a pending vote counts after "${change}": ${counts}`,
      { policy: { approval: { quorum: 2 } } },
      async (it) => {
        const [first, second] = await Promise.all([api.as(['approver']), api.as(['approver'])]);
        const waiting = await api.start(it, { amount: 600 });
        await api.vote(first, waiting);
        await api.admin.post(`/v1/principals/${first.id}/${change}`);
        const again = await world.client
          .episode(waiting.id)
          .deny({ token: first.token, digest: waiting.approval.digest });
        expect(again.code).toBe(counts ? 'VOTER_EXPIRED' : 'VOTER_REVOKED');

        await api.vote(second, waiting);
        if (!counts) {
          const { body } = await api.auditor.get(`/v1/episodes/${waiting.id}`);
          expect([body.approval.votes, it.target.calls]).toEqual([
            [{ voter: second.id, act: 'approve' }],
            [],
          ]);
          await api.vote(api.approver, waiting);
        }
        expect((await api.sealed(waiting.id)).outcome).toBe('verified');
      },
    );
  }
});

describe('limits', () => {
  scenario(
    'a principal has a rate limit of its own, against which each item of a batch counts',
    {},
    async (it) => {
      const { url } = await api.serve({ rateLimit: { perPrincipal: 4 } });
      const [caller, another] = await Promise.all([
        api.as(['requester'], { url }),
        api.as(['requester'], { url }),
      ]);
      const requests = Array.from({ length: 4 }, () => it.request({ amount: 10 }));
      const { headers } = await caller.get('/v1/me');
      expect([headers.get('x-ratelimit-limit'), headers.get('x-ratelimit-remaining')]).toEqual([
        '4',
        '3',
      ]);

      const { body } = await caller.post('/v1/episodes/batch', { requests }, { prefer: 'wait=0' });
      expect(body.results.map(({ error }) => error?.code)).toEqual([
        undefined,
        undefined,
        undefined,
        'RATE_LIMITED',
      ]);
      const limited = await caller.get('/v1/me');
      expect([limited.status, Number(limited.headers.get('retry-after')) > 0]).toEqual([429, true]);
      expect((await another.get('/v1/me')).status).toBe(200);
    },
  );

  test.each([
    ['ignored', [], [401, 401, 429]],
    ['believed from a trusted proxy', ['127.0.0.1'], [401, 401, 401]],
  ])('an address has a rate limit, and a forwarded one is %s', async (_, trustProxy, expected) => {
    const stranger = callerOf((await api.serve({ rateLimit: { perAddress: 2 }, trustProxy })).url);
    const statuses: number[] = [];
    for (const host of [1, 2, 3]) {
      statuses.push(
        (await stranger.get('/v1/me', { 'x-forwarded-for': `192.0.2.${host}` })).status,
      );
    }
    expect(statuses).toEqual(expected);
    expect((await stranger.get('/healthz')).status).toBe(200);
  });

  scenario("a principal's quota holds under a race, and a repeat costs none", {}, async (it) => {
    const caller = await api.as(['requester'], { monthlyQuota: 2 });
    const requests = Array.from({ length: 5 }, () => it.request({ amount: 10 }));
    const replies = await Promise.all(
      requests.map((request) => caller.post('/v1/episodes', request, PATIENTLY)),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 429, 429, 429]);
    const refused = replies.find(({ status }) => status === 429)!;
    expect([refused.body.code, Number(refused.headers.get('retry-after')) > 0]).toEqual([
      'QUOTA_EXCEEDED',
      true,
    ]);
    expect(
      (
        await caller.post(
          '/v1/episodes',
          requests[replies.findIndex(({ status }) => status === 200)],
        )
      ).status,
    ).toBe(200);
    expect(it.target.calls).toHaveLength(2);
  });

  test('a repeat needs no quota while the first still waits for a worker', async () => {
    const { url } = await api.serve({ taskQueue: unique('unserved') });
    const caller = await api.as(['requester'], { url, monthlyQuota: 1 });
    const statusOf = async (key) =>
      (
        await caller.post(
          '/v1/episodes',
          { decision: caller.id, key, input: {} },
          { prefer: 'wait=0' },
        )
      ).status;
    expect([await statusOf('a'), await statusOf('a'), await statusOf('b')]).toEqual([
      202, 202, 429,
    ]);
  });

  scenario(
    'a full backlog refuses new starts, and empties as they are admitted',
    {},
    async (it) => {
      const statusesAt = async (settings, keys) => {
        const { url } = await api.serve({ maxBacklog: 2, ...settings });
        const caller = await api.as(['requester'], { url });
        const statuses: number[] = [];
        for (const key of keys) {
          const request = it.request({ amount: 600 }, { key: `${caller.id}-${key}` });
          const headers = settings.taskQueue ? { prefer: 'wait=0' } : {};
          statuses.push((await caller.post('/v1/episodes', request, headers)).status);
        }
        return statuses;
      };
      expect(await statusesAt({ taskQueue: unique('unserved') }, 'abca')).toEqual([
        202, 202, 429, 202,
      ]);
      expect(await statusesAt({}, 'abcd')).toEqual([202, 202, 202, 202]);
    },
  );

  test('a large body counts by its size, before it is parsed', async () => {
    const caller = await api.as([], {
      url: (await api.serve({ rateLimit: { perPrincipal: 30 } })).url,
    });
    const verify = (count) =>
      caller.post('/v1/verify', `{"receipt":{"a":[${'{},'.repeat(count)}{}]}}`);
    expect((await verify(300_000)).body.detail).toMatch(/more than 250000 objects/);
    expect(await verify(400_000)).toMatchObject(refusal(429, 'RATE_LIMITED'));
  });

  scenario("a tenant's quota holds for all its principals", {}, async (it) => {
    const caller = await api.as(['requester'], { url: (await api.serve({ monthlyQuota: 0 })).url });
    const { body } = await caller.post('/v1/episodes', it.request({ amount: 10 }));
    expect([body.code, body.detail]).toEqual([
      'QUOTA_EXCEEDED',
      expect.stringContaining("tenant's quota"),
    ]);
  });
});

describe('every reply', () => {
  test('has security headers and a request id, which a caller may choose', async () => {
    const { headers, body } = await callerOf(api.url).get('/v1/me', { 'x-request-id': 'mine-1' });
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-request-id': 'mine-1',
      'www-authenticate': 'Bearer',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining("frame-ancestors 'none'"),
    });
    expect(body.requestId).toBe('mine-1');
    const lost = await callerOf(api.url).get('/nowhere', { 'x-request-id': '<b>' });
    expect([lost.status, lost.headers.get('x-request-id')]).toEqual([
      404,
      expect.stringMatching(/^[\da-f-]{36}$/),
    ]);
    expect(await callerOf(api.url).get('/v1/episodes/%E0')).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
  });

  test('is open only to the origins on the list', async () => {
    const listed = (await api.serve({ corsOrigins: ['https://app.example'] })).url;
    const allowedFor = async (url, origin) => {
      const headers = { origin, 'access-control-request-method': 'POST' };
      return (await fetch(`${url}/v1/episodes`, { method: 'OPTIONS', headers })).headers.get(
        'access-control-allow-origin',
      );
    };
    expect(await allowedFor(listed, 'https://app.example')).toBe('https://app.example');
    expect(await allowedFor(listed, 'https://other.example')).toBeNull();
    expect(await allowedFor(api.url, 'https://app.example')).toBeNull();
  });

  scenario("is logged with no token and none of the caller's text", {}, async (it) => {
    const lines: string[] = [];
    const logger = pino({ level: 'trace' }, { write: (line) => lines.push(line) });
    const caller = await api.as(['requester'], { url: (await api.serve({ logger })).url });
    await caller.post(
      '/v1/episodes',
      it.request({ amount: 10, note: 'SECRET' }, { key: 'SECRET' }),
      PATIENTLY,
    );
    await caller.post('/v1/episodes', '{"SECRET');
    await caller.get('/SECRET');
    await caller.get('/v1/episodes?subject=SECRET', { cookie: 'a=SECRET', 'x-request-id': 'last' });
    await eventually(() =>
      expect(JSON.parse(lines.at(-1)!)).toMatchObject({
        requestId: 'last',
        route: '/v1/episodes',
        status: 200,
        principal: caller.id,
      }),
    );
    expect(lines.join()).not.toMatch(/SECRET|cst_/);
  });
});

describe('security events', () => {
  test('list refused sign-ins and calls, with repeats counted', async () => {
    const caller = await api.as(['requester']);
    await Promise.all([caller.get('/v1/usage'), caller.get('/metrics')]);
    await world.admin.revokePrincipal(caller.id);
    await caller.get('/v1/me');
    const own = async (kind) =>
      (await eventsOf(kind)).filter(({ principal }) => principal === caller.id);
    expect((await own('access')).reduce((sum, { count }) => sum + count, 0)).toBe(2);
    expect(await own('sign_in')).toMatchObject([
      { code: 'PRINCIPAL_REVOKED', address: '127.0.0.1', count: 1 },
    ]);
  });

  scenario('list signals that were sent straight to Temporal and did not count', {}, async (it) => {
    const episode = await it.start({ amount: 600 });
    const { digest } = await asking(episode);
    const { id, token } = await it.person('bystander');
    await episode.approve({ token, digest });
    await temporal.workflow.getHandle(episode.id).signal('approve', { digest });
    await temporal.workflow.getHandle(episode.id).signal('approve', 'yes');
    await eventually(async () => {
      const events = (await eventsOf('signal')).filter((event) => event.episode === episode.id);
      expect(
        Object.fromEntries(events.map(({ code, principal }) => [code, principal ?? null])),
      ).toEqual({
        ROLE_NOT_ASKED: id,
        UNSIGNED: null,
        MALFORMED: null,
      });
    });
  });

  test('are bounded, and a flood of one kind pushes no other out', async () => {
    const name = unique('flooded');
    const { database, tenants } = await openStore({ env }, [name]);
    onTestFinished(() => database.close());
    const flood = Array.from(
      { length: KEPT_SECURITY_EVENTS + 50 },
      (_, index) => ({ kind: 'sign_in', code: 'X', address: `${index}` }) as const,
    );
    await recordSecurityEvents(tenants.get(name)!, [{ kind: 'signal', code: 'UNSIGNED' }]);
    await recordSecurityEvents(tenants.get(name)!, flood);
    expect(
      await sql(
        'SELECT kind, count(*)::int FROM countersign.security_events WHERE tenant = $1 GROUP BY 1 ORDER BY 2',
        [name],
      ),
    ).toEqual([
      { kind: 'signal', count: 1 },
      { kind: 'sign_in', count: KEPT_SECURITY_EVENTS },
    ]);
  });
});

describe('setting it up', () => {
  scenario(
    "it mounts in a user's own app, under a prefix, and leaves that app as it was",
    {},
    async (it) => {
      const lines: string[] = [];
      const app = Fastify({ loggerInstance: pino({}, { write: (line) => lines.push(line) }) });
      app.post('/own', (request) => ({ got: request.body }));
      await app.register(countersignApi, {
        ...api.options(),
        worker: world.worker,
        prefix: '/governed',
      });
      const url = await app.listen({ host: '127.0.0.1', port: 0 });
      try {
        const caller = callerOf(`${url}/governed`, api.requester.token);
        const { body, headers } = await caller.post(
          '/v1/episodes',
          it.request({ amount: 10 }),
          PATIENTLY,
        );
        expect([body.outcome, headers.get('location')]).toEqual([
          'verified',
          `/governed/v1/episodes/${body.id}`,
        ]);
        expect((await caller.get('/openapi.json')).body.servers).toEqual([{ url: '/governed' }]);
        expect((await caller.get('/docs')).body).toContain('"/governed/docs/static/');
        await caller.get('/v1/episodes?subject=SECRET');
        expect(lines.join()).not.toContain('SECRET');

        const own = await fetch(`${url}/own`, { method: 'POST', body: 'text' });
        expect([await own.json(), own.headers.get('x-ratelimit-limit')]).toEqual([
          { got: 'text' },
          null,
        ]);
      } finally {
        await app.close();
      }
    },
  );

  test.each([
    [{ COUNTERSIGN_CORS_ORIGINS: '*' }, /corsOrigins/],
    [{ COUNTERSIGN_TRUST_PROXY: 'true' }, /trustProxy.*CIDR/],
    [{ COUNTERSIGN_MONTHLY_QUOTA: 'lots' }, /monthlyQuota.*whole number/],
    [{ COUNTERSIGN_OIDC_ISSUER: 'https://id.example' }, /audience, a client id/],
    [
      { COUNTERSIGN_OIDC_ISSUER: 'http://id.example', COUNTERSIGN_OIDC_AUDIENCE: 'a' },
      /must be https/,
    ],
    [
      { COUNTERSIGN_OIDC_ISSUER: 'https://id.example', COUNTERSIGN_OIDC_AUDIENCE: 'a' },
      /TENANT_CLAIM/,
    ],
    [{ COUNTERSIGN_MASTER_KEY: '' }, /COUNTERSIGN_MASTER_KEY/],
  ])('refuses %o', async (variables, message) => {
    await expect(createServer(api.options({ env: { ...env, ...variables } }))).rejects.toThrow(
      message,
    );
  });

  test('says so when its port is taken', async () => {
    await expect(
      createServer(api.options({ port: Number(new URL(api.url).port) })),
    ).rejects.toThrow(/port is taken/);
  });
});
