import { describe, expect, test } from 'vitest';
import { refusal, setUpApi } from '../harness/api.js';
import { countersign } from '../harness/command.js';
import { eventually, newDatabase, sql } from '../harness/setup.js';
import { never } from '../harness/target.js';

/** Takes every event, unless `trouble` throws. */
function listener(name, more = {}) {
  const own: any = { heard: [], trouble: () => {} };
  own.about = (subject) => own.heard.filter((event) => event.subject === subject);
  own.receiver = {
    name,
    ...more,
    async send(event) {
      await own.trouble(event);
      own.heard.push(event);
    },
  };
  return own;
}

const [steady, shaky] = [listener('steady'), listener('shaky')];
const picky = listener('picky', { types: ['countersign.episode.sealed'] });
const receivers = [steady.receiver, shaky.receiver, picky.receiver, { name: 'hung', send: never }];
const databaseUrl = await newDatabase();
const { api, world, scenario, scenarioAlone } = setUpApi(
  { databaseUrl },
  { databaseUrl, receivers },
);

const kindsOf = (events) => events.map(({ type }) => type.replace('countersign.', ''));
const expectHeard = (who, subject, kinds) =>
  eventually(() => expect(kindsOf(who.about(subject))).toEqual(kinds));

describe('while one receiver hangs, the others hear', () => {
  const escalation = [
    { role: 'lead', within: '1s' },
    { role: 'head', within: '1h' },
  ];

  scenario(
    'of an approval from start to end',
    { policy: { approval: { escalation } } },
    async (it) => {
      const personal = {
        subject: 'marker-subject',
        actor: { id: 'marker-actor' },
        key: 'marker-key',
      };
      const { episode } = await it.review(
        { amount: 600, to: ['marker'], note: 'marker' },
        personal,
      );
      await expectHeard(steady, episode.id, ['approval.asked', 'approval.escalated']);
      await it.approve(episode, 1, ['head']);
      await expectHeard(steady, episode.id, [
        'approval.asked',
        'approval.escalated',
        'episode.sealed',
      ]);
      await expectHeard(picky, episode.id, ['episode.sealed']);

      const events = steady.about(episode.id);
      expect(events.map(({ data }) => data)).toMatchObject([
        { decision: it.name, round: 1 },
        { roles: ['lead', 'head'] },
        { outcome: 'verified', verdict: 'review', policyVersion: '1' },
      ]);
      expect(new Set(events.map(({ id }) => id)).size).toBe(3);
      expect(JSON.stringify(events)).not.toContain('marker');
    },
  );

  const failing = { verifiers: { read_after_write: () => ({ outcome: 'fail' }) } };

  scenario('of drift, before the seal', { handlers: failing }, async (it) => {
    const { id, receipt } = await it.run();
    const drift = receipt.body.drift.map(() => 'drift.detected');
    expect(drift).not.toEqual([]);
    await expectHeard(steady, id, [...drift, 'episode.sealed']);
  });

  scenario('of a policy and a freeze', {}, async (it) => {
    await it.release('2', {});
    await world.admin.freeze({ decision: it.name, reason: 'A test' });
    await expectHeard(steady, 'degrades', ['degrade.changed']);
    await eventually(() =>
      expect(steady.about(`Decision/${it.name}`).map(({ data }) => data.version)).toContain('2'),
    );
  });

  test('of a new key', async () => {
    expect((await api.admin.post('/v1/keys/rotate', {})).status).toBe(200);
    const [{ kid }] = (await world.admin.keys()).keys.slice(-1);
    await eventually(() =>
      expect(steady.about('keys').map(({ data }) => data.keyId)).toContain(kid),
    );
  });
});

scenarioAlone('no change is made without its event', {}, async (it) => {
  const alter = (how) => sql(`ALTER TABLE countersign.deliveries ${how}`, [], databaseUrl);
  await alter(`ADD CONSTRAINT no_news CHECK (subject <> 'degrades') NOT VALID`);
  try {
    await expect(world.admin.freeze({ decision: it.name, reason: 'A test' })).rejects.toThrow();
  } finally {
    await alter('DROP CONSTRAINT no_news');
  }
  expect((await it.run()).outcome).toBe('verified');
});

scenarioAlone(
  'an event that fails holds back its own episode alone, until it is retried',
  {},
  async (it) => {
    shaky.trouble = ({ type }) => {
      if (type.endsWith('asked')) {
        throw Object.assign(new Error('Out of order'), { retryAfterMs: 3_600_000 });
      }
    };
    const { episode } = await it.review();
    await it.approve(episode);
    await episode.result();
    await expectHeard(shaky, (await it.run()).id, ['episode.sealed']);
    expect(shaky.about(episode.id)).toEqual([]);

    const env = { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: api.operator.token };
    const { json } = await countersign(['deliveries', '--receiver', 'shaky', '--failing'], { env });
    expect(json.items).toMatchObject([
      {
        attempts: 1,
        lastError: expect.stringContaining('Out of order'),
        event: { subject: episode.id },
      },
    ]);
    const { items } = (await countersign(['receivers', 'list'], { env })).json;
    expect(items.find(({ name }) => name === 'shaky')).toMatchObject({ waiting: 2, failing: 1 });
    const metrics = (await api.operator.get('/metrics')).body;
    expect(metrics).toMatch(/countersign_deliveries_waiting{.*receiver="shaky".*} 2\n/);
    expect(metrics).toMatch(/countersign_deliveries_failing{.*receiver="steady".*} 0\n/);

    shaky.trouble = () => {};
    expect((await countersign(['receivers', 'retry', 'shaky'], { env })).json).toEqual({
      retried: 2,
    });
    await expectHeard(shaky, episode.id, ['approval.asked', 'episode.sealed']);
  },
);

scenarioAlone('an event is sent again by itself, with the same id', {}, async (it) => {
  const tried: string[] = [];
  shaky.trouble = ({ id }) =>
    tried.push(id) === 1 ? Promise.reject(new Error('Once')) : undefined;
  const { id } = await it.run();
  await expectHeard(shaky, id, ['episode.sealed']);
  expect(tried).toEqual([id, id]);
});

scenarioAlone('a receiver that is removed has nothing kept for it', {}, async (it) => {
  const stranger = await api.as(['admin'], { tenant: api.other });
  await stranger.post('/v1/receivers/hung/remove');
  expect((await api.admin.post('/v1/receivers/hung/remove')).body.dropped).toBeGreaterThan(5);
  await it.run();
  expect((await api.operator.get('/v1/deliveries?receiver=hung')).body.items).toEqual([]);
  expect(await api.operator.post('/v1/receivers/hung/retry', {})).toMatchObject(
    refusal(404, 'NOT_FOUND'),
  );
});
