import { expect, test } from 'vitest';
import { linear } from '../../connectors/index.js';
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

const TEAM = '9cfb482a-81e3-4154-b5b9-2c805e70a02d';
const CREATE = { target: TEAM, params: { title: 'Broken', description: '@all', priority: 2 } };
const UUID_4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
const failure = (type, more = {}) => ({
  body: { data: null, errors: [{ message: 'No', extensions: { type }, ...more }] },
});

function setUp() {
  const issues = new Map();
  const service = serve(({ path, headers, json: { query, variables } }) => {
    const { input, id = input.id } = variables;
    if (path !== '/graphql' || headers.authorization !== SECRET) {
      return { ...failure('authentication error'), status: 400 };
    }
    if (query.includes('issueCreate')) {
      if (issues.has(id) || !UUID_4.test(id)) {
        return failure(
          'invalid input',
          issues.has(id) ? { message: 'conflict on insert of Issue' } : {},
        );
      }
      issues.set(id, {
        priority: 0,
        ...input,
        identifier: 'ENG-1',
        url: 'issue-1',
        team: { id: input.teamId },
      });
      return { body: { data: { issueCreate: { success: true, issue: issues.get(id) } } } };
    }
    const issue = issues.get(id);
    if (query.includes('issueDelete')) {
      issue.trashed = true;
      return { body: { data: { issueDelete: { success: true } } } };
    }
    const isListed = issue && (!issue.trashed || query.includes('includeArchived: true'));
    return { body: { data: { issues: { nodes: isListed ? [issue] : [] } } } };
  });
  const create: any = linear({ apiKey: SECRET, origin: service.origin }).createIssue();
  return { service, issues, create };
}

test('the same key gives the same issue, and another key or team another', async () => {
  const { issues, create } = setUp();
  expect(await create.action.lookup(callOf(CREATE))).toBeUndefined();
  const result = await create.action.run(callOf(CREATE));
  expect(await create.action.run(callOf(CREATE))).toEqual(result);
  expect([...issues.values()]).toMatchObject([{ description: '```\n@all\n```' }]);
  await create.action.run(callOf({ ...CREATE, idempotencyKey: 'other' }));
  await create.action.run(callOf({ ...CREATE, target: TEAM.replace('9', '1') }));
  expect(issues.size).toBe(3);
});

test.each([
  { ...CREATE, target: 'ENG' },
  { ...CREATE, params: { title: ' ' } },
  { ...CREATE, params: { title: 'x', priority: 5 } },
  { ...CREATE, params: { title: 'x', id: TEAM } },
])('an invalid issue is refused before any call: %#', async (action) => {
  const { service, create } = setUp();
  expect(await endOf(create.action.run(callOf(action)))).toBe('refused');
  expect(service.requests).toEqual([]);
});

const limited = { ...failure('', { extensions: { code: 'RATELIMITED' } }), status: 400 };
test.each([
  [failure('invalid input', { path: ['issueCreate'] }), 'refused'],
  [limited, 'refused'],
  [{ ...limited, headers: { 'retry-after': '0' } }, 'done'],
  [failure('forbidden', { path: ['issueCreate', 'issue', 'team'] }), 'unknown'],
  [failure('invalid input', { message: 'conflict on insert of Issue' }), 'unknown'],
  [{ ...failure('internal error'), status: 400 }, 'unknown'],
  [failure('lock timeout'), 'unknown'],
  [{ body: { data: { issueCreate: { success: false } } } }, 'unknown'],
])('a creation that is first answered with %j is %s', async (reply, end) => {
  const { service, create } = setUp();
  service.next.push(reply);
  expect(await endOf(create.action.run(callOf(CREATE)))).toBe(end);
});

test('a look-up that is answered with an error does not say none', async () => {
  const { service, create } = setUp();
  service.next.push(failure('forbidden'));
  expect(await endOf(create.action.lookup(callOf(CREATE)))).toBe('unknown');
});

test.each([{ trashed: true }, { title: 'Other' }, { priority: 0 }, { team: { id: 'other' } }])(
  'an issue with %j fails its verification',
  async (change) => {
    const { issues, create } = setUp();
    const result = await create.action.run(callOf(CREATE));
    Object.assign(issues.get(result.id), change);
    expect(await create.verifier('pay')(verifyCallOf([callOf(CREATE)], [result]))).toMatchObject({
      outcome: 'fail',
    });
  },
);

function creating(scene) {
  scene.state = setUp();
  return decisionOf(scene.state.create, TEAM, CREATE.params);
}

scenario('an issue whose reply is lost is created once', creating, async (it) => {
  it.state.service.next.push(LOSE);
  expect((await it.run()).outcome).toBe('verified');
  expect(it.state.issues.size).toBe(1);
});

scenario('it is created once when the look-up fails too', creating, async (it) => {
  it.state.service.next.push(LOSE, { status: 503 });
  expect((await it.run()).outcome).toBe('verified');
  expect(it.state.issues.size).toBe(1);
});

scenario('a rollback trashes the issue, though its reply is lost', creating, async (it) => {
  it.state.service.next.push(undefined, undefined, LOSE);
  expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
  expect([...it.state.issues.values()]).toMatchObject([{ trashed: true }]);
});

scenario('the key is not recorded', creating, async (it) => {
  it.state.service.next.push(failure('authentication error', { message: SECRET }));
  await expectNoSecret(temporal, await it.run());
});
