import { expect } from 'vitest';
import { verifyBundle } from '../../insights/index.js';
import { refusal } from '../harness/api.js';
import { codesOf, sql, unique } from '../harness/setup.js';
import { RULES, runAll, setUpRecord } from './fixtures.js';

const { api, world, desk, scenario, scenarioAlone, run, fileWith, insights } = setUpRecord();

/** An amount of 13 fails its verification. */
const handlers = {
  verifiers: {
    read_after_write: ({ input }) => ({ outcome: input.amount === 13 ? 'fail' : 'pass' }),
  },
};
const report = (id, result) =>
  api.operator.post(`/v1/episodes/${id}/reports`, { kind: 'outcome', key: unique('key'), result });
const amounts = (good, bad) => [...Array(good).fill(10), ...Array(bad).fill(13)];

scenario(
  'outcomes are counted by version, from the latest word on each episode',
  { handlers },
  async (it) => {
    const [first, second] = await runAll(it, [...amounts(22, 3), 9000]);
    const [before] = (await insights(it, 'outcomes')).effectiveness;
    expect(before).toMatchObject({
      ...{ version: '1', episodes: 26, recommendation: 'keep' },
      success: { count: 22, of: 25, rate: 0.88, low: 0.7004, high: 0.9583 },
      coverage: { count: 25, of: 25 },
    });

    await report(first.id, 'partial');
    await report(first.id, 'failure');
    await report(second.id, 'failure');
    await insights(it, 'outcomes');
    await report(second.id, 'success');
    await it.release('2', {});
    const { episode } = await it.review();
    await it.approve(episode);
    await episode.result();

    const [outcomes, again] = await Promise.all([
      insights(it, 'outcomes'),
      insights(it, 'outcomes'),
    ]);
    expect(outcomes.effectiveness).toMatchObject([
      { episodes: 26, success: { count: 21, of: 25 }, failure: { count: 4 }, review: { count: 0 } },
      { version: '2', review: { count: 1, of: 1, tooFew: true }, recommendation: 'too_few' },
    ]);
    expect(again.effectiveness).toEqual(outcomes.effectiveness);
    expect(outcomes.effectiveness[1].success.rate).toBeUndefined();
    expect(outcomes.confidence).toMatchObject([
      { version: '1', verdict: 'allow', action: 'pay', success: { count: 21, of: 25 } },
      { version: '2', verdict: 'review', action: 'pay', success: { tooFew: true } },
    ]);
    expect((await insights(it, 'outcomes', '?version=2')).effectiveness).toHaveLength(1);
    expect((await run(['outcomes', it.name, '--no-json'])).stdout).toMatch(
      /success +84.0% \(.*\n[^]*too few \(1 of 1\)/,
    );
  },
);

scenario(
  'an action with no verifier has a result only once one is reported, after an erasure too',
  { handlers: { verifiers: undefined } },
  async (it) => {
    const subject = unique('subject');
    const { id } = await it.run({ amount: 10 }, { subject });
    expect((await insights(it, 'outcomes')).days).toMatchObject([{ success: 0, unknown: 1 }]);
    await api.admin.post('/v1/erasures', { subject });
    await report(id, 'success');
    expect((await insights(it, 'outcomes')).days).toMatchObject([{ success: 1, unknown: 0 }]);
  },
);

const doubt = {
  id: 'doubt',
  when: 'input.amount == 11 && (confidence.allow.tooFew || confidence.allow.low < 0.8)',
  then: 'deny',
};

scenario(
  'rules read the confidence, and the receipt records it',
  { handlers, policy: { rules: [...RULES, doubt] } },
  async (it) => {
    const doubted = await it.run({ amount: 11 });
    expect(doubted.outcome).toBe('denied');
    expect(doubted.receipt.body.facts.confidence.pay.allow).toEqual({
      count: 0,
      of: 0,
      tooFew: true,
    });

    await runAll(it, amounts(20, 0));
    await insights(it, 'outcomes');
    const trusted = await it.run({ amount: 11 });
    expect(trusted.outcome).toBe('verified');
    expect(trusted.receipt.body.facts.confidence.pay).toMatchObject({
      allow: { count: 20, low: 0.8389 },
      review: { tooFew: true },
    });

    await it.release('2', {});
    expect(codesOf(await it.run({ amount: 11 }))).toEqual(['RULE_DENIED']);
    await it.release('3', { confidence: { versions: 'all' } });
    expect((await it.run({ amount: 11 })).outcome).toBe('verified');

    const requests = [{}, { similar: { allow: { count: 20, of: 20 } } }].map((more) =>
      JSON.stringify({
        input: { amount: 11 },
        actions: [{ type: 'pay', params: { amount: 11 } }],
        ...more,
      }),
    );
    const { stdout } = await run([
      'policy',
      'eval',
      fileWith(desk.next(it, '4')),
      '--requests',
      fileWith(requests.join('\n')),
    ]);
    expect(stdout.match(/"verdict":"\w+"/g)).toEqual(['"verdict":"deny"', '"verdict":"allow"']);
  },
);

scenario('a bad day is an anomaly against the days before', { handlers }, async (it) => {
  await runAll(it, amounts(20, 0));
  expect(await insights(it, 'outcomes')).toMatchObject({ anomalies: [], daysWithTooFew: 1 });
  await sql('UPDATE countersign.tallies SET day = day - 3 WHERE tenant = $1 AND decision = $2', [
    world.tenant,
    it.name,
  ]);
  await runAll(it, amounts(0, 20));
  expect((await insights(it, 'outcomes')).anomalies).toMatchObject([
    { severity: 'red', baseline: { episodes: 20 }, reasons: [{ code: 'FAILURE_RATE_HIGH' }] },
  ]);
});

scenarioAlone(
  'a comparison is only for those who opt in, and only of enough who have',
  {},
  async (it) => {
    async function addPeer(isIn, successes) {
      const name = unique('peer');
      await sql(
        'INSERT INTO countersign.tenants (name, origin, wrapped_secret, compare_outcomes) SELECT $1, $1, wrapped_secret, $2 FROM countersign.tenants LIMIT 1',
        [name, isIn],
      );
      await sql(
        `INSERT INTO countersign.tallies SELECT $1, $2, '', now() AT TIME ZONE 'UTC', '1', 'allow', 'verified', result, false, episodes
       FROM (VALUES ('success', $3::int), ('failure', 100 - $3)) AS counts (result, episodes)`,
        [name, it.name, successes],
      );
      return name;
    }
    const comparison = async () => (await insights(it, 'outcomes')).comparison;
    const peers = await Promise.all([50, 60, 70, 80].map((successes) => addPeer(true, successes)));
    peers.push(await addPeer(false, 0));
    try {
      expect(await comparison()).toEqual({ status: 'not_opted_in' });
      await api.admin.post('/v1/settings', { compareOutcomes: true });
      expect(await comparison()).toEqual({ status: 'too_few' });
      peers.push(await addPeer(true, 90));
      expect(await comparison()).toEqual({
        status: 'compared',
        tenants: 5,
        success: 0.7,
        failure: 0.3,
        review: 0,
      });
    } finally {
      await sql('DELETE FROM countersign.tenants WHERE name = ANY ($1)', [peers]);
    }
  },
);

scenario(
  'a report is sealed, and travels in a packet from which it cannot be taken',
  {},
  async (it) => {
    const { id } = await it.run();
    const { json: sealed } = await run(['outcomes', it.name, '--seal'], api.auditor);
    expect(sealed.body).toMatchObject({
      by: api.auditor.id,
      outcomes: { effectiveness: [{ episodes: 1 }] },
    });
    const { json: packet } = await run(['packet', id, '--insights', sealed.header.id]);
    const keys = await world.admin.keys();
    expect(verifyBundle(packet, { keys }).valid).toBe(true);
    const receipts = packet.receipts.filter(({ header }) => header.kind !== 'insight');
    expect(verifyBundle({ ...packet, receipts }, { keys }).valid).toBe(false);
    expect(await api.auditor.post(`/v1/episodes/${id}/packet`, { insights: [id] })).toMatchObject(
      refusal(404, 'NOT_FOUND'),
    );
  },
);

scenario('a report refuses what does not exist, and too long a period', {}, async (it) => {
  const path = `/v1/insights/${it.name}/outcomes`;
  expect(await api.auditor.get('/v1/insights/nothing/outcomes')).toMatchObject(
    refusal(404, 'POLICY_NOT_FOUND'),
  );
  expect(await api.auditor.get(`${path}?version=9`)).toMatchObject(
    refusal(404, 'POLICY_NOT_FOUND'),
  );
  expect(await api.auditor.get(`${path}?since=2001-01-01`)).toMatchObject(
    refusal(400, 'REQUEST_INVALID'),
  );
});
