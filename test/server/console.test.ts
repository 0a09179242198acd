import { expect, test } from 'vitest';
import { callerOf, refusal } from '../harness/api.js';
import { countersign } from '../harness/command.js';
import { setUpDesk } from '../releases/fixtures.js';

/** What the console asks of the server, and the commands for the same. test/console has the pages. */

const { api, world, desk, scenario, scenarioAlone } = setUpDesk();
const hourAgo = () => new Date(Date.now() - 3_600_000).toISOString();

test('the page allows nothing from elsewhere, and all that it names is served', async () => {
  const anyone = callerOf(api.url);
  const { headers, body } = await anyone.get('/inbox');
  const policy = headers.get('content-security-policy');
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|https?:|\*/);
  const assets = [...body.matchAll(/"(assets\/[^"]+)"/g)].map(([, path]) => anyone.get(`/${path}`));
  expect((await Promise.all(assets)).map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(await anyone.get('/assets/..%2Fruntime.json')).toMatchObject(refusal(404, 'NOT_FOUND'));
});

scenario(
  'the overview counts outcomes, stage times and what a budget has lost',
  {
    policy: {
      budgets: [
        { id: 'daily', sum: 'action.params.amount', window: '24h', limit: 9000, then: 'review' },
      ],
    },
  },
  async (it) => {
    await Promise.all([it.run({ amount: 10 }), it.run({ amount: 30 }), it.run({ amount: 6000 })]);
    const since = hourAgo();
    const { body } = await api.approver.get(`/v1/overview?since=${since}&decision=${it.name}`);
    expect(body.outcomes).toEqual(
      expect.arrayContaining([
        { from: since, outcome: 'verified', count: 2 },
        { from: since, outcome: 'denied', count: 1 },
      ]),
    );
    expect(body.stages.map(({ stage, runs }) => `${stage} ${runs}`)).toEqual([
      'context 3',
      'plan 3',
      'act 2',
      'verify 2',
    ]);
    expect(body.budgets).toMatchObject([{ budget: 'daily', limit: 9000, highest: 40 }]);
    expect((await api.approver.get('/v1/overview?since=2001-01-01')).body.detail).toContain(
      '400 days',
    );
  },
);

scenario(
  'an approver is told that an action can be undone only where the policy says so',
  {
    policy: { actions: { erase: { blastRadius: 'small', reversibility: 'irreversible' } } },
    handlers: {
      plan: () => ({
        actions: [
          { type: 'pay', params: { amount: 1 } },
          { type: 'erase', params: { amount: 1 } },
        ],
      }),
      actions: { erase: { run: () => 1 } },
    },
  },
  async (it) => {
    const { id } = await api.start(it);
    expect((await api.approver.get(`/v1/episodes/${id}?view=full`)).body.traits.actions).toEqual([
      { blastRadius: 'small', rollback: true },
      { blastRadius: 'small', rollback: false, reversibility: 'irreversible' },
    ]);
  },
);

scenarioAlone(
  'the explorer has a request for each verdict, under a draft too, and leaves no trace',
  {},
  async (it) => {
    await desk.apply(desk.next(it, '2', { rules: [{ id: 'never', then: 'deny' }] }));
    const before = await world.admin.checkpoint();
    const { items } = (await api.author.get(`/v1/policies/Decision/${it.name}/1/scenarios`)).body;
    const verdictsUnder = (version) =>
      Promise.all(
        items.map(
          async ({ request }) =>
            (await api.author.post(`/v1/policies/Decision/${it.name}/${version}/trials`, request))
              .body.verdict,
        ),
      );
    expect(await verdictsUnder('1')).toEqual(['allow', 'review', 'deny', 'clarify']);
    expect(await verdictsUnder('2')).toEqual(['deny', 'deny', 'deny', 'clarify']);
    expect([await world.admin.checkpoint(), it.target.calls]).toEqual([before, []]);
  },
);

scenario(
  'the commands publish and change a form, try a policy, and make a link',
  {},
  async (it) => {
    const env = { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: api.admin.token };
    const run = async (line, input = '') => {
      const { stderr, json, stdout } = await countersign(line.split(' '), { env, input });
      expect(stderr).toBe('');
      return json ?? stdout;
    };
    const { id } = await run(
      `forms publish ${it.name} --access password --password-file - --pin 1`,
      '\ufeffopen sesame\r\n',
    );
    const authorization = `Basic ${btoa(':open sesame')}`;
    expect((await callerOf(api.url).get(`/v1/forms/${id}/schema`, { authorization })).status).toBe(
      200,
    );
    expect(await run(`forms change ${id} --title Pay --attachment`)).toMatchObject({
      version: '1',
      access: 'password',
    });
    expect(await run(`forms change ${id} --access token --no-pin`)).toMatchObject({
      version: null,
      title: 'Pay',
      attachment: true,
    });
    const token = await run(`forms tokens issue ${id} --max-uses 3`);
    await run(`forms tokens revoke ${id} ${token.id}`);
    await run(`forms close ${id}`);
    expect(await run(`forms show ${id} --no-json`)).toMatch(/closed[^]*revoked +0 of 3[^]*curl/);
    expect((await run(`forms reopen ${id}`)).closed).toBe(false);

    const { items } = await run(`policy scenarios ${it.name}`);
    expect(
      await run(`policy try ${it.name} --request - --no-json`, JSON.stringify(items[1].request)),
    ).toMatch(/^review\n {2}\w+ \(\w+\): /);
    await it.run();
    expect(await run(`overview --interval hour --decision ${it.name} --no-json`)).toMatch(
      /verified +1/,
    );
    expect((await run('console')).url).toMatch(`${api.url}/sign-in#link=`);
  },
);

scenario('the commands read the caller, the runtime, the log and its proofs', {}, async (it) => {
  const env = { COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: api.auditor.token };
  const { id, index } = (await api.start(it)).receipt.header;
  const replies = {
    me: { id: api.auditor.id, roles: ['auditor'] },
    'runtime --server': { capabilities: { ladderSteps: expect.arrayContaining(['hitl']) } },
    'keys list --named': { items: [], next: null },
    [`log entry ${id}`]: { header: { id } },
    [`log follow --after ${index - 1} --limit 1`]: { index, id, outcome: 'verified' },
    [`log proof inclusion --index ${index} --size ${index + 1}`]: { index, size: index + 1 },
    [`log proof consistency --from 1 --to ${index}`]: { from: 1, to: index },
    'log keys --size 1': { entries: [{ entry: { header: { kind: 'key' } } }] },
  };
  for (const [line, json] of Object.entries(replies)) {
    expect(await countersign(line.split(' '), { env }), line).toMatchObject({ status: 0, json });
  }
});
