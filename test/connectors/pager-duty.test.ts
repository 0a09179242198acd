import { expect, test } from 'vitest';
import { pagerDuty } from '../../connectors/index.js';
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

const API_KEY = 'rest-key-5d1c90e7';
const TRIGGER = { target: 'db-1', params: { summary: 'Disk is full', severity: 'critical' } };

/** Each alert has an incident of its own, which stays open if the alert is `grouped`. */
function setUp(options = {}) {
  const alerts: any[] = [];
  const events = serve(({ path, json }) => {
    if (path !== '/v2/enqueue' || json.routing_key !== SECRET) {
      return { status: 400, body: { status: 'invalid event' } };
    }
    const open = alerts.find(({ key, status }) => key === json.dedup_key && status === 'triggered');
    if (json.event_action === 'trigger' && !open) {
      alerts.push({ key: json.dedup_key, status: 'triggered', ...json.payload });
    } else if (json.event_action === 'resolve' && open) {
      open.status = 'resolved';
    }
    return { status: 202, body: { status: 'success', dedup_key: json.dedup_key } };
  });
  const rest = serve(({ path, query, headers }) => {
    if (headers.authorization !== `Token token=${API_KEY}`) {
      return { status: 401 };
    }
    if (path !== '/incidents') {
      return { body: { alerts: [alerts[path.split('/')[2]]] } };
    }
    const incidents = alerts
      .map(({ key, status, grouped }, id) => ({
        id: String(id),
        key,
        status: grouped ? 'triggered' : status,
      }))
      .filter(
        ({ key, status }) =>
          key === query.get('incident_key') && query.getAll('statuses[]').includes(status),
      );
    return { body: { incidents, more: false } };
  });
  const origins = { origin: events.origin, apiOrigin: rest.origin };
  const api = pagerDuty({ routingKey: SECRET, apiKey: API_KEY, ...origins, ...options });
  const [trigger, resolve]: any[] = [api.trigger(), api.resolve()];
  return { events, rest, alerts, trigger, resolve };
}

test.each([
  ['trigger', { ...TRIGGER, target: '' }],
  ['trigger', { ...TRIGGER, params: { summary: 'x', severity: 'high' } }],
  ['trigger', { ...TRIGGER, params: { summary: 'x'.repeat(1025), severity: 'info' } }],
  ['trigger', { ...TRIGGER, params: { ...TRIGGER.params, routing_key: 'other' } }],
  ['resolve', { target: 'x'.repeat(256) }],
])('an invalid %s is refused before any call: %#', async (name, action) => {
  const it = setUp();
  expect(await endOf(it[name].action.run(callOf(action)))).toBe('refused');
  expect(it.events.requests).toEqual([]);
});

test.each([
  [{ status: 400 }, 'refused'],
  [{ status: 429 }, 'refused'],
  [{ status: 500 }, 'unknown'],
  [{ status: 202, body: { status: 'other' } }, 'unknown'],
])('a trigger that is answered with %j is %s', async (reply, end) => {
  const { events, trigger } = setUp();
  events.next.push(reply);
  expect(await endOf(trigger.action.run(callOf(TRIGGER)))).toBe(end);
});

test('without an API key there is no look-up and no verifier', async () => {
  const { trigger } = setUp({ apiKey: undefined });
  expect(await trigger.action.run(callOf(TRIGGER))).toEqual({ dedupKey: 'key_0_act' });
  expect(trigger.action.lookup).toBeUndefined();
  expect(() => trigger.verifier('pay')).toThrow('needs an apiKey');
});

test('a look-up never says none, since the event may be queued', async () => {
  const { trigger, resolve } = setUp();
  await expect(trigger.action.lookup(callOf(TRIGGER))).rejects.toThrow('queued');
  await expect(resolve.action.lookup(callOf({ target: 'unheard-of' }))).rejects.toThrow('queued');
});

test('the verifier outwaits a rate limit and the queue', async () => {
  const { rest, trigger } = setUp();
  const result = await trigger.action.run(callOf(TRIGGER));
  const none = { body: { incidents: [] } };
  rest.next.push({ status: 429, headers: { 'ratelimit-reset': '0' } }, none, none);
  expect(await trigger.verifier('pay')(verifyCallOf([callOf(TRIGGER)], [result]))).toMatchObject({
    outcome: 'pass',
  });
  expect(rest.next).toEqual([]);
});

test('an alert counts as resolved by its own state, not that of its group or its past', async () => {
  const { alerts, resolve } = setUp();
  const call = callOf({ target: 'disk' });
  alerts.push(
    { key: 'disk', status: 'resolved' },
    { key: 'disk', status: 'triggered', grouped: true },
  );
  await expect(resolve.action.lookup(call)).rejects.toThrow('not resolved');
  await resolve.action.run(call);
  expect(await resolve.action.lookup(call)).toEqual({ dedupKey: 'disk' });
});

test('a rollback that was accepted but cannot be read back is unknown, not refused', async () => {
  const { rest, trigger } = setUp();
  rest.next.push({ status: 403 });
  expect(await endOf(trigger.action.rollback(callOf({ actionKey: 'key' })))).toBe('unknown');
});

const deciding =
  (name, { target, params }) =>
  (scene) => {
    scene.state = setUp();
    return decisionOf(scene.state[name], target, params);
  };
const triggering = deciding('trigger', TRIGGER);

scenario('a trigger whose reply is lost is sent once', triggering, async (it) => {
  it.state.events.next.push(LOSE);
  expect((await it.run()).outcome).toBe('verified');
  expect(it.state.events.requests).toHaveLength(1);
  expect(it.state.alerts).toMatchObject([
    { ...TRIGGER.params, source: 'db-1', status: 'triggered' },
  ]);
});

scenario('a rollback resolves the alert, though its reply is lost', triggering, async (it) => {
  it.state.events.next.push(undefined, LOSE);
  expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
  expect(it.state.alerts).toMatchObject([{ status: 'resolved' }]);
});

scenario(
  'a resolve whose reply is lost is verified',
  deciding('resolve', { target: 'disk', params: {} }),
  async (it) => {
    it.state.alerts.push({ key: 'disk', status: 'triggered' });
    it.state.events.next.push(LOSE);
    expect((await it.run()).outcome).toBe('verified');
    expect(it.state.events.requests).toHaveLength(1);
  },
);

scenario('neither key is recorded', triggering, async (it) => {
  it.state.events.next.push(LOSE);
  it.state.rest.next.push(undefined, undefined, { status: 401, body: [SECRET, API_KEY] });
  const inconclusive = await it.run();
  await expectNoSecret(temporal, inconclusive, API_KEY);
  it.state.events.next.push({ status: 400, body: { errors: [`Invalid routing key ${SECRET}`] } });
  await expectNoSecret(temporal, await it.run());
});
