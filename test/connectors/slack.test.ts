import { expect, test } from 'vitest';
import { slack } from '../../connectors/index.js';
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

const POST = { target: 'C123', params: { text: 'Deployed' } };
const failure = (error) => ({ body: { ok: false, error } });

function setUp(options = {}) {
  const messages: any[] = [];
  let count = 0;
  const service = serve(({ path, json, query, headers }) => {
    const { channel, ts, include_all_metadata: withMetadata } = json ?? Object.fromEntries(query);
    if (headers.authorization !== `Bearer ${SECRET}`) {
      return failure('invalid_auth');
    }
    if (channel !== 'C123') {
      return failure('channel_not_found');
    }
    const index = messages.findIndex((message) => message.ts === ts);
    const list = (isListed) => {
      const listed = messages
        .filter(isListed)
        .map(({ metadata, ...rest }) => (withMetadata ? { ...rest, metadata } : rest));
      return { body: { ok: true, messages: listed } };
    };
    switch (path) {
      case '/chat.postMessage':
        messages.push({ ...json, ts: `1700000000.00000${++count}` });
        return { body: { ok: true, channel, ts: messages.at(-1).ts, message: messages.at(-1) } };
      case '/chat.delete':
        return index < 0
          ? failure('message_not_found')
          : { body: { ok: true, ...messages.splice(index, 1)[0] } };
      case '/conversations.history':
        return list((message) => !message.thread_ts);
      default:
        return index < 0
          ? failure('thread_not_found')
          : list((message) => [message.ts, message.thread_ts].includes(ts));
    }
  });
  const api = slack({ token: SECRET, origin: service.origin });
  const [post, remove]: any[] = [api.postMessage(options), api.deleteMessage()];
  return { service, messages, post, remove };
}

test.each([
  [{}, { text: '&lt;!channel&gt; &amp;lt; *now*', mrkdwn: false }],
  [{ markup: true }, { text: '<!channel> &lt; *now*', mrkdwn: true }],
])('with %j the text is sent as %j', async (options, sent) => {
  const { messages, post } = setUp(options);
  const result = await post.action.run(
    callOf({ ...POST, params: { text: '<!channel> &lt; *now*' } }),
  );
  expect(result).toEqual({ channel: 'C123', ts: messages[0].ts });
  expect(messages).toMatchObject([{ ...sent, unfurl_links: false }]);
});

test.each([
  { ...POST, target: '#general' },
  { ...POST, params: { text: '' } },
  { ...POST, params: { text: '<'.repeat(1001) } },
  { ...POST, params: { text: 'x', metadata: {} } },
])('an invalid message is refused before any call: %#', async (action) => {
  const { service, post } = setUp();
  expect(await endOf(post.action.run(callOf(action)))).toBe('refused');
  expect(service.requests).toEqual([]);
});

test.each([
  [failure('not_in_channel'), 'refused'],
  [failure('internal_error'), 'unknown'],
  [failure('fatal_error'), 'unknown'],
  [failure('never_heard_of'), 'unknown'],
  [{ body: 'ok' }, 'unknown'],
  [{ ...failure('ratelimited'), status: 429, headers: { 'retry-after': '0' } }, 'done'],
  [{ ...failure('ratelimited'), status: 429, headers: { 'retry-after': '30' } }, 'refused'],
])('a post that is first answered with %j is %s', async (reply, end) => {
  const { service, post } = setUp();
  service.next.push(reply);
  expect(await endOf(post.action.run(callOf(POST)))).toBe(end);
});

test('a look-up finds a reply in its thread, goes by no text, and never says none', async () => {
  const { post } = setUp();
  const { ts: threadTs } = await post.action.run(callOf({ ...POST, params: { text: 'other' } }));
  const call = callOf({ ...POST, params: { text: 'x', threadTs }, idempotencyKey: 'other' });
  await expect(post.action.lookup(call)).rejects.toThrow('proves nothing');
  const result = await post.action.run(call);
  expect(await post.action.lookup(call)).toEqual(result);
});

test('a message is gone once it is a tombstone, but not because it cannot be read', async () => {
  const { service, messages, post, remove } = setUp();
  const result = await post.action.run(callOf(POST));
  const deletion = verifyCallOf([{ target: 'C123', params: { ts: result.ts } }], [result]);
  expect(await remove.verifier('pay')(deletion)).toMatchObject({ outcome: 'fail' });
  service.next.push(failure('missing_scope'));
  await expect(remove.verifier('pay')(deletion)).rejects.toThrow('missing_scope');
  messages[0].subtype = 'tombstone';
  expect(await remove.verifier('pay')(deletion)).toMatchObject({ outcome: 'pass' });
  expect(await post.verifier('*')(verifyCallOf([POST], [result]))).toMatchObject({
    outcome: 'fail',
  });
});

test('a message that is already gone satisfies a rollback, and refuses a deletion', async () => {
  const { post, remove } = setUp();
  const result = { channel: 'C123', ts: '1.1' };
  expect(await post.action.rollback(callOf({ ...POST, result }))).toEqual(result);
  expect(await endOf(remove.action.run(callOf({ target: 'C123', params: { ts: '1.1' } })))).toBe(
    'refused',
  );
});

const deciding = (name, params) => (scene) => {
  scene.state = setUp({ settleMs: 0 });
  return decisionOf(scene.state[name], 'C123', params);
};
const posting = deciding('post', POST.params);

scenario('a message whose reply is lost is posted once', posting, async (it) => {
  it.state.service.next.push(LOSE);
  expect((await it.run()).outcome).toBe('verified');
  expect(it.state.messages).toHaveLength(1);
});

scenario('a doubtful post that cannot be found is left to a person', posting, async (it) => {
  it.state.service.next.push(failure('fatal_error'));
  expect((await it.run()).outcome).toBe('unresolved');
  expect(it.state.messages).toEqual([]);
});

scenario('a rollback deletes the message, though its reply is lost', posting, async (it) => {
  it.state.service.next.push(undefined, undefined, LOSE);
  expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
  expect(it.state.messages).toEqual([]);
});

scenario(
  'a deletion whose reply is lost is verified',
  deciding('remove', { ts: '1.1' }),
  async (it) => {
    it.state.messages.push({ ts: '1.1' }, { ts: '1.2' });
    it.state.service.next.push(LOSE);
    expect((await it.run()).outcome).toBe('verified');
    expect(it.state.messages).toEqual([{ ts: '1.2' }]);
  },
);

scenario('the token is not recorded', posting, async (it) => {
  it.state.service.next.push({ body: { ok: false, error: 'invalid_auth', token: SECRET } });
  await expectNoSecret(temporal, await it.run());
});
