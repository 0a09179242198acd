import { describe, expect, it } from 'vitest';
import { ask, policyWith } from './fixtures.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

function termsAfter(approval, ...demands) {
  const rules = demands.map((each, at) => ({ id: `r${at}`, then: 'review', approval: each }));
  const unfired = { id: 'never', when: 'false', then: 'review', approval: { quorum: 99 } };
  return ask(policyWith({ approval, rules: [...rules, unfired] })).approval;
}

describe('approval terms', () => {
  it('ask one other person by default', () => {
    expect(policyWith().approval).toStrictEqual({
      mode: 'team',
      quorum: 1,
      roles: [],
      escalation: [{ role: 'approver', withinMs: 24 * HOUR }],
      pin: [],
      priority: 'standard',
      dueMs: 4 * HOUR,
      trustTemporalSignals: false,
    });
  });

  it.each([
    [{ mode: 'enterprise' }, { quorum: 2 }],
    [{ mode: 'solo' }, { solo: { delayMs: 5 * MINUTE, phrase: 'approve refund' } }],
    [{ mode: 'solo', delay: '0s', phrase: 'go' }, { solo: { delayMs: 0, phrase: 'go' } }],
    [{ roles: ['risk', 'legal'] }, { quorum: 2, escalation: [{ role: 'risk' }] }],
    [{ priority: 'critical' }, { dueMs: 15 * MINUTE }],
    [{ due: '6h' }, { dueMs: 6 * HOUR }],
    [{ due: '6h', escalation: [{ role: 'a', within: '2h' }] }, { dueMs: 2 * HOUR }],
  ])('follow from %j', (approval, terms) => {
    expect(policyWith({ approval }).approval).toMatchObject(terms);
  });

  it('name bypass roles only when the ladder has a bypass', () => {
    const envelope = { degradeLadder: ['bypass'] };
    const approval = { bypassRoles: ['oncall'] };
    expect(policyWith({ envelope }).approval.bypassRoles).toEqual(['bypass']);
    expect(policyWith({ envelope, approval }).approval.bypassRoles).toEqual(['oncall']);
    expect(policyWith({ approval }).approval).not.toHaveProperty('bypassRoles');
  });

  it('take the strictest of the policy and the rules that fired', () => {
    const terms = termsAfter(
      { roles: ['ops'] },
      { mode: 'enterprise', roles: ['risk'], priority: 'urgent' },
      { mode: 'solo', roles: ['legal'], priority: 'batch' },
    );
    expect(terms).toMatchObject({
      mode: 'enterprise',
      quorum: 3,
      roles: ['ops', 'legal', 'risk'],
      priority: 'urgent',
      dueMs: HOUR,
    });
    expect(termsAfter({}, { mode: 'enterprise', quorum: 1 }).quorum).toBe(2);
  });

  it.each([{ mode: 'team' }, { quorum: 2 }, { roles: ['a', 'b'] }])(
    'stop being solo on %j',
    (demand) => {
      const terms = termsAfter({ mode: 'solo' }, demand);
      expect(terms.mode).toBe('team');
      expect(terms).not.toHaveProperty('solo');
    },
  );

  it('stay solo when a rule only hurries them', () => {
    expect(termsAfter({ mode: 'solo' }, { priority: 'urgent' })).toHaveProperty('solo');
  });
});
