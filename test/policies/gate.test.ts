import { describe, expect, it } from 'vitest';
import { ask, codesOf, policyWith } from './fixtures.js';

const rules = [
  { id: 'large', when: 'action.params.amount > 500', then: 'review', reason: 'Over the limit' },
  { id: 'routine', match: { type: 'p*' }, then: 'allow' },
  { id: 'blocked', when: 'action.params.amount == 13', then: 'deny' },
  { id: 'noted', then: 'warn' },
];
const paying = (...amounts) => ({
  actions: amounts.map((amount) => ({ type: 'pay', params: { amount } })),
});

describe('runGate', () => {
  it('gives the deciding reasons, then warnings, and traces every rule', () => {
    const policy = policyWith({ rules });
    expect(ask(policy, paying(5, 600))).toStrictEqual({
      verdict: 'review',
      reasons: [
        { code: 'RULE_REVIEW', message: 'Over the limit', rule: 'large', position: 1 },
        { code: 'RULE_WARNING', message: expect.any(String), rule: 'noted', position: 0 },
        { code: 'RULE_WARNING', message: expect.any(String), rule: 'noted', position: 1 },
      ],
      trace: [
        { rule: 'large', then: 'review', code: 'RULE_REVIEW', passed: [0], fired: [1] },
        { rule: 'routine', then: 'allow', code: 'RULE_ALLOWED', fired: [0, 1] },
        { rule: 'blocked', then: 'deny', passed: [0, 1] },
        { rule: 'noted', then: 'warn', code: 'RULE_WARNING', fired: [0, 1] },
      ],
      blastRadius: 'small',
      approval: policy.approval,
    });
  });

  it('stops at the first match when told to, but still warns', () => {
    const answer = ask(policyWith({ rules, combine: 'first' }), paying(13));
    expect(codesOf(answer)).toEqual(['RULE_ALLOWED', 'RULE_WARNING']);
    expect(answer.trace[2]).toEqual({ rule: 'blocked', then: 'deny', skipped: [0] });
  });

  it.each([undefined, 'allow', 'review'])('falls back on the default %s', (fallback) => {
    const answer = ask(policyWith({ rules: rules.slice(3), default: fallback }));
    expect(answer.verdict).toBe(fallback ?? 'deny');
    expect(codesOf(answer)).toEqual(['NO_RULE_MATCHED', 'RULE_WARNING']);
  });

  it.each([
    [5, 'review', ['REVIEW_REQUESTED']],
    [600, 'review', ['RULE_REVIEW', 'REVIEW_REQUESTED']],
    [13, 'deny', ['RULE_DENIED']],
  ])('honours a request for review of %d', (amount, verdict, codes) => {
    const answer = ask(policyWith({ rules: rules.slice(0, 3) }), {
      ...paying(amount),
      review: true,
    });
    expect([answer.verdict, codesOf(answer)]).toEqual([verdict, codes]);
  });

  it('runs no rule on an empty plan or on refused input', () => {
    const trace = [{ rule: 'routine', then: 'allow' }];
    expect(ask(policyWith(), { actions: [] })).toMatchObject({
      verdict: 'clarify',
      reasons: [{ code: 'PLAN_EMPTY' }],
      blastRadius: 'none',
    });
    const answer = ask(policyWith({ input: { required: ['id'] } }));
    expect([answer.verdict, codesOf(answer), answer.trace]).toEqual([
      'clarify',
      ['INPUT_MISSING'],
      [{ check: 'input', result: 'clarify', code: 'INPUT_MISSING' }, ...trace],
    ]);
  });

  it.each([
    ['deny', { target: 'prod*' }, { code: 'RULE_ERROR', about: 'action.target' }],
    ['review', { actor: '*' }, { code: 'RULE_ERROR', about: 'actor.id' }],
    ['deny', { type: 'other', target: '*' }, { code: 'NO_RULE_MATCHED' }],
    ['allow', { target: '*' }, { code: 'NO_RULE_MATCHED' }],
    ['warn', { actor: '*' }, { code: 'NO_RULE_MATCHED' }],
  ])('fails closed when a %s rule matches %j on nothing', (then, match, reason) => {
    const policy = policyWith({ rules: [{ id: 'rule', match, then }] });
    expect(ask(policy)).toMatchObject({ verdict: 'deny', reasons: [reason] });
  });

  it('caps reasons, yet keeps every ground for review', () => {
    const many = (then) => Array.from({ length: 150 }, (_, at) => ({ id: `r${at}`, then }));
    const question = { ...paying(1, 2, 3), review: true };
    expect(ask(policyWith({ rules: many('deny') }), question).reasons).toHaveLength(101);

    const { reasons } = ask(policyWith({ rules: many('review') }), question);
    expect(reasons.map(({ rule, code }) => rule ?? code)).toEqual([
      ...many('review').map(({ id }) => id),
      'REVIEW_REQUESTED',
      'MORE_REASONS',
    ]);
  });
});
