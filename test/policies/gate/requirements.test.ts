import { describe, expect, it } from 'vitest';
import { gist, judge, paying } from './fixtures.js';

describe('requirements', () => {
  const signedBy = (principal) => ({ actor: { id: 'ann' }, facts: { principal } });
  it.each([
    [{ confidence: 0.8 }, { confidence: 0.8 }, 'allow'],
    [{ confidence: 0.8 }, { confidence: 0 }, 'review CONFIDENCE_BELOW_THRESHOLD'],
    [{ confidence: 0 }, {}, 'clarify INSUFFICIENT_CONTEXT'],
    [{ subject: true }, { subject: 'a' }, 'allow'],
    [{ subject: true }, { subject: ' ' }, 'clarify SUBJECT_REQUIRED'],
    [{ signed: true }, signedBy('bob'), 'allow'],
    [{ signed: true }, {}, 'deny SIGNATURE_REQUIRED'],
    [{ authenticatedActor: true }, signedBy('ann'), 'allow'],
    [{ authenticatedActor: true }, signedBy('bob'), 'deny ACTOR_NOT_AUTHENTICATED'],
    [{ authenticatedActor: true }, {}, 'deny ACTOR_NOT_AUTHENTICATED'],
  ])('%j answer %j with %s', (requires, question, expected) => {
    expect(gist(judge({ requires }, question))).toBe(expected);
  });

  const receipts = {
    good: { decision: 'kyc', outcome: 'verified', sameSubject: true },
    other: { decision: 'kyc', outcome: 'verified', sameSubject: false },
    denied: { decision: 'kyc', outcome: 'denied', sameSubject: true },
  };
  const invalid = 'clarify EVIDENCE_INVALID';
  it.each([
    [{ type: 'data' }, { data: 0 }, 'allow'],
    [{ type: 'data' }, { data: null }, invalid],
    [{ type: 'data' }, { name: 'else', data: 1 }, 'clarify EVIDENCE_MISSING'],
    [{ type: 'data', recommended: true }, {}, 'allow EVIDENCE_RECOMMENDED'],
    [{ type: 'document' }, { sha256: 'ab'.repeat(32) }, 'allow'],
    [{ type: 'document' }, { sha256: 'ab' }, invalid],
    [{ type: 'receipt', decision: 'kyc', sameSubject: true }, { receipt: 'good' }, 'allow'],
    [{ type: 'receipt', decision: 'aml' }, { receipt: 'good' }, invalid],
    [{ type: 'receipt', sameSubject: true }, { receipt: 'other' }, invalid],
    [{ type: 'receipt' }, { receipt: 'denied' }, invalid],
    [{ type: 'receipt', outcomes: ['denied'] }, { receipt: 'denied' }, 'allow'],
    [{ type: 'receipt' }, { receipt: 'constructor' }, invalid],
  ])('for the evidence %j answer %j with %s', (wanted, given, expected) => {
    const requires = { evidence: [{ name: 'proof', ...wanted }] };
    const question = { evidence: [{ name: 'proof', ...given }], facts: { receipts } };
    expect(gist(judge({ requires }, question))).toBe(expected);
  });

  const pay = (fields) => ({ actions: { pay: { blastRadius: 'small', ...fields } } });
  const reversibility = 'irreversible';
  it.each([
    [{ reversibility }, 'review IRREVERSIBLE'],
    [{ reversibility, ...pay({ reversibility: 'conditional' }) }, 'allow'],
    [{ ...pay({ reversibility }), onIrreversible: 'deny' }, 'deny IRREVERSIBLE'],
    [{ reversibility, onIrreversible: 'allow' }, 'allow'],
    [{ prohibited: 'p*' }, 'deny ACTION_PROHIBITED'],
    [pay({ params: { properties: { n: { type: 'number' } } } }), 'allow'],
    [pay({ params: { properties: { n: { type: 'string' } } } }), 'deny PARAMS_INVALID'],
    [pay({ params: { properties: { m: {} } } }), 'deny PARAMS_INVALID'],
  ])('on actions, %j, give %s', (fields, expected) => {
    expect(gist(judge(fields, paying({ n: 1 })))).toBe(expected);
  });
});

describe('consequences', () => {
  const money = { type: 'money', currency: 'EUR', min: 0.1, max: 0.3 };
  const outside = 'review CONSEQUENCE_OUT_OF_BOUNDS';
  it.each([
    [money, [0.1, 0.2], 'allow', 0.3],
    [money, [0.2, 0.2], outside, 0.4],
    [{ ...money, then: 'deny' }, [0], 'deny CONSEQUENCE_OUT_OF_BOUNDS', 0],
    [{ ...money, currencyFrom: '"usd"' }, [0.2], outside, 0.2],
    [{ ...money, currencyFrom: '"eur"' }, [0.2], 'allow', 0.2],
    [money, [5, -4.8], 'deny CONSEQUENCE_INVALID', undefined],
    [money, ['0.2'], 'deny CONSEQUENCE_INVALID', undefined],
    [money, [undefined], 'clarify INSUFFICIENT_CONTEXT', undefined],
    [{ type: 'duration', max: '1h' }, ['1h', 1], outside, 3_600_001],
    [{ type: 'risk', max: 'high' }, ['high', 'low'], 'allow', 'high'],
    [{ type: 'scope', max: 'team' }, ['public', 'team'], outside, 'public'],
    [{ type: 'scope' }, ['galaxy'], 'deny CONSEQUENCE_INVALID', undefined],
    [{ type: 'custom', unit: 'rows', max: 2 }, [1, 1], 'allow', 2],
  ])('%j of %j give %s', (measure, values, expected, total) => {
    const consequences = [{ id: 'c', value: 'action.params.value', ...measure }];
    const answer = judge({ consequences }, paying(...values.map((value) => ({ value }))));
    expect([gist(answer), answer.consequences?.[0].value]).toEqual([expected, total]);
  });
});
