import { describe, expect, it } from 'vitest';
import { standingOf } from '../../../policies/authority/mandate.js';
import { compile, gist, judge, NOW } from './fixtures.js';

const mandate = {
  ...{ kind: 'Mandate', name: 'm', decision: 'refund', delegation: 'autonomous', owner: 'cfo' },
  ...{ allowedActions: ['p*'], excludedActions: ['purge'] },
  escalation: [{ role: 'lead', within: '1h' }],
};
const actions = { '*': { blastRadius: 'small' } };
const doing = (action) => ({ actions: [{ type: 'pay', ...action }] });
const inDays = (days, ms = 0) => new Date(Date.parse(NOW) + days * 86_400_000 + ms).toISOString();

describe('a mandate', () => {
  const boundary = { include: ['eu/*'], exclude: ['eu/vault'] };
  const triggers = ['flagged', { id: 'small', when: 'input.n < 5' }];
  const inputLimits = [
    { field: 'n', max: 5 },
    { field: 'class', oneOf: ['public'] },
  ];
  const semi = { delegation: 'semi_autonomous' };
  it.each([
    [{}, {}, 'allow WITHIN_MANDATE'],
    [{}, doing({ type: 'purge' }), 'deny ACTION_EXCLUDED'],
    [{}, doing({ type: 'ship' }), 'deny ACTION_NOT_DELEGATED'],
    [{ agents: 'bot*' }, {}, 'deny NO_MANDATE'],
    [{ agents: 'bot*' }, { actor: { id: 'bot-1' } }, 'allow WITHIN_MANDATE'],
    [{ validUntil: NOW }, {}, 'deny MANDATE_NOT_IN_FORCE'],
    [{ validUntil: inDays(0, 1) }, {}, 'allow WITHIN_MANDATE'],
    [{ boundary }, doing({ target: 'eu/shop' }), 'allow WITHIN_MANDATE'],
    [{ boundary }, doing({ target: 'eu/vault' }), 'deny OUTSIDE_BOUNDARY'],
    [{ boundary }, doing({ target: 'us/shop' }), 'deny OUTSIDE_BOUNDARY'],
    [{ boundary }, {}, 'clarify INSUFFICIENT_CONTEXT'],
    [{ triggers }, { input: { flagged: true, n: 4 } }, 'allow WITHIN_MANDATE'],
    [{ triggers }, { input: { flagged: false, n: 4 } }, 'deny TRIGGER_NOT_MET'],
    [{ triggers }, { input: { flagged: true, n: 'x' } }, 'deny TRIGGER_NOT_MET'],
    [{ triggers }, { input: { flagged: true } }, 'clarify INSUFFICIENT_CONTEXT'],
    [{ triggers }, { input: { n: 4 } }, 'clarify INSUFFICIENT_CONTEXT'],
    [{ inputLimits }, { input: { n: 5, class: 'public' } }, 'allow WITHIN_MANDATE'],
    [{ inputLimits }, { input: { n: '1', class: 'public' } }, 'review IMPACT_LIMIT_EXCEEDED'],
    [{ inputLimits }, { input: { n: 0, class: 'secret' } }, 'review IMPACT_LIMIT_EXCEEDED'],
    [{ inputLimits }, { input: { n: 5 } }, 'clarify INSUFFICIENT_CONTEXT'],
    [{ delegation: 'assistive', owner: undefined }, {}, 'review DELEGATION_NEEDS_PERSON'],
    [semi, {}, 'allow WITHIN_MANDATE'],
    [semi, doing({ blastRadius: 'medium' }), 'review DELEGATION_NEEDS_PERSON'],
  ])('with %j answers %j with %s', (fields, question, expected) => {
    expect(gist(judge({ actions }, question, [{ ...mandate, ...fields }]))).toBe(expected);
  });

  it('is needed where the decision says so, and one in force is enough', () => {
    const policy = { requires: { mandate: true } };
    const ended = { ...mandate, name: 'a', state: 'revoked' };
    expect(gist(judge(policy))).toBe('deny NO_MANDATE');
    expect(gist(judge(policy, {}, [ended, mandate]))).toBe('allow WITHIN_MANDATE');
  });

  it.each([
    [undefined, { escalation: [{ role: 'lead' }], roles: [], dueMs: 3_600_000 }],
    [{ roles: ['ops'] }, { escalation: [{ role: 'ops' }], roles: ['ops', 'lead'], quorum: 2 }],
  ])('has a say in who approves beside %j', (approval, expected) => {
    const answer = judge({ approval }, {}, [{ ...mandate, delegation: 'assistive' }]);
    expect(answer.approval).toMatchObject(expected);
  });

  it.each([
    [{}, 'ACTIVE', 'PERMITTED'],
    [{ validUntil: inDays(14, 1) }, 'ACTIVE', 'PERMITTED'],
    [{ validUntil: inDays(14) }, 'EXPIRING', 'PERMITTED'],
    [{ validUntil: inDays(7, 1), riskClass: 'C' }, 'ACTIVE', 'PERMITTED'],
    [{ claim: { validUntil: inDays(7) }, riskClass: 'C' }, 'EXPIRING', 'PERMITTED'],
    [{ validFrom: NOW }, 'ACTIVE', 'PERMITTED'],
    [{ validFrom: inDays(0, 1) }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ state: 'suspended' }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ excludedActions: [] }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ escalation: [] }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ owner: undefined }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ readiness: { validUntil: NOW } }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ readiness: { evidence: [{ id: 'e', validUntil: NOW }] } }, 'BLOCKED', 'NOT_PERMITTED'],
    [{ validUntil: NOW, owner: undefined }, 'EXPIRED', 'NOT_PERMITTED'],
    [{ validUntil: NOW, state: 'revoked' }, 'REVOKED', 'NOT_PERMITTED'],
  ])('with %j is %s and %s', (fields, state, readiness) => {
    const compiled: any = compile({ ...mandate, ...fields });
    expect(standingOf({ compiled }, Date.parse(NOW))).toMatchObject({ state, readiness });
  });
});
