import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { countersignApi } from '../../server/index.js';
import { callerOf, refusal, setUpApi } from '../harness/api.js';
import { holdsTrace, newKey, temporalCli } from '../harness/history.js';
import { scratchFolders, sql, unique } from '../harness/setup.js';

const [SELF, UI, APP] = ['https://sign.example', 'https://ui.example', 'https://app.example'];
const historyKey = newKey();
const { api, world, scenario } = setUpApi(
  { historyKey, publicUrl: SELF, temporalUiUrl: `${UI}/temporal/`, corsOrigins: [APP] },
  { historyKey },
);
const newFolder = scratchFolders();

const base64 = (text) => Buffer.from(text).toString('base64');
const payloadOf = (value) => ({
  metadata: { encoding: base64('json/plain') },
  data: base64(JSON.stringify(value)),
});
const stranger = () => callerOf(api.url);
const signIn = (token, headers: any = { origin: SELF }) =>
  stranger().post('/auth/token', { token }, headers);
const cookieOf = async ({ token }, headers?) =>
  (await signIn(token, headers)).headers.getSetCookie()[0].split(';')[0];

describe('the codec endpoint', () => {
  test('decodes what it encodes, and passes on what is plain or locked', async () => {
    const payloads = [payloadOf('a secret'), payloadOf('a secret'), payloadOf('x'.repeat(2 ** 21))];
    const { body } = await api.operator.post('/v1/codec/encode', { payloads });
    const [first, second] = body.payloads;
    expect(holdsTrace(Buffer.from(first.data, 'base64'), 'a secret')).toBe(false);
    expect(first.data).not.toBe(second.data);

    const others = [payloadOf(1), { ...first, data: base64('x'.repeat(60)) }];
    const mixed = { payloads: [...body.payloads, ...others] };
    const decoded = await api.admin.post('/v1/codec/decode?preserveStorageRefs=true', mixed);
    expect(decoded.body).toEqual({ payloads: [...payloads, ...others] });
  });

  test('refuses bad payloads, too many, and another namespace', async () => {
    const decode = (payloads, headers?) =>
      api.operator.post('/v1/codec/decode', { payloads }, headers);
    for (const reply of [
      await decode([{ data: '!' }]),
      await decode(Array(1001).fill({})),
      await decode([], { 'x-namespace': 'other' }),
    ]) {
      expect(reply).toMatchObject(refusal(400, 'REQUEST_INVALID'));
    }
  });

  scenario('lets the real Temporal CLI read a history, with a token', {}, async (it) => {
    const note = unique('secret');
    const { id, outcome } = await api.start(it, { amount: 1, note });
    expect(outcome).toBe('verified');
    await api.sealed(id);
    const result = (...more) =>
      temporalCli(newFolder(), 'workflow', 'result', '--workflow-id', id, ...more);
    const codec = ['--codec-endpoint', `${api.url}/v1/codec`, '--codec-auth'];

    expect(holdsTrace(Buffer.from(await result()), note)).toBe(false);
    expect(await result(...codec, `Bearer ${api.operator.token}`)).toContain(note);
  });

  test("takes the cookie from the Temporal UI's pages, as no other route does", async () => {
    const cookie = await cookieOf(api.operator);
    const from = (origin, path) => stranger().post(path, {}, { cookie, ...(origin && { origin }) });
    const allowed = await from(UI, '/v1/codec/decode');
    expect(allowed.status).toBe(200);
    expect(allowed.headers.get('access-control-allow-origin')).toBe(UI);
    expect(allowed.headers.get('access-control-allow-credentials')).toBe('true');

    for (const reply of [
      await from(APP, '/v1/codec/decode'),
      await from('null', '/v1/codec/decode'),
      await from(undefined, '/v1/codec/decode'),
      await from(UI, '/auth/logout'),
    ]) {
      expect(reply).toMatchObject(refusal(403, 'FORBIDDEN'));
      expect(reply.headers.get('access-control-allow-credentials')).toBeNull();
    }
    const read = await stranger().get('/v1/me', { cookie, origin: UI });
    expect(read.headers.get('access-control-allow-origin')).toBeNull();
  });

  test.each([
    [UI, '/v1/codec/encode', UI, 'true'],
    [UI, '/v1/freezes', null, null],
    [APP, '/v1/codec/encode', APP, null],
    ['https://else.example', '/v1/codec/encode', null, null],
  ])('answers a preflight from %s for %s', async (origin, path, allowed, credentials) => {
    const { headers } = await fetch(api.url + path, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST' },
    });
    expect(headers.get('access-control-allow-origin')).toBe(allowed);
    expect(headers.get('access-control-allow-credentials')).toBe(credentials);
  });
});

scenario('a server without the key says so', {}, async (it) => {
  const waiting = await api.start(it, { amount: 600 });
  const { url } = await api.serve();
  expect(await api.vote(await api.as(['approver'], { url }), waiting)).toMatchObject(
    refusal(503, 'HISTORY_KEY_MISSING'),
  );
  expect((await api.vote(api.approver, waiting)).status).toBe(200);
});

describe('sign-in by token', () => {
  const me = (cookie) => stranger().get('/v1/me', { cookie });

  scenario("gives a cookie that votes with the principal's own key", {}, async (it) => {
    const voter = await api.as(['approver']);
    const [header] = (await signIn(` ${voter.token}\n`)).headers.getSetCookie();
    expect(header).toMatch(/; Max-Age=28800; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
    const [cookie] = header.split(';');

    const { id, approval } = await api.start(it, { amount: 600 });
    const vote = { vote: 'approve', digest: approval.digest };
    await stranger().post(`/v1/episodes/${id}/votes`, vote, { cookie, origin: SELF });
    const { publicKey } = (await world.admin.principals()).find((each) => each.id === voter.id);
    expect((await api.sealed(id)).receipt.body.votes).toMatchObject([{ publicKey }]);

    const rows = await sql('SELECT * FROM countersign.sessions WHERE principal_id = $1', [
      voter.id,
    ]);
    const stored = Buffer.concat([Buffer.from(JSON.stringify(rows)), rows[0].wrapped_token]);
    expect(holdsTrace(stored, voter.token)).toBe(false);
    expect(holdsTrace(stored, cookie.split('=')[1])).toBe(false);
  });

  test('gives a cookie that follows the log', async () => {
    const headers = { cookie: await cookieOf(api.operator) };
    const response = await fetch(`${api.url}/v1/log/events?after=-1`, { headers });
    let text = '';
    for await (const chunk of response.body!.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      if (text.includes('data: ')) {
        break;
      }
    }
    expect(text).toContain('data: {"index":0');
  });

  test('refuses another site, a wrong token and a large body', async () => {
    const { token } = api.operator;
    const replies = [
      await signIn(token, { origin: UI }),
      await signIn(token, {}),
      await signIn('nonsense'),
      await signIn(`cst_${'A'.repeat(43)}`),
    ];
    expect(replies.map(({ status }) => status)).toEqual([403, 403, 401, 401]);
    expect(replies.flatMap(({ headers }) => headers.getSetCookie())).toEqual([]);
    expect((await signIn('x'.repeat(1024))).body.detail).toBe('The body is larger than 1 KiB.');
  });

  test('ends with a new sign-in, a logout, its time, and a revocation', async () => {
    const person = await api.as(['operator']);
    const rows = () => sql('SELECT FROM countersign.sessions WHERE principal_id = $1', [person.id]);
    const first = await cookieOf(person);
    const second = await cookieOf(person, { origin: SELF, cookie: first });
    expect([(await me(first)).status, (await me(second)).status]).toEqual([401, 200]);
    await stranger().post('/auth/logout', {}, { origin: SELF, cookie: second });
    expect((await me(second)).status).toBe(401);

    const third = await cookieOf(person);
    await sql('UPDATE countersign.sessions SET expires_at = now() WHERE principal_id = $1', [
      person.id,
    ]);
    expect((await me(third)).status).toBe(401);
    const fourth = await cookieOf(person);
    expect(await rows()).toHaveLength(1);

    await world.admin.revokePrincipal(person.id);
    expect((await me(fourth)).status).toBe(401);
    expect((await signIn(person.token)).status).toBe(401);
  });

  test('needs the public URL, except on loopback', async () => {
    const { url } = await api.serve();
    const local = callerOf(url);
    const { token } = api.operator;
    expect((await local.get('/auth/methods')).body).toEqual({ site: url, oidc: false });
    expect((await local.post('/auth/token', { token }, { origin: url })).status).toBe(204);

    const app = Fastify().register(countersignApi, api.options());
    onTestFinished(() => app.close());
    const headers = { host: 'elsewhere.example', origin: 'http://elsewhere.example' };
    const refused = await app.inject({
      method: 'POST',
      url: '/auth/token',
      headers,
      body: { token },
    });
    expect(refused.json().detail).toContain('COUNTERSIGN_PUBLIC_URL');
  });

  test('by a link works once, for an hour, from our own page, and is no cookie by itself', async () => {
    const person = await api.as(['auditor']);
    const secretOf = async () => (await person.post('/auth/links', {})).body.url.split('#link=')[1];
    const follow = (secret, origin = SELF) =>
      stranger().post('/auth/links/redeem', { secret }, { origin });
    const secret = await secretOf();
    expect(
      (await stranger().get('/v1/me', { cookie: `countersign_session=${secret}` })).status,
    ).toBe(401);
    expect((await follow(secret, 'http://elsewhere.example')).status).toBe(403);

    const replies = await Promise.all([1, 2, 3, 4].map(() => follow(secret)));
    expect(replies.map(({ status }) => status).sort()).toEqual([204, 401, 401, 401]);
    const [cookie] = replies.flatMap(({ headers }) => headers.getSetCookie())[0].split(';');
    expect((await stranger().get('/v1/me', { cookie })).body.id).toBe(person.id);
    expect((await stranger().post('/auth/links', {}, { cookie, origin: SELF })).status).toBe(403);
    expect((await follow(cookie.split('=')[1])).status).toBe(401);

    const late = await secretOf();
    await sql(
      `UPDATE countersign.sessions SET expires_at = expires_at - interval '1 hour' WHERE principal_id = $1`,
      [person.id],
    );
    expect((await follow(late)).status).toBe(401);
  });
});
