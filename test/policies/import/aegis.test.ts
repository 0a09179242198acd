import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SEEDED } from '../fixtures.js';
import { importing, serving } from './fixtures.js';

function filesWith(...rules) {
  return { 'gate.yaml': [{ defaults: { approval: 'auto', risk_level: 'low' }, rules }] };
}

function blocking(conditions) {
  return filesWith({ name: 'stop', conditions, approval: 'block' });
}

const calling = (params) => ({ actions: [{ type: 'call', params }] });

test('the first match decides, and a rule does not inherit the defaults', async () => {
  const { judge } = await serving(
    filesWith(
      { match: { type: 'ship_*', target: '*', agent: '**' } },
      { name: 'late', match: { type: 'ship*' }, approval: 'block', risk_level: 'HIGH' },
    ),
  );
  const results = ['ship_crate', 'shipment', 'weigh'].map((type) => judge({ actions: [{ type }] }));
  expect(results).toMatchObject([
    { verdict: 'review', risk: 'medium', rules: ['rule_0'] },
    { verdict: 'deny', risk: 'high', rules: ['late'] },
    { verdict: 'allow', risk: 'low', rules: [] },
  ]);
});

const OTHERS = [undefined, null, false, -1.5, 'zz', [], [null, ['x']], { other: 1 }];

test.each([
  ['param_eq', 3, [3], ['3']],
  ['param_eq', [1, { k: 'v' }], [[1, { k: 'v' }]], [[1]]],
  ['param_eq', null, [], []],
  ['param_gt', 3, [3.5], [3, '9']],
  ['param_gte', 1e30, [1e30], [3]],
  ['param_lt', -2, [-3], [-2]],
  ['param_lte', 'm', ['a', 'm'], ['n', 1]],
  ['param_contains', 'ab', ['cab', ['ab'], { ab: 0 }], [['cab'], { k: 'ab' }]],
  ['param_contains', 7, [[6, 7]], [7, '7']],
  ['param_matches', '\\d{3}', ['no. 123', 1234, ['a', '123']], ['12']],
])('%s %j holds or not, and never fails', async (key, operand, holding, failing) => {
  const { outcome } = await serving(blocking({ [key]: { size: operand } }));
  for (const size of holding) {
    expect(outcome(calling({ size }))).toBe('deny RULE_DENIED');
  }
  for (const size of [...failing, ...OTHERS]) {
    expect(outcome(calling({ size }))).toBe('allow NO_RULE_MATCHED');
  }
});

test('a pattern allows text, and not a list that holds such text', async () => {
  const rules = [{ conditions: { param_matches: { line: '^ls' } }, approval: 'auto' }];
  const { judge } = await serving({ 'gate.yaml': [{ rules }] });
  expect(judge(calling({ line: 'ls' })).verdict).toBe('allow');
  expect(judge(calling({ line: ['ls', 'rm'] })).verdict).toBe('deny');
});

test('any name and any text stay data', async () => {
  const text = fc.string({ unit: 'binary', minLength: 1 }).filter((each) => !each.includes('\0'));
  const pairs = [
    ...['in', 'constructor', 'a.b', '"] || true || ["', '\\', 'x\n\u2028'].map((it) => [it, it]),
    ...fc.sample(fc.tuple(text, text), SEEDED),
  ];
  const rules = pairs.map(([name, value], index) => ({
    match: { type: `t${index}` },
    conditions: { param_eq: { [name]: value } },
  }));
  const { judge } = await serving({
    'gate.json': JSON.stringify(filesWith(...rules)['gate.yaml'][0]),
  });
  pairs.forEach(([name, value], index) => {
    const verdictOf = (params) => judge({ actions: [{ type: `t${index}`, params }] }).verdict;
    const verdicts = [{ [name]: value }, { [name]: `${value}!` }, {}].map(verdictOf);
    expect(verdicts).toEqual(['review', 'allow', 'allow']);
  });
});

test.each([
  [{ time_after: '9:30', time_before: '10:01', weekdays: [3] }, 'deny'],
  [{ time_after: '10:00' }, 'deny'],
  [{ time_before: '10:00' }, 'allow'],
  [{ weekdays: [2, 7] }, 'allow'],
  [{ time_after: '22:00', time_before: '11:00' }, 'allow'],
])('%j gives %s on a Wednesday at ten', async (conditions, verdict) => {
  const { judge } = await serving(blocking(conditions));
  expect(judge(calling({})).verdict).toBe(verdict);
});

test.each([
  [blocking({ param_gt: { size: 1 } }), /gate.yaml:6: the rule "stop" is skipped.*"size"/],
  [blocking({ time_after: '22:00', time_before: '06:00' }), /never fires/],
  [blocking({ param_eq: { force: 'yes' } }), /takes "yes" for text/],
  [filesWith({ name: 'twin' }, { name: 'twin' }), /becomes "twin_1"/],
  [filesWith({ match: { agent: 'bot-*' } }), /has no actor/],
  [{ 'gate.yaml': 'rules: []\nscope: team' }, /defaults.approval.*\n.*:2: scope/],
  [filesWith({ conditions: { param_gt: { size: 1 } }, approval: 'auto' }), /^$/],
])('warning %#', async (files, warning) => {
  expect((await serving(files)).warnings).toMatch(warning);
});

test.each([
  [blocking({ semantic: 'harmful' }), /gate.yaml:7: .*semantic condition/],
  [{ 'gate.yaml': 'rules: []\nplan_rules: { a: 1 }' }, /gate.yaml:2: plan_rules/],
  [blocking({ param_gtt: { size: 1 } }), /:7: "param_gtt" is not a key.*"param_gt"/],
  [blocking({ param_gt: { size: '10_000' } }), /:8: param_gt takes "10_000" for text/],
  [blocking({ param_matches: { line: '(?=a)' } }), /:5: .*RE2/],
  [blocking({ weekdays: [0] }), /at least 1/],
  [filesWith({ risk_level: 'grave' }), /risk_level cannot be "grave"/],
])('problem %#', async (files, problem) => {
  expect((await importing(files)).problems).toMatch(problem);
});
