import { describe, expect, it } from 'vitest';
import { chargesFor } from '../../../policies/gate/gate.js';
import { Library } from '../../../policies/library.js';
import { policyWith } from '../fixtures.js';
import { compile, gist, judge, paying, questionOf } from './fixtures.js';

const daily = { id: 'day', sum: 'action.params.n', window: '24h', limit: 10 };
const per = 'action.params.to';

describe('budgets', () => {
  it.each([
    [{}, [{ n: 4 }, { n: 6 }], {}, 'allow'],
    [{}, [{ n: 4 }, { n: 6 }], { day: 0.01 }, 'deny BUDGET_EXCEEDED'],
    [{ limit: 0.3 }, [{ n: 0.2 }], { day: 0.1 }, 'allow'],
    [{ then: 'review' }, [{ n: 11 }], {}, 'review BUDGET_EXCEEDED'],
    [{}, [{ n: 0 }], { day: 99 }, 'allow'],
    [{ match: { type: 'ship' } }, [{ n: 11 }], {}, 'allow'],
    [{ sum: undefined }, [{}, {}], { day: 9 }, 'deny BUDGET_EXCEEDED'],
    [{}, [{ n: 20 }, { n: -15 }], {}, 'deny RULE_ERROR BUDGET_EXCEEDED'],
    [{ per }, [{ n: 1 }], {}, 'deny RULE_ERROR'],
    [{ per }, [{ n: 1, to: {} }], {}, 'deny RULE_ERROR'],
  ])('%j answer %j after %j with %s', (fields, plan, spent, expected) => {
    const question = { ...paying(...plan), facts: { spent } };
    expect(gist(judge({ budgets: [{ ...daily, ...fields }] }, question))).toBe(expected);
  });

  it('charge each group, under the key by which the gate reads what is spent', () => {
    const fields = { budgets: [{ ...daily, per, approval: { quorum: 2 } }] };
    const set = { kind: 'RuleSet', name: 'all', budgets: [{ ...daily, shared: true }] };
    const plan = paying({ n: 1, to: 7 }, { n: 2, to: 'b' }, { n: 3, to: '7' });
    const library = Library.of([compile(set)]);
    expect(chargesFor(policyWith(fields), questionOf(plan), library)).toMatchObject([
      { key: 'day', pot: 'Decision refund day', group: '["7"]', amount: 4, windowMs: 86_400_000 },
      { key: 'day#2', group: '["b"]', amount: 2 },
      { key: 'all/day', pot: 'shared day', amount: 6 },
    ]);
    const spent = { day: 6, 'day#2': 9, 'all/day': 5 };
    expect(judge(fields, { ...plan, facts: { spent } }, [set])).toMatchObject({
      reasons: [{ about: 'day#2' }, { about: 'all/day' }],
      approval: { quorum: 2 },
    });
  });

  it('give each charge a key of its own, whatever their ids', () => {
    const budgets = ['day', 'day#2', 'all/day'].map((id) => ({ ...daily, id, per }));
    const library = Library.of([compile({ kind: 'RuleSet', name: 'all', budgets: [daily] })]);
    const question = questionOf(paying({ n: 1, to: 'a' }, { n: 1, to: 'b' }));
    const keys = chargesFor(policyWith({ budgets }), question, library).map(({ key }) => key);
    expect(new Set(keys).size).toBe(7);
  });
});
