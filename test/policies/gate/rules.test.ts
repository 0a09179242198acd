import { describe, expect, it } from 'vitest';
import { gist, judge } from './fixtures.js';

const routine = { id: 'routine', then: 'allow' };
const beside = (rule, fields = {}) => ({ rules: [{ id: 'r', ...rule }, routine], ...fields });
const broken = { when: 'input.absent', then: 'deny' };
const advisory = { mode: 'advisory' };

describe('rules', () => {
  it.each([
    [beside(broken), 'deny RULE_ERROR'],
    [beside(broken, { onError: 'review' }), 'review RULE_ERROR'],
    [beside(broken, { onError: 'allow' }), 'allow RULE_ERROR_ALLOWED'],
    [beside({ ...broken, onError: 'deny' }, { onError: 'allow' }), 'deny RULE_ERROR'],
    [beside(broken, { onError: 'review', combine: 'first' }), 'review RULE_ERROR'],
    [beside({ then: 'deny' }, advisory), 'review RULE_DENIED ADVISORY_MODE'],
    [{ rules: [], ...advisory }, 'review NO_RULE_MATCHED ADVISORY_MODE'],
    [{ prohibited: 'pay', ...advisory }, 'deny ACTION_PROHIBITED'],
    [{ requires: { grant: true }, ...advisory }, 'deny AGENT_NOT_FOUND'],
    [beside({ then: 'allow', risk: 'high' }, { reviewAtRisk: 'high' }), 'review RISK_REVIEW'],
    [beside({ then: 'allow', risk: 'medium' }, { reviewAtRisk: 'high' }), 'allow'],
    [{ reviewAtRisk: 'low', defaultRisk: 'high' }, 'allow'],
    [
      { reviewAtRisk: 'low', defaultRisk: 'high', rules: [], default: 'allow' },
      'review RISK_REVIEW',
    ],
    [
      { reviewAtRisk: 'high', consequences: [{ id: 'c', type: 'risk', value: '"critical"' }] },
      'review RISK_REVIEW',
    ],
  ])('%j give %s', (fields, expected) => {
    expect(gist(judge(fields))).toBe(expected);
  });

  it('deny when the work runs out, whatever onError says', () => {
    const when = 'input.list.all(a, input.list.all(b, a == b))';
    const policy = beside({ when, then: 'warn' }, { onError: 'allow' });
    expect(gist(judge(policy, { input: { list: Array(3000).fill(1) } }))).toBe('deny RULE_ERROR');
  });

  it.each([
    [undefined, 'allow'],
    ['incident', 'deny'],
  ])('read the phase %s', (phase, verdict) => {
    const policy = beside({ when: 'phase != "normal"', then: 'deny' });
    expect(judge(policy, { facts: { phase } }).verdict).toBe(verdict);
  });

  const night = { from: '22:00', until: '06:00', days: ['fri'] };
  const berlin = (from, until) => ({ from, until, zone: 'Europe/Berlin' });
  it.each([
    [night, '03-06T21:59:59', false],
    [night, '03-06T22:00:00', true],
    [night, '03-07T05:59:59', true],
    [night, '03-07T06:00:00', false],
    [night, '03-06T05:00:00', false],
    [{ ...night, overnight: false }, '03-06T23:00:00', false],
    [{ days: ['mon'], zone: 'Asia/Tokyo' }, '03-01T15:00:00', true],
    [berlin('09:00', '17:00'), '03-28T07:30:00', false],
    [berlin('09:00', '17:00'), '03-29T07:30:00', true],
    [berlin('02:00', '03:00'), '03-29T01:00:00', false],
    [berlin('02:00', '03:00'), '10-25T00:30:00', true],
    [berlin('02:00', '03:00'), '10-25T01:30:00', true],
  ])('know whether %j holds at %s', (window, time, holds) => {
    const question = { facts: { now: `2026-${time}Z` } };
    const fires = (key) =>
      judge(beside({ [key]: window, then: 'deny' }), question).verdict === 'deny';
    expect([fires('during'), fires('outside')]).toEqual([holds, !holds]);
  });
});

describe('a rule set', () => {
  const set = { kind: 'RuleSet', name: 'all', rules: [{ id: 'no', then: 'deny' }] };
  const ann = { actor: { id: 'ann' } };
  it.each([
    [{}, { combine: 'first' }, {}, 'deny RULE_DENIED'],
    [{}, advisory, {}, 'deny RULE_DENIED'],
    [{ decisions: 'pay*' }, {}, {}, 'allow'],
    [{ effectiveFrom: '2027-01-01' }, {}, {}, 'allow'],
    [{ agents: 'bot' }, {}, ann, 'allow'],
    [{ agents: 'bot' }, {}, {}, 'deny RULE_DENIED'],
    [{ agents: 'bot' }, {}, { ...ann, facts: { principal: 'bot' } }, 'deny RULE_DENIED'],
    [{ rules: [{ id: 'r', then: 'review' }] }, { rules: [] }, {}, 'deny NO_RULE_MATCHED'],
    [{ rules: [{ id: 'r', ...broken }] }, { onError: 'allow' }, {}, 'deny RULE_ERROR'],
    [{ rules: [], reviewAtRisk: 'low' }, { risk: 'low' }, {}, 'review RISK_REVIEW'],
  ])('with %j over %j answers %j with %s', (fields, policy, question, expected) => {
    expect(gist(judge(policy, question, [{ ...set, ...fields }]))).toBe(expected);
  });

  it('is cited, and named in its reasons', () => {
    expect(judge({}, {}, [set])).toMatchObject({
      reasons: [{ rule: 'all/no' }],
      documents: [{ kind: 'RuleSet', name: 'all', version: '1' }],
    });
  });
});
