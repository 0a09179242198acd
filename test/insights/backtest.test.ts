import { describe, expect, test } from 'vitest';
import { Candidate } from '../../insights/backtest/candidate.js';
import { Simulation } from '../../insights/backtest/simulation.js';
import { compilePolicy } from '../../policies/documents.js';
import { refusal } from '../harness/api.js';
import { policyOf } from '../harness/setup.js';
import { RULES, runAll, setUpRecord } from './fixtures.js';

const { api, desk, scenario, scenarioAlone, run, fileWith, insights } = setUpRecord();

const backtest = async (documents, more = {}) =>
  (await api.author.post('/v1/backtests', { documents: [documents].flat(), ...more })).body;
const withRule = (it, rule) => desk.next(it, '2', { rules: [...RULES, rule] });
const budget = (limit, more = {}) => ({
  id: 'daily',
  sum: 'action.params.amount',
  window: '24h',
  limit,
  ...more,
});

async function inTurn(it, amounts, more = {}) {
  const results: any[] = [];
  for (const amount of amounts) {
    results.push(await it.run({ amount }, more));
  }
  return results;
}

describe('a backtest', () => {
  scenario('says which verdicts change, why, and who is asked more', {}, async (it) => {
    const [, medium, huge] = await runAll(it, [10, 300, 9000]);
    const { episode } = await it.review();
    await it.approve(episode);
    await episode.result();
    const approval = { quorum: 2, roles: ['finance'] };
    const rules = [
      RULES[0],
      { id: 'medium', when: 'action.params.amount > 200', then: 'review', approval },
    ];
    const calls = it.target.calls.length;
    const result = await backtest(desk.next(it, '2', { rules }));

    expect(result).toMatchObject({
      episodes: 4,
      compared: 4,
      changed: 2,
      tightened: 1,
      loosened: 1,
    });
    expect(result.changes.toSorted((one, other) => one.from.localeCompare(other.from))).toEqual([
      { from: 'allow', to: 'review', rule: 'medium', episodes: 1, examples: [medium.id] },
      { from: 'deny', to: 'review', rule: 'huge', episodes: 1, examples: [huge.id] },
    ]);
    expect(result.load).toMatchObject({
      reviews: { before: 1, after: 3 },
      votes: { before: 1, after: 6 },
    });
    expect(result.load.roles).toContainEqual({ role: 'finance', before: 0, after: 3 });
    expect(it.target.calls).toHaveLength(calls);
    expect(await desk.states(it.name)).toEqual({ 1: 'active' });
  });

  scenario(
    'of the same policy changes nothing, though its episodes raced for a budget',
    { policy: { budgets: [budget(100)] } },
    async (it) => {
      const results = await runAll(it, [30, 30, 30, 30, 30, 30, 5, 30]);
      await it.run({ amount: 'ten' });
      await it.run({});
      expect(results.filter(({ outcome }) => outcome === 'denied')).toHaveLength(4);
      expect(await backtest(desk.next(it, '2'))).toMatchObject({
        episodes: 10,
        compared: 10,
        changed: 0,
      });
    },
  );

  scenario(
    'fills budgets in order, from before the period too, and for each group',
    {},
    async (it) => {
      const [ada, bob] = [{ actor: { id: 'ada' } }, { actor: { id: 'bob' } }];
      const [, first] = await inTurn(it, [60, 60], ada);
      const since = new Date(Date.parse(first.receipt.header.sealedAt) + 1);
      const [over, fits, full] = await inTurn(it, [50, 40, 1], ada);
      await it.run({ amount: 100 }, bob);
      const candidate = desk.next(it, '2', { budgets: [budget(100, { per: 'actor.id' })] });

      // What the candidate denies spends nothing, so the 40 fits.
      expect((await backtest(candidate)).changes).toEqual([
        {
          from: 'allow',
          to: 'deny',
          rule: 'daily',
          episodes: 3,
          examples: [first.id, over.id, full.id],
        },
      ]);
      // Before the period, what really happened stands.
      expect(await backtest(candidate, { since })).toMatchObject({
        episodes: 4,
        changes: [{ examples: [over.id, fits.id, full.id] }],
      });
      expect(await backtest(candidate, { until: since })).toMatchObject({
        episodes: 2,
        changed: 1,
      });
    },
  );

  scenario(
    'counts apart what lacks a fact, what is erased and what never reached the gate',
    {
      handlers: {
        context: {
          account: ({ input }) =>
            input.amount === 13 ? Promise.reject(new Error('Down')) : (input.note ?? {}),
        },
      },
    },
    async (it) => {
      const old = await it.run();
      await it.run({ amount: 10, note: { score: 9 } });
      await it.run({ amount: 13 });
      await it.run({ amount: 10 }, { subject: `${it.name}-gone` });
      await api.admin.post('/v1/erasures', { subject: `${it.name}-gone` });
      for (const onError of ['deny', 'review', 'allow']) {
        expect(
          await backtest(
            withRule(it, { id: 'risky', when: 'context.account.score > 5', then: 'deny', onError }),
          ),
        ).toMatchObject({
          ...{ episodes: 4, compared: 1, changed: 1, lacking: 1, erased: 1, notJudged: 1 },
          missingFacts: [{ fact: 'context.account.score', episodes: 1, examples: [old.id] }],
        });
      }
      const stricter = desk.next(it, '2', { input: { required: ['amount', 'note'] } });
      expect((await backtest(stricter)).missingFacts).toMatchObject([
        { fact: 'input.note', episodes: 1 },
      ]);
    },
  );

  scenario("of a rule set runs over each episode's own policy", {}, async (it) => {
    await runAll(it, [10, 90]);
    const rules = [{ id: 'cap', when: 'action.params.amount > 50', then: 'deny' }];
    const set = { kind: 'RuleSet', name: 'caps', version: '1', rules };
    expect(await backtest(set, { decision: it.name })).toMatchObject({
      episodes: 2,
      changes: [{ rule: 'caps/cap', episodes: 1 }],
    });
  });

  scenario('fails a job on its limits, and is shown to the reviewer', {}, async (it) => {
    await runAll(it, [10, 10, 10, 300]);
    const candidate = withRule(it, {
      id: 'medium',
      when: 'action.params.amount > 200',
      then: 'deny',
    });
    const command = (...flags) =>
      run(['policy', 'backtest', fileWith(candidate), '--since', '7d', ...flags], api.author);
    const [within, over, empty] = await Promise.all([
      command('--max-changed', '25%', '--max-loosened', '0'),
      command('--max-changed', '0', '--no-json'),
      command('--max-changed', '5', '--until', '1d'),
    ]);
    expect(within).toMatchObject({ status: 0, stderr: '', json: { episodes: 4, changed: 1 } });
    expect(over).toMatchObject({ status: 1, stderr: '1 of 4 is over --max-changed.\n' });
    expect(over.stdout).toMatch(/allow +deny +1 +medium/);
    expect(empty).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('0 episodes were compared'),
    });

    await desk.apply(candidate);
    const approved = await run(['policy', 'approve', `${it.name}@2`], api.checker);
    expect(approved).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('1 of 4 verdicts change'),
    });
    const { body } = await api.checker.get(`/v1/policies/Decision/${it.name}/2`);
    expect(body.backtest).toMatchObject({ episodes: 4, changed: 1 });
  });

  scenario(
    'goes by the record where an erased episode has spent',
    { policy: { budgets: [budget(100)] } },
    async (it) => {
      await it.run({ amount: 90 }, { subject: it.name });
      await it.run({ amount: 20 });
      await api.admin.post('/v1/erasures', { subject: it.name });
      expect(await backtest(desk.next(it, '2'))).toMatchObject({
        erased: 1,
        compared: 1,
        changed: 0,
      });
    },
  );

  scenario('guesses no confidence, though a rule could do without it', {}, async (it) => {
    await it.run();
    const when = 'confidence.?allow.?low.orValue(0.0) < 0.9';
    const { missingFacts } = await backtest(withRule(it, { id: 'doubt', when, then: 'deny' }));
    expect(missingFacts).toMatchObject([{ fact: 'confidence' }]);
  });

  scenarioAlone('streams its progress before its result', {}, async (it) => {
    await it.run();
    const { body } = await api.author.post('/v1/backtests/stream', {
      documents: [desk.next(it, '2')],
    });
    const lines = body
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.at(-2).progress.done).toBe(lines.at(-2).progress.total);
    expect(lines.at(-1).result.episodes).toBe(1);
  });

  test.each([
    [
      { documents: [policyOf('x', { rules: [{ id: 'a', when: '1 +', then: 'deny' }] })] },
      'POLICY_INVALID',
    ],
    [{ documents: [policyOf('x'), policyOf('x', { mode: 'shadow' })] }, 'POLICY_INVALID'],
    [{ documents: [policyOf('x')], since: '2999-01-01' }, 'REQUEST_INVALID'],
    [{ documents: [] }, 'REQUEST_INVALID'],
  ])('refuses bad request %#', async (body, code) => {
    expect(await api.author.post('/v1/backtests/stream', body)).toMatchObject(refusal(400, code));
  });
});

describe('counterfactuals', () => {
  const rules = [...RULES, { id: 'closed', when: '!context.account.open', then: 'deny' }];
  const ask = async (id, body) => api.auditor.post(`/v1/episodes/${id}/counterfactuals`, body);

  scenario('answer for each labelled change', { policy: { rules } }, async (it) => {
    const { id } = await it.run();
    const variants = [
      { label: 'more', input: { amount: 900 } },
      { label: 'closed', context: { account: { open: false } } },
      { label: 'noted', input: { note: 'x' } },
      { label: 'unknown', context: { account: null } },
      { label: 'other plan', actions: [{ type: 'pay', params: { amount: 9000 } }] },
    ];
    expect((await ask(id, { variants })).body).toMatchObject({
      verdict: 'allow',
      variants: [
        { label: 'more', verdict: 'review', changed: true, carried: ['actions[0].params.amount'] },
        {
          verdict: 'deny',
          differences: [
            'The verdict: allow becomes deny.',
            'The rule "closed": nothing becomes deny on action 0.',
          ],
        },
        { verdict: 'allow', changed: false, differences: [] },
        { changed: false, missingFacts: ['context.account.open'] },
        { verdict: 'deny' },
      ],
    });
    const loose = fileWith(desk.next(it, '2', { rules: [RULES[0]] }));
    const told = await run([
      'counterfactuals',
      id,
      '--set',
      'input.amount=9000',
      '--policy',
      loose,
      '--no-json',
    ]);
    expect(told.stdout).toContain('input.amount=9000: allow');
    expect(await ask(id, { variants, documents: [policyOf('other')] })).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
    expect(it.target.calls).toHaveLength(1);
  });

  scenario(
    'use what was spent then, and do not guess it for a new budget',
    { policy: { budgets: [budget(100)] } },
    async (it) => {
      const [, { id }] = await inTurn(it, [70, 10]);
      const variants = [30, 31].map((amount) => ({ label: 'x', input: { amount } }));
      expect((await ask(id, { variants })).body.variants).toMatchObject([
        { verdict: 'allow' },
        { verdict: 'deny' },
      ]);
      const documents = [desk.next(it, '2', { budgets: [budget(100, { window: '7d' })] })];
      expect((await ask(id, { variants, documents })).body.variants[0].missingFacts).toEqual([
        'what was spent of the budget daily',
      ]);
    },
  );
});

scenario('a shadow version reports where it disagrees', {}, async (it) => {
  const rules = [
    RULES[0],
    {
      id: 'medium',
      when: 'action.params.amount > 200 && action.params.amount < 1000',
      then: 'deny',
    },
  ];
  await desk.release(desk.next(it, '2', { mode: 'shadow', rules }));
  const [, medium] = await runAll(it, [10, 300, 9000, 9001]);
  expect((await insights(it, 'shadow')).items).toMatchObject([
    {
      ...{ shadow: '2', enforced: '1', episodes: 4, disagreement: { count: 3, tooFew: true } },
      changes: [
        { from: 'deny', to: 'allow', rule: 'huge', episodes: 2 },
        { from: 'allow', to: 'deny', rule: 'medium', examples: [medium.id] },
      ],
    },
  ]);
  expect((await run(['shadow', it.name, '--no-json'])).stdout).toContain('too few (3 of 4)');
});

scenario(
  'an episode that is sealed long after its verdict pays for no later spending',
  { policy: { budgets: [budget(650)] } },
  async (it) => {
    const { episode } = await it.review();
    const { receipt: later } = await it.run({ amount: 100 });
    await episode.cancel();
    const { receipt: late } = await episode.result();
    const policy = compilePolicy(desk.next(it, '1'));
    const documents = new Map([[late.body.policy.hash, policy]]);
    const simulation = new Simulation(new Candidate([policy], []), documents, 86_400_000);
    simulation.add(Array(300).fill({ id: 'later', body: later.body, isCounted: false }));
    simulation.add([{ id: 'late', body: late.body, isCounted: true }]);
    expect(simulation.finish()).toMatchObject({ compared: 1, changed: 0 });
  },
);
