import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCases } from '../../policies/cases/index.js';
import { folderWith } from './fixtures.js';

const NOW = Date.parse('2026-03-02T09:30:00Z');

const policy = (name = 'pay', rest = '', limit = 10) => `kind: Decision
name: ${name}
version: '1'
actions: { pay: { blastRadius: tiny } }
defaultAction: pay
rules:
  - { id: routine, then: allow }
  - id: large
    when: input.amount > ${limit}
    then: review
    risk: high
    reason: Too large
    approval: { roles: [lead] }
${rest}`;

const testFile = (request, expectation) =>
  JSON.stringify({ cases: [{ name: 'one', request, expect: expectation }] });

const SMALL = { input: { amount: 1 } };
const LARGE = { input: { amount: 11 } };

async function run(files, paths = ['.']) {
  const folder = await folderWith({ 'pay.yaml': policy(), ...files });
  return runCases(
    paths.map((path) => join(folder, path)),
    NOW,
  );
}

async function failuresOf(request, expectation, files = {}) {
  const report = await run({ 'pay.test.json': testFile(request, expectation), ...files });
  expect(report.problems).toEqual([]);
  return report.cases[0]!.failures;
}

describe('a case', () => {
  it('has its line, and takes whole members from the defaults', async () => {
    const { cases } = await run({
      'pay.test.yml': `defaults: { input: { amount: 11 } }
cases:
  - name: inherits
    request: {}
    expect: { verdict: review, rules: [large, routine], risk: high, roles: [lead], labels: [] }
  - name: replaces
    request: { input: { other: 1 } }
    expect: { verdict: deny, reasons: [RULE_ERROR], risk: null }
`,
    });
    expect(cases).toMatchObject([
      { name: 'inherits', line: 3, failures: [] },
      { name: 'replaces', line: 6, failures: [] },
    ]);
  });

  it('says of each expectation what came instead', async () => {
    const expectation = {
      verdict: 'allow',
      rules: ['routine'],
      reasons: ['RULE_ALLOWED'],
      risk: 'low',
      labels: ['spam'],
      roles: [],
    };
    expect(await failuresOf(LARGE, expectation)).toEqual([
      'Expected the verdict allow, and got review. Reasons: RULE_REVIEW (large): Too large',
      'Expected the rules ["routine"], and got ["large","routine"].',
      'Expected RULE_ALLOWED among the reasons, and got ["RULE_REVIEW"].',
      'Expected the risk low, and got high.',
      'Expected the labels ["spam"], and got [].',
      'Expected the roles [], and got ["lead"].',
    ]);
  });

  it('does not take a misspelt decision for the denial that it expects', async () => {
    expect(await failuresOf({ decision: 'pya' }, { verdict: 'deny' })).toEqual([
      expect.stringContaining('No policy is active for the decision "pya"'),
    ]);
  });

  it('runs at its own time, or else at the one passed in', async () => {
    const files = { 'pay.yaml': policy('pay', 'effectiveFrom: 2026-04-01') };
    const early = { verdict: 'deny', reasons: ['NO_POLICY'] };
    expect(await failuresOf(SMALL, early, files)).toEqual([]);
    const later = { ...SMALL, now: '2026-04-01' };
    expect(await failuresOf(later, { verdict: 'allow' }, files)).toEqual([]);
  });

  it('fails if it names none of several decisions, or is larger than a request may be', async () => {
    expect(await failuresOf(SMALL, { verdict: 'allow' }, { 'b.yaml': policy('b') })).toEqual([
      expect.stringContaining('Name one of: b, pay'),
    ]);
    const huge = { input: { amount: 1, note: 'x'.repeat(300_000) } };
    expect(await failuresOf(huge, { verdict: 'allow' })).toHaveLength(1);
  });
});

describe('problems', () => {
  it('gives a misspelt key or code its line and its fix', async () => {
    const { problems, cases } = await run({
      'pay.test.yaml': `cases:
  - name: one
    request: { inptu: {} }
    expect:
      verdcit: allow
      reasons: [RULE_DENYED]
`,
    });
    expect(cases).toEqual([]);
    expect(problems).toMatchObject([
      { line: 3, fix: 'Did you mean "input"?' },
      { line: 5, fix: 'Did you mean "verdict"?' },
      { line: 6, fix: 'Did you mean "RULE_DENIED"?' },
    ]);
  });

  it('reports broken files, and still runs the others', async () => {
    const { problems, cases } = await run({
      'broken.yaml': '[',
      'broken.test.yaml': '[',
      'pay.test.json': testFile(SMALL, { verdict: 'allow' }),
    });
    expect(problems).toHaveLength(2);
    expect(cases).toMatchObject([{ failures: [] }]);
  });

  it.each([
    ['no test file', {}, '.', 'no test case was found'],
    ['a missing test file', {}, 'gone.test.yaml', 'no such file'],
    ['an empty list', { 'pay.test.yaml': 'cases: []' }, '.', 'cases cannot be a list of 0'],
    [
      'a repeated name',
      {
        'pay.test.yaml':
          'cases:\n' + '  - { name: a, request: {}, expect: { verdict: deny } }\n'.repeat(2),
      },
      '.',
      '"a" appears twice',
    ],
  ])('reports %s', async (_, files, path, cause) => {
    const { problems } = await run(files, [path]);
    expect(problems).toMatchObject([{ cause: expect.stringContaining(cause) }]);
  });
});

describe('paths', () => {
  const files = {
    'a.test.json': testFile(SMALL, { verdict: 'allow' }),
    'b.test.json': testFile(SMALL, { verdict: 'deny' }),
  };

  it("runs a test file that is named alone on its folder's documents", async () => {
    const report = await run(files, ['a.test.json']);
    expect(report).toMatchObject({ problems: [], cases: [{ failures: [] }] });
  });

  it('keeps to the documents that are named beside it', async () => {
    const report = await run({ ...files, 'broken.yaml': '[' }, ['a.test.json', 'pay.yaml']);
    expect(report).toMatchObject({ problems: [], cases: [{ failures: [] }] });
  });
});

describe('coverage', () => {
  it('tells apart decisions, shadow versions and rule sets', async () => {
    const { coverage } = await run({
      'other.yaml': policy('other'),
      'shadow.yaml': policy('pay', 'mode: shadow', 100),
      'tight.yaml': `kind: RuleSet
name: tight
version: '1'
rules:
  - { id: always, then: warn }
  - { id: huge, when: input.amount > 1000, then: deny }
`,
      'pay.test.json': testFile({ ...LARGE, decision: 'pay' }, { verdict: 'review' }),
    });
    expect(coverage).toEqual([
      { document: 'Decision other', rules: 2, uncovered: ['routine', 'large'] },
      { document: 'Decision pay', rules: 2, uncovered: [] },
      { document: 'Decision pay shadow', rules: 2, uncovered: ['large'] },
      { document: 'RuleSet tight', rules: 2, uncovered: ['tight/huge'] },
    ]);
  });
});
