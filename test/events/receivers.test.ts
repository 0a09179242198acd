import { randomBytes } from 'node:crypto';
import { HTTP } from 'cloudevents';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { kafkaReceiver, slackReceiver, webhookReceiver } from '../../connectors/index.js';
import { receiversOf } from '../../worker/receivers.js';
import { localServices } from '../connectors/local-service.js';
import { env, eventually } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';

const newService = await localServices();
const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;
const [hook, slack, secret] = [newService(), newService(), newSecret()];
const { scenario } = setUpWorld({
  env: {
    ...env,
    COUNTERSIGN_WEBHOOK_URL: `${hook.origin}/in`,
    COUNTERSIGN_WEBHOOK_SECRET: secret,
    COUNTERSIGN_SLACK_WEBHOOK_URL: `${slack.origin}/services/T0/B0/secret`,
    COUNTERSIGN_PUBLIC_URL: 'https://console.example',
  },
});

const event: any = { id: 'ev_1', type: 'countersign.approval.asked', subject: 'ep_1', data: {} };
const send = (receiver) => receiver.send(event, new AbortController().signal);

function requestAbout(service, id) {
  return eventually(() => {
    const found = service.requests.find(({ text }) => text.includes(id));
    expect(found).toBeDefined();
    return found;
  });
}

scenario("a webhook passes the standards' own libraries", {}, async (it) => {
  const { id } = await it.run();
  const { text, headers } = await requestAbout(hook, id);
  expect(new Webhook(secret).verify(text, headers)).toMatchObject({ subject: id });
  expect(() => new Webhook(secret).verify(text.replace('verified', 'denied'), headers)).toThrow();
  const parsed: any = HTTP.toEvent({ headers, body: text });
  expect(parsed.validate()).toBe(true);
  expect(parsed).toMatchObject({ id: headers['webhook-id'], data: { outcome: 'verified' } });
});

const mention = { approval: { escalation: [{ role: '<!channel>', within: '1h' }] } };

scenario('Slack gets a link to the inbox, and no mention', { policy: mention }, async (it) => {
  const allowed = await it.run();
  const { episode } = await it.review();
  const { json } = await requestAbout(slack, episode.id);
  expect(json.text).toContain(`<https://console.example/inbox/${episode.id}|`);
  const naming = json.blocks.filter(({ text }) => text.text.includes('<!channel>'));
  expect(naming.map(({ text }) => text.type)).toEqual(['plain_text']);
  expect(JSON.stringify(slack.requests)).not.toContain(allowed.id);
});

test('each of two secrets signs, so that one can be replaced', async () => {
  const [service, secrets] = [newService(), [newSecret(), newSecret()]];
  await send(webhookReceiver({ url: service.origin, secret: secrets }));
  const [{ text, headers }] = service.requests;
  expect(secrets.map((each) => new Webhook(each).verify(text, headers))).toEqual([event, event]);
});

test('only a 2xx is a delivery, and Retry-After is passed on', async () => {
  const [service, elsewhere] = [newService(), newService()];
  service.next.push(
    { status: 307, headers: { location: elsewhere.origin } },
    { status: 429, headers: { 'retry-after': '30' } },
  );
  const receiver = slackReceiver({ url: service.origin, consoleUrl: 'https://console.example' });
  await expect(send(receiver)).rejects.toThrow('It answered 307.');
  await expect(send(receiver)).rejects.toMatchObject({ retryAfterMs: 30_000 });
  expect(elsewhere.requests).toEqual([]);
});

test.for([
  ['24 to 64 bytes', () => webhookReceiver({ url: hook.origin, secret: 'whsec_c2hvcnQ=' })],
  ['24 to 64 bytes', () => webhookReceiver({ url: hook.origin, secret: [] })],
  ['no user or password', () => webhookReceiver({ url: 'https://a:b@hook.example', secret })],
  [
    'COUNTERSIGN_PUBLIC_URL',
    () => receiversOf([], { COUNTERSIGN_SLACK_WEBHOOK_URL: slack.origin }),
  ],
  ['"brokers"', () => kafkaReceiver({ topic: 'events', kafka: { brokers: [] } })],
  ['Two receivers', () => receiversOf([{ name: 'a' }, { name: 'a' }] as any, {})],
])('a wrong setting is refused, with a word of %s', ([cause, make]: any) => {
  expect(make).toThrow(cause);
});
