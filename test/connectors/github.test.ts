import { expect, test } from 'vitest';
import { github } from '../../connectors/index.js';
import { rawTemporal } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';
import {
  callOf,
  decisionOf,
  endOf,
  expectNoSecret,
  localServices,
  LOSE,
  SECRET,
  verifyCallOf,
} from './local-service.js';

const serve = await localServices();
const temporal = rawTemporal();
const { scenario } = setUpWorld();

const SHA = 'a'.repeat(40);
const MERGE = { target: 'acme/shop#7', params: { sha: SHA, method: 'squash' } };
const OPEN = { target: 'acme/shop', params: { title: 'Broken', body: 'It is.', labels: ['bug'] } };

function setUp(options = {}) {
  const pull = { merged: false, merge_commit_sha: 'trial', head: { sha: SHA } };
  const issues: any[] = [];
  const service = serve(({ method, path, json, headers }) => {
    if (headers.authorization !== `Bearer ${SECRET}` || !headers['user-agent']) {
      return { status: 401, body: { message: 'Bad credentials' } };
    }
    const route = `${method} ${path.replace('/repos/acme/shop', '')}`;
    if (route === 'PUT /pulls/7/merge') {
      if (pull.merged || json.sha !== pull.head.sha) {
        return { status: pull.merged ? 405 : 409, body: { message: 'Not merged' } };
      }
      Object.assign(pull, { merged: true, merge_commit_sha: 'commit' });
      return { body: { merged: true, sha: 'commit' } };
    }
    if (route === 'POST /issues') {
      const number = issues.length + 1;
      const labels = json.labels.map((name) => ({ name }));
      issues.push({ ...json, labels, number, state: 'open', html_url: `issue-${number}` });
      return { status: 201, body: issues.at(-1) };
    }
    const issue = issues[Number(/\/issues\/(\d+)$/.exec(route)?.[1]) - 1];
    const body = issue
      ? Object.assign(issue, json)
      : { 'GET /pulls/7': pull, 'GET /issues': issues.toReversed() }[route];
    return body ? { body } : { status: 404, body: { message: 'Not Found' } };
  });
  const api = github({ token: async () => SECRET, origin: service.origin });
  const [merge, open]: any[] = [api.mergePullRequest(), api.openIssue(options)];
  return { service, pull, issues, merge, open };
}

test('a token that is missing stops the start', () => {
  expect(() => github({ token: undefined as any, origin: serve().origin })).toThrow(
    'token is missing',
  );
});

test.each([
  ['merge', { ...MERGE, params: {} }],
  ['merge', { ...MERGE, params: { sha: 'aaaaaaa' } }],
  ['merge', { ...MERGE, target: 'acme/..#7' }],
  ['open', { ...OPEN, target: 'acme/shop/hooks' }],
  ['open', { ...OPEN, params: { title: 'x', assignees: ['root'] } }],
  ['open', { ...OPEN, params: { title: 'x'.repeat(257) } }],
  ['open', { ...OPEN, params: { title: 'x', body: 'x'.repeat(65_536) } }],
])('an invalid %s is refused before any call: %#', async (name, action) => {
  const it = setUp();
  expect(await endOf(it[name].action.run(callOf(action)))).toBe('refused');
  expect(it.service.requests).toEqual([]);
});

test('a head that has moved is not merged, and its merge by another is not ours', async () => {
  const { pull, merge } = setUp();
  pull.head.sha = 'b'.repeat(40);
  expect(await endOf(merge.action.run(callOf(MERGE)))).toBe('refused');
  pull.merged = true;
  expect(await merge.action.lookup(callOf(MERGE))).toBeUndefined();
  expect(await merge.verifier('pay')(verifyCallOf([MERGE], [{}]))).toMatchObject({
    outcome: 'fail',
  });
});

const spent = (reset) => ({
  status: 403,
  headers: { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': reset },
});
test.each([
  [{ status: 403, headers: { 'retry-after': '0' } }, 'done'],
  [spent('1'), 'done'],
  [spent('99999999999'), 'refused'],
  [{ status: 429 }, 'refused'],
  [{ status: 307 }, 'refused'],
  [{ body: { merged: false } }, 'refused'],
  [{ body: {} }, 'unknown'],
  [{ status: 502 }, 'unknown'],
])('a merge that is first answered with %j is %s', async (reply, end) => {
  const { service, merge } = setUp();
  service.next.push(reply);
  expect(await endOf(merge.action.run(callOf(MERGE)))).toBe(end);
});

test('a body stays text', async () => {
  const { issues, open } = setUp();
  await open.action.run(callOf({ ...OPEN, params: { title: 'x', body: '```\n@acme/all' } }));
  expect(issues[0].body).toBe('<!-- countersign key_0_act -->\n\n````\n```\n@acme/all\n````');
});

test('a body cannot forge a marker, and a look-up never says none', async () => {
  const { open } = setUp({ markup: true });
  const params = { title: 'x', body: '<!-- countersign other -->' };
  await open.action.run(callOf({ ...OPEN, params }));
  await expect(open.action.lookup(callOf({ ...OPEN, idempotencyKey: 'other' }))).rejects.toThrow(
    'proves nothing',
  );
});

test('a look-up does not choose between an issue and a copy of it', async () => {
  const { issues, open } = setUp();
  await open.action.run(callOf(OPEN));
  issues.push({ ...issues[0], number: 2 });
  await expect(open.action.lookup(callOf(OPEN))).rejects.toThrow('2 of the newest');
});

test('the verifier reads every action of its type, and no other', async () => {
  const { issues, open } = setUp();
  const calls = ['one', 'two'].map((idempotencyKey) => callOf({ ...OPEN, idempotencyKey }));
  const results = [null, await open.action.run(calls[0]), await open.action.run(calls[1])];
  const call = verifyCallOf([{ type: 'other' }, ...calls], results);
  expect(await open.verifier('pay')(call)).toMatchObject({ outcome: 'pass' });
  issues[1].labels = [];
  expect(await open.verifier('pay')(call)).toEqual({
    outcome: 'fail',
    detail: 'Action 2: the issue lacks a label.',
  });
});

const deciding =
  (name, { target, params }) =>
  (scene) => {
    scene.state = setUp();
    return decisionOf(scene.state[name], target, params);
  };

scenario('a merge whose reply is lost is sent once', deciding('merge', MERGE), async (it) => {
  it.state.service.next.push(LOSE);
  const { outcome, receipt } = await it.run();
  expect(outcome).toBe('verified');
  expect(receipt.body.effects[0].result).toEqual({ commit: 'commit' });
  expect(it.state.service.requests.filter(({ json }) => json)).toMatchObject([
    { json: { sha: SHA, merge_method: 'squash' } },
  ]);
});

scenario('an issue whose reply is lost is opened once', deciding('open', OPEN), async (it) => {
  it.state.service.next.push(LOSE);
  expect((await it.run()).outcome).toBe('verified');
  expect(it.state.issues).toHaveLength(1);
});

scenario(
  'a rollback closes the issue, though its reply is lost',
  deciding('open', OPEN),
  async (it) => {
    it.state.service.next.push(undefined, undefined, LOSE);
    expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
    expect(it.state.issues).toMatchObject([{ state: 'closed', state_reason: 'not_planned' }]);
  },
);

scenario('the token is not recorded', deciding('open', OPEN), async (it) => {
  it.state.service.next.push({ status: 401, body: { message: `Bad credentials: ${SECRET}` } });
  await expectNoSecret(temporal, await it.run());
});
