import { describe, expect, it } from 'vitest';
import { decision, found } from './fixtures.js';

describe('the lint of an envelope', () => {
  const actions = { pay: { blastRadius: 'medium' } };
  const strict = { safeAction: { requireIdempotency: true, requireRollbackAbove: 'tiny' } };
  it.each([
    [{ safeAction: { blastRadiusMax: 'small' } }, 'ACTION_ABOVE_MAXIMUM actions.pay.blastRadius'],
    [{ safeAction: { allowedActionTypes: ['ship'] } }, 'ACTION_NOT_ALLOWED actions.pay'],
    [{ degradeLadder: ['abstain', 'bypass', 'hitl'] }, 'RUNG_UNREACHABLE envelope.degradeLadder.2'],
    [
      { verification: { verifyTimeoutMs: 5001 } },
      'VERIFY_TIMEOUT_TOO_LONG envelope.verification.verifyTimeoutMs',
    ],
    [{ freshness: { defaultTtlMs: 14_999 } }, 'TTL_TOO_SHORT envelope.freshness.defaultTtlMs'],
    [
      { freshness: { featureTtls: { a: 1, b: 15_000 } } },
      'TTL_TOO_SHORT envelope.freshness.featureTtls.a',
    ],
    [{ limits: { maxToolCalls: 0 } }, 'NO_TOOL_CALLS envelope.limits.maxToolCalls'],
    [{ deadlineMs: 600_000 }, []],
    [strict, []],
  ])('finds in %j: %s', (envelope, expected) => {
    expect(found(decision({ actions, envelope }))).toEqual([expected].flat());
  });

  it('holds a caller to the traits that the policy declares', () => {
    expect(found(decision({ actions, envelope: strict, executor: 'caller' }))).toEqual(
      Array(2).fill('ACTION_LACKS_TRAIT actions.pay'),
    );
  });
});

describe('the lint of references', () => {
  const money = { id: 'paid', type: 'money', currency: 'GBP', value: 'input.amount' };
  const refund = decision({ input: { properties: { amount: {} } }, consequences: [money] });
  const limits = (currency) => [{ type: 'money', max: 1, currency }];
  const agent = { kind: 'Agent', name: 'bot' };
  const profile = { kind: 'Profile', name: 'small', decision: 'refund', limits: limits('GBP') };
  const grant = { kind: 'Grant', name: 'g', agent: 'bot', profile: 'small' };
  const mandate = {
    ...{ kind: 'Mandate', name: 'm', decision: 'refund', delegation: 'assistive' },
    ...{ allowedActions: ['pay'], excludedActions: ['drop'] },
    escalation: [{ role: 'lead', within: '1h' }],
  };
  const sharing = (name, fields = {}) =>
    decision({ name, budgets: [{ id: 'day', shared: true, window: '1d', limit: 5, ...fields }] });
  const scanning = (glob) =>
    decision({ rules: [{ id: 'r', when: `words("a", "${glob}").matched`, then: 'deny' }] });
  const list = { kind: 'WordList', name: 'rude-en', terms: [] };
  const released = [refund, agent, profile, list, sharing('other')];

  it.each([
    [[grant, profile, mandate, sharing('third')], []],
    [{ ...grant, agent: 'bto' }, 'UNKNOWN_REFERENCE agent'],
    [{ ...grant, profile: 'big' }, 'UNKNOWN_REFERENCE profile'],
    [{ ...profile, decision: 'none' }, 'UNKNOWN_REFERENCE decision'],
    [{ ...profile, limits: limits('EUR') }, 'LIMIT_UNMEASURED limits.0'],
    [{ ...profile, effectiveUntil: '2027-01-01' }, 'PROFILE_ENDS_OPEN effectiveUntil'],
    [{ ...mandate, decision: 'none' }, 'UNKNOWN_REFERENCE decision'],
    [{ ...mandate, delegation: 'autonomous' }, 'MANDATE_INCOMPLETE name'],
    [{ ...mandate, triggers: [{ id: 't', when: 'input.x' }] }, 'UNKNOWN_FIELD triggers.0.when'],
    [scanning('rude-*'), []],
    [scanning('rude'), 'UNKNOWN_REFERENCE rules.0.when'],
    [
      decision({ actions: { pay: { blastRadius: 'tiny' } }, defaultAction: 'pya' }),
      'UNKNOWN_REFERENCE defaultAction',
    ],
    [sharing('third', { limit: 6 }), 'SHARED_BUDGET_DIFFERS budgets.0.limit'],
    [sharing('third', { window: '2d' }), 'SHARED_BUDGET_DIFFERS budgets.0.window'],
    [sharing('other', { limit: 6 }), []],
    [decision({ mode: 'shadow' }), []],
    [decision({ mode: 'shadow', name: 'new' }), 'SHADOW_ALONE mode'],
    [decision({ default: 'deny' }), 'NOTHING_ALLOWED name'],
  ])('finds in %j: %s', (documents, expected) => {
    expect(found(documents, released)).toEqual([expected].flat());
  });

  it('leaves released documents alone', () => {
    expect(found(agent, [grant, decision({ default: 'deny' })])).toEqual([]);
  });
});
