import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { APPROVAL_MODES, PRIORITIES, RISKS } from '../../../contracts/scales.js';
import { SEEDED } from '../fixtures.js';
import { judge, NOW } from './fixtures.js';

const VERDICTS = ['allow', 'review', 'clarify', 'deny'];
const of = fc.constantFrom;
const some = (model, requiredKeys = []) =>
  fc.record(model, { requiredKeys, noNullPrototype: true });
const rarely = (arbitrary) =>
  fc.oneof({ weight: 3, arbitrary: of(undefined) }, { weight: 1, arbitrary });

const approval = some({
  mode: of('team', 'enterprise'),
  quorum: of(1, 2, 3),
  roles: fc.subarray(['x', 'y']),
  priority: of(...PRIORITIES),
});
const conditions = ['action.params.n > 5', 'words(allText(input), "w*").matched', 'input.a == 1'];
const rulesOf = (...results) =>
  fc
    .array(
      some({ then: of(...results), when: of(...conditions), risk: of(...RISKS), approval }, [
        'then',
      ]),
      { maxLength: 3 },
    )
    .map((rules) => rules.map((rule, at) => ({ id: `r${at}`, ...rule })));
const budget = { id: 'b', sum: 'action.params.n', window: '1h', limit: 12, then: 'review' };
const common = {
  onError: of('deny', 'review', 'allow'),
  reviewAtRisk: rarely(of(...RISKS)),
  budgets: rarely(of([budget], [{ ...budget, per: 'input.a', then: 'deny' }])),
};

const anyPolicy = some(
  {
    ...common,
    rules: rulesOf('allow', 'allow', 'review', 'deny', 'warn'),
    default: of('allow', 'allow', 'review', 'deny'),
    combine: of('first', 'strongest'),
    approval: fc.oneof(approval, of({ mode: 'solo' })),
    consequences: of([{ id: 'c', type: 'custom', unit: 'rows', value: 'action.params.n' }]),
    proposal: rarely(of({ gates: ['novelty', 'quality', 'utility'] })),
  },
  ['default'],
);
const anySet = some({ ...common, rules: rulesOf('review', 'deny', 'warn') }, ['rules']).map(
  (set) => ({ kind: 'RuleSet', name: 'set', ...set }),
);

const limits = [{ type: 'custom', unit: 'rows', max: 7 }];
const mandate = {
  ...{ kind: 'Mandate', decision: 'refund', allowedActions: ['pay'], excludedActions: ['x'] },
  ...{ delegation: 'autonomous', owner: 'o', escalation: [{ role: 'lead', within: '1h' }] },
};
const DOCUMENTS = [
  { kind: 'Agent', name: 'bot' },
  { kind: 'Agent', name: 'other', state: 'inactive' },
  { kind: 'Profile', name: 'p', decision: 'refund', limits },
  { kind: 'Profile', name: 'q', decision: 'refund' },
  { kind: 'Profile', name: 'r', decision: 'other' },
  ...['p', 'q', 'r'].map((name) => ({ kind: 'Grant', name, agent: 'bot', profile: name })),
  { ...mandate, name: 'm', limits },
  { ...mandate, name: 'n', validUntil: NOW },
  { kind: 'WordList', name: 'w', terms: ['darn'] },
  { kind: 'RuleSet', name: 'elsewhere', decisions: 'other' },
];
const anyDocuments = fc.oneof(of([], DOCUMENTS), fc.shuffledSubarray(DOCUMENTS));

const value = fc.oneof(of(1, 0.5, 'darn'), fc.jsonValue({ maxDepth: 2 }));
const params = some({ n: fc.oneof({ weight: 8, arbitrary: fc.nat(9) }, value) }, ['n']);
const anyQuestion = fc.record({
  input: some({ a: value, novelty: value, quality: some({ score: value, subscores: value }) }),
  actions: fc.array(fc.record({ type: of('pay'), params }), { minLength: 1, maxLength: 2 }),
  actor: of({ id: 'bot' }, { id: 'bot' }, { id: 'other' }, undefined),
});

const check = (...rest) =>
  fc.assert((fc.property as any)(anyPolicy, anyQuestion, anyDocuments, ...rest), SEEDED);
const expectNoLower = (scale, after, before) =>
  expect(scale.indexOf(after)).toBeGreaterThanOrEqual(scale.indexOf(before));

describe('the gate with documents', () => {
  it('is never loosened by a rule set', () => {
    check(anySet, (policy, question, documents, set) => {
      const before = judge(policy, question, documents);
      const { verdict, approval: terms } = judge(policy, question, [...documents, set]);
      expectNoLower(VERDICTS, verdict, before.verdict);
      expectNoLower(APPROVAL_MODES, terms.mode, before.approval.mode);
      expectNoLower(PRIORITIES, terms.priority, before.approval.priority);
      expect(terms.quorum).toBeGreaterThanOrEqual(before.approval.quorum);
      expect(terms.roles).toEqual(expect.arrayContaining(before.approval.roles));
      expect(terms.escalation).toEqual(before.approval.escalation);
    });
  });

  it('changes nothing but a denial in advisory mode, and never to allow', () => {
    check((policy, question, documents) => {
      const { verdict } = judge(policy, question, documents);
      const advised = judge({ ...policy, mode: 'advisory' }, question, documents).verdict;
      expect(verdict === 'deny' ? VERDICTS.slice(1) : [verdict]).toContain(advised);
    });
  });

  it('gives plain JSON, and the same from only the documents that it cites', () => {
    check(anySet, (policy, question, others, set) => {
      const documents = [...others, set];
      const answer = judge(policy, question, documents);
      const cited = documents.filter(({ kind, name }) =>
        answer.documents?.some((each) => each.kind === kind && each.name === name),
      );
      expect(JSON.parse(JSON.stringify(answer))).toStrictEqual(answer);
      expect(judge(policy, question, cited.toReversed())).toStrictEqual(answer);
    });
  });
});
