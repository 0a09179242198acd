import { generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { callerOf, refusal, setUpApi } from '../harness/api.js';
import { eventually, sql } from '../harness/setup.js';
import { AUDIENCE, CLIENT, listening, startProvider, walkToSignIn } from './identity-provider.js';

const { api, world, scenario } = setUpApi();

const people = {};
let provider, url, oidc;
const claimsOf = (roles, org = world.tenant) => ({
  realm: { roles: ['staff', ...roles.map((role) => `cs-${role}`)] },
  org,
});

beforeAll(async () => {
  Object.assign(people, {
    agent: claimsOf(['requester']),
    lead: claimsOf(['approver']),
    mover: claimsOf(['approver']),
    riser: claimsOf(['auditor']),
    leaver: claimsOf(['auditor']),
    browser: claimsOf(['approver']),
    visitor: claimsOf([]),
    abroad: claimsOf(['admin'], api.other),
    stateless: claimsOf(['admin'], 'no-such-tenant'),
    [api.admin.id]: claimsOf(['auditor']),
  });
  const spare = await listening();
  ({ url } = spare);
  provider = await startProvider(`${url}/auth/callback`, people);
  oidc = {
    issuer: provider.issuer,
    audience: AUDIENCE,
    ...CLIENT,
    rolesClaim: 'realm.roles',
    rolePrefix: 'cs-',
    tenantClaim: 'org',
  };
  await new Promise((resolve) => spare.server.close(resolve));
  await api.serve({ oidc, publicUrl: url, port: Number(new URL(url).port) });
});
afterAll(() => provider.stop());

const bearer = async (id, audience?) => callerOf(url, await provider.tokenOf(id, audience));

describe('a bearer token', () => {
  scenario(
    'requests and approves in the roles of its claim, and the receipt says that the server signed',
    {},
    async (it) => {
      const [agent, lead] = await Promise.all([bearer('agent'), bearer('lead')]);
      expect((await lead.get('/v1/me')).body).toMatchObject({
        id: 'lead',
        kind: 'oidc',
        roles: ['approver'],
        tenant: world.tenant,
      });
      expect(await lead.post('/v1/episodes', it.request({ amount: 1 }))).toMatchObject({
        status: 403,
      });

      const waiting = await api.start(it, { amount: 600 }, {}, agent);
      expect(await (await bearer('abroad')).get(`/v1/episodes/${waiting.id}`)).toMatchObject({
        status: 404,
      });
      await api.vote(lead, waiting);
      const { outcome, receipt } = await api.sealed(waiting.id);
      expect([outcome, receipt.body.principal, receipt.body.votes]).toMatchObject([
        'verified',
        { id: 'agent', signedBy: 'server' },
        [{ voter: { id: 'lead' }, signedBy: 'server' }],
      ]);
      expect(verifyReceipt(receipt, { keys: await world.admin.keys() }).valid).toBe(true);
    },
  );

  scenario(
    'loses a role with the newest token, and its pending vote with it',
    { policy: { approval: { quorum: 2 } } },
    async (it) => {
      const old = await bearer('mover');
      const waiting = await api.start(it, { amount: 600 });
      await api.vote(old, waiting);
      people['mover'] = claimsOf(['auditor']);
      await eventually(async () =>
        expect((await (await bearer('mover')).get('/v1/me')).body.roles).toEqual(['auditor']),
      );
      expect(await old.get('/v1/me')).toMatchObject({ status: 403 });
      expect((await api.auditor.get(`/v1/episodes/${waiting.id}`)).body.approval.votes).toEqual([]);
    },
  );

  scenario('cannot vote with a role that only a newer token has', {}, async (it) => {
    const old = await bearer('riser');
    await old.get('/v1/me');
    people['riser'] = claimsOf(['auditor', 'approver']);
    await eventually(async () =>
      expect((await (await bearer('riser')).get('/v1/me')).body.roles).toContain('approver'),
    );
    const waiting = await api.start(it, { amount: 600 });
    expect(await api.vote(old, waiting)).toMatchObject(refusal(403, 'ROLE_NOT_ASKED'));
    expect(await api.vote(await bearer('riser'), waiting)).toMatchObject({ status: 200 });
  });

  test('is refused once an admin has revoked its principal', async () => {
    await (await bearer('leaver')).get('/v1/me');
    await api.admin.post('/v1/principals/leaver/revoke');
    expect(await (await bearer('leaver')).get('/v1/me')).toMatchObject({ status: 401 });
  });

  test('makes no principal of someone with no role, no tenant, or the id of a token', async () => {
    const statuses = ['visitor', 'stateless', api.admin.id].map(
      async (id) => (await (await bearer(id)).get('/v1/me')).status,
    );
    expect(await Promise.all(statuses)).toEqual([403, 401, 401]);
    expect((await world.admin.principals()).map(({ id }) => id)).not.toContain('visitor');
  });

  test('is refused unless the provider signed it, for this server, and it is still good', async () => {
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      ...people['lead'],
      sub: 'lead',
      iss: provider.issuer,
      aud: AUDIENCE,
      iat: now,
      exp: now + 600,
    };
    const sign = (changes, key = provider.privateKey) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'RS256' }).sign(key);
    const statusOf = async (token) => (await callerOf(url, await token).get('/v1/me')).status;
    expect(await statusOf(sign({}))).toBe(200);
    for (const token of [
      provider.tokenOf('lead', 'https://another.example'),
      sign({}, (await generateKeyPair('RS256')).privateKey),
      sign({ exp: now - 600 }),
      sign({ exp: undefined }),
      sign({ iss: 'https://another.example' }),
      new UnsecuredJWT(claims).encode(),
      new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(new Uint8Array(32)),
      'a.b.c',
    ]) {
      expect(await statusOf(token)).toBe(401);
    }
    const { body } = await api.auditor.get('/v1/security-events?kind=sign_in');
    expect(body.items.map(({ code }) => code)).toEqual(
      expect.arrayContaining(['OIDC_TOKEN_EXPIRED', 'OIDC_TOKEN_INVALID']),
    );
  });

  test("gets 503 while the provider is down, when a principal's own token still works", async () => {
    const down = await listening();
    down.server.on('request', (_, response) => response.writeHead(502).end());
    const server = await api.serve({ oidc: { ...oidc, issuer: down.url }, publicUrl: url });
    expect(await callerOf(server.url, await provider.tokenOf('lead')).get('/v1/me')).toMatchObject(
      refusal(503, 'PROVIDER_UNAVAILABLE'),
    );
    expect(await callerOf(server.url, api.admin.token).get('/v1/me')).toMatchObject({
      status: 200,
    });
    down.server.close().closeAllConnections();
  });
});

describe('a browser', () => {
  const comeBack = (login, next = '/v1/me') =>
    walkToSignIn(
      `${url}/auth/login?next=${encodeURIComponent(next)}`,
      login,
      `${url}/auth/callback`,
    );
  const finish = ({ url: callback, cookie }) =>
    callerOf(url).get(callback.slice(url.length), { cookie });
  async function signIn(login, next?) {
    const { headers } = await finish(await comeBack(login, next));
    const line = headers.getSetCookie().find((each) => each.startsWith('countersign_session='))!;
    return { line, cookie: line.split(';')[0], location: headers.get('location') };
  }

  scenario('signs in, votes only from a page of this server, and signs out', {}, async (it) => {
    const { line, cookie, location } = await signIn('browser');
    expect([line, location]).toEqual([
      expect.stringMatching(/HttpOnly; SameSite=Lax/),
      `${url}/v1/me`,
    ]);
    const browser = callerOf(url);
    const { id, approval } = await api.start(it, { amount: 600 });
    const vote = (headers) =>
      browser.post(
        `/v1/episodes/${id}/votes`,
        { vote: 'approve', digest: approval.digest },
        { cookie, ...headers },
      );
    expect(await vote({})).toMatchObject({ status: 403 });
    expect(await vote({ origin: 'https://another.example' })).toMatchObject({ status: 403 });
    expect(await vote({ origin: url })).toMatchObject({ status: 200 });
    expect((await api.sealed(id)).receipt.body.votes).toMatchObject([
      { voter: { id: 'browser' }, signedBy: 'server' },
    ]);

    await browser.post('/auth/logout', undefined, { cookie, origin: url });
    expect(await browser.get('/v1/me', { cookie })).toMatchObject({ status: 401 });
  });

  test('stays on this server afterwards, and is signed out when its time is up', async () => {
    const { cookie, location } = await signIn('agent', '//another.example');
    expect(new URL(location!).origin).toBe(url);
    expect(await callerOf(url).get('/auth/login?next=@another.example')).toMatchObject({
      status: 400,
    });
    expect(await callerOf(url).get('/v1/me', { cookie })).toMatchObject({ body: { id: 'agent' } });
    await sql(
      `UPDATE countersign.sessions SET expires_at = now() WHERE tenant = $1 AND principal_id = 'agent'`,
      [world.tenant],
    );
    expect(await callerOf(url).get('/v1/me', { cookie })).toMatchObject({ status: 401 });
  });

  test("cannot finish another's sign-in, or its own twice", async () => {
    const [mine, theirs] = [await comeBack('lead'), await comeBack('lead')];
    expect(await finish({ ...theirs, cookie: mine.cookie })).toMatchObject({ status: 401 });
    expect(await finish({ ...mine, cookie: '' })).toMatchObject({ status: 401 });
    expect(await finish(mine)).toMatchObject({ status: 302 });
    expect(await finish(mine)).toMatchObject({ status: 401 });
    expect(await finish(await comeBack('visitor'))).toMatchObject({ status: 403 });
  });

  test("gets 503, with the cause, where the server's own secret is wrong", async () => {
    const wrong = await api.serve({ oidc: { ...oidc, clientSecret: 'wrong' }, publicUrl: url });
    const { url: callback, cookie } = await comeBack('lead');
    expect(await callerOf(wrong.url).get(callback.slice(url.length), { cookie })).toMatchObject({
      status: 503,
      body: { detail: expect.stringContaining('401') },
    });
  });

  test('is told when sign-in is not set up', async () => {
    expect(await callerOf(api.url).get('/auth/login')).toMatchObject(refusal(404, 'NOT_FOUND'));
  });
});
