import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadPolicyFiles } from '../../../policies/files.js';
import { OfflineGate } from '../../../policies/offline.js';
import { toYaml } from '../../../policies/yaml.js';
import { folderWith } from '../fixtures.js';
import { gist, judge, NOW, paying } from './fixtures.js';

const consequences = [
  {
    ...{ id: 'paid', type: 'money', when: 'has(action.params.amount)' },
    ...{ value: 'action.params.amount', currencyFrom: 'action.params.currency' },
  },
  { id: 'rated', type: 'risk', when: 'has(action.params.risk)', value: 'action.params.risk' },
];
const agent = { kind: 'Agent', name: 'bot' };
const grant = { kind: 'Grant', name: 'g', agent: 'bot', profile: 'small' };
const profile = {
  ...{ kind: 'Profile', name: 'small', decision: 'refund', minConfidence: 0.85 },
  limits: [{ type: 'money', max: 5000, currency: 'GBP' }],
  requiredInput: ['customer_id'],
};
const pounds = (...amounts) => paying(...amounts.map((amount) => ({ amount, currency: 'GBP' })));
const usual = { actor: { id: 'bot' }, input: { customer_id: 'c' }, confidence: 0.91 };
const gistOf = (question, documents = [agent, profile, grant]) =>
  gist(
    judge(
      { consequences, requires: { grant: true } },
      { ...usual, ...pounds(4500), ...question },
      documents,
    ),
  );

describe('grants', () => {
  it.each([
    [{}, 'allow WITHIN_AUTHORITY'],
    [{ confidence: 0.85, ...pounds(5000) }, 'allow WITHIN_AUTHORITY'],
    [{ actor: { id: 'stranger' } }, 'deny AGENT_NOT_FOUND'],
    [{ actor: undefined }, 'deny AGENT_NOT_FOUND'],
    [{ input: {} }, 'clarify INSUFFICIENT_CONTEXT'],
    [paying({}), 'clarify INSUFFICIENT_CONTEXT'],
    [{ confidence: undefined }, 'clarify INSUFFICIENT_CONTEXT'],
    [{ confidence: 0.84 }, 'review CONFIDENCE_BELOW_THRESHOLD'],
    [pounds(5001), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
    [pounds(2500, 2501), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
    [paying({ amount: 1, currency: 'EUR' }), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
    [paying({ risk: 'low' }), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
  ])('answer %j with %s', (question, expected) => {
    expect(gistOf(question)).toBe(expected);
  });

  const wide = [
    { ...profile, name: 'wide', limits: [] },
    { ...grant, name: 'h', profile: 'wide' },
  ];
  it.each([
    [[{ ...agent, state: 'inactive' }, profile, grant], 'deny AGENT_INACTIVE'],
    [[agent, profile], 'deny NO_ACTIVE_GRANT'],
    [[agent, profile, { ...grant, state: 'suspended' }], 'deny NO_ACTIVE_GRANT'],
    [[agent, profile, { ...grant, state: 'revoked' }], 'deny NO_ACTIVE_GRANT'],
    [[agent, profile, { ...grant, validUntil: NOW }], 'deny NO_ACTIVE_GRANT'],
    [[agent, profile, { ...grant, validFrom: NOW }], 'allow WITHIN_AUTHORITY'],
    [[agent, grant], 'deny PROFILE_NOT_FOUND'],
    [[agent, { ...profile, state: 'inactive' }, grant], 'deny PROFILE_NOT_FOUND'],
    [[agent, { ...profile, decision: 'other' }, grant], 'deny GRANT_FOR_OTHER_DECISION'],
    [[agent, { ...profile, minConfidence: 1 }, grant, ...wide], 'allow WITHIN_AUTHORITY'],
    [[{ ...agent, principals: ['ops'] }, profile, grant], 'deny ACTOR_NOT_AUTHENTICATED'],
  ])('answer under documents %# as they should', (documents, expected) => {
    expect(gistOf({}, documents)).toBe(expected);
  });

  it('bind a decision as soon as a profile names it', () => {
    expect(gist(judge({}, {}, [profile]))).toBe('deny AGENT_NOT_FOUND');
  });

  it('load with their decision from one file, in which a flaw spoils one document', async () => {
    const decision = {
      ...{ kind: 'Decision', name: 'refund', default: 'allow', consequences },
      actions: { pay: { blastRadius: 'small' } },
    };
    const text = [decision, agent, profile, grant, { ...agent, name: 'odd', state: 'gone' }]
      .map((document) => toYaml({ ...document, version: '1' }))
      .join('---\n');
    const folder = await folderWith({ 'all.yaml': `\ufeff${text}` });
    const { documents, problems } = await loadPolicyFiles([join(folder, 'all.yaml')]);
    const line = text.split('\n').indexOf('state: gone') + 1;
    expect(problems).toMatchObject([{ kind: 'Agent', name: 'odd', line }]);

    const gate = new OfflineGate(documents.map(({ compiled }) => compiled));
    expect(gist(gate.judge({ ...usual, ...pounds(5001) }, 0))).toBe(
      'review CONSEQUENCE_EXCEEDS_LIMIT',
    );
  });
});
