import assert from 'node:assert/strict';
import { join } from 'node:path';
import { runCase, type CaseResult, type Suite } from '../suite.js';
import { assertVerdict, importAndLoad, refusalOf, withChanged } from './journey.js';

const NOW = '2026-03-02T09:00:00Z';
const INPUT = { customer_id: 'c-1', amount: 4500, currency: 'GBP' };
const REQUEST = {
  decision: 'surf-v2-credit-assess',
  actor: { id: 'agent-quickstart-demo' },
  confidence: 0.91,
  input: INPUT,
};

/** A kind of document, a dotted path in its spec, and the value to put there. */
type Edit = [kind: string, path: string, value: unknown];

interface Variation {
  edit?: Edit;
  request?: object;
  input?: object;
}

const NEEDS_CUSTOMER: Edit = ['Profile', 'input_requirements.required_context', ['customer_id']];
const NO_MONEY = { amount: undefined, currency: undefined };

/** By verdict and reason code. */
const CASES: Record<string, Record<string, Variation>> = {
  'allow WITHIN_AUTHORITY': {
    '0.91 and 4500 GBP': {},
    'exactly 0.85 and 5000 GBP': { request: { confidence: 0.85 }, input: { amount: 5000 } },
  },
  'deny AGENT_NOT_FOUND': { 'an unknown agent': { request: { actor: { id: 'stranger' } } } },
  'deny AGENT_INACTIVE': { 'an inactive agent': { edit: ['Agent', 'status', 'inactive'] } },
  'deny NO_ACTIVE_GRANT': {
    'no grant': { edit: ['Grant', 'agent_id', 'another'] },
    'a suspended grant': { edit: ['Grant', 'status', 'suspended'] },
    'a revoked grant': { edit: ['Grant', 'status', 'revoked'] },
    'a lapsed grant': { edit: ['Grant', 'effective_until', NOW] },
  },
  'deny PROFILE_NOT_FOUND': {
    'a missing profile': { edit: ['Grant', 'profile_id', 'another'] },
    'an inactive profile': { edit: ['Profile', 'lifecycle.status', 'inactive'] },
  },
  'deny GRANT_FOR_OTHER_DECISION': {
    'a grant for another decision': { request: { decision: 'surf-v2-id-verify' } },
  },
  'clarify INSUFFICIENT_CONTEXT': {
    'no customer_id': { input: { customer_id: undefined } },
    'no consequence': { input: NO_MONEY },
    'no confidence': { request: { confidence: undefined } },
  },
  'review CONFIDENCE_BELOW_THRESHOLD': { '0.84': { request: { confidence: 0.84 } } },
  'review CONSEQUENCE_EXCEEDS_LIMIT': {
    '5001 GBP': { input: { amount: 5001 } },
    '5001 GBP in the action, and less in the input': {
      request: { actions: [{ type: 'lend', params: { amount: 5001 } }] },
    },
    'another currency': { input: { currency: 'EUR' } },
    'another measure': { input: { ...NO_MONEY, risk_rating: 'low' } },
  },
};

const DIFFERENCES: Record<string, string> = {
  'a lapsed grant': 'MIDAS accepts it, though its time is over',
  'no consequence': 'MIDAS accepts it, which lets a caller skip the limit',
};

async function checkVariation(
  folder: string,
  name: string,
  { edit, request, input }: Variation,
  expected: string,
): Promise<CaseResult> {
  const loaded = await withChanged(
    join(folder, 'authority.yaml'),
    (documents) => {
      for (const [kind, path, value] of edit ? [NEEDS_CUSTOMER, edit] : [NEEDS_CUSTOMER]) {
        const document = documents.find((each) => each.get('kind') === kind);
        document?.setIn(['spec', ...path.split('.')], value);
      }
    },
    (copy) => importAndLoad([join(folder, 'bundle.yaml'), copy]),
  );
  const [verdict = '', code = ''] = expected.split(' ');
  const sent = { ...REQUEST, ...request, input: { ...INPUT, ...input } };
  const result = runCase(name, () => assertVerdict(loaded.judge(sent, NOW), verdict, code));
  return { ...result, difference: DIFFERENCES[name] };
}

async function checkFiles(folder: string): Promise<CaseResult[]> {
  const [authority, profile] = [join(folder, 'authority.yaml'), join(folder, 'profile.yaml')];
  const bundle = await importAndLoad([join(folder, 'bundle.yaml')]);
  const alone = await importAndLoad([authority]);
  const rated = await importAndLoad([profile]);
  const refusal = await refusalOf([authority, profile]);
  return [
    runCase('bundle.yaml gives six decisions, each under its process and its service', () => {
      const filed = bundle.documents.filter((document) => {
        const taxonomy = document.kind === 'Decision' ? document.catalogue?.taxonomy : undefined;
        return taxonomy?.process && taxonomy.businessService && taxonomy.capability;
      });
      assert.deepEqual([filed.length, bundle.documents.length, bundle.warnings], [6, 6, '']);
    }),
    runCase('authority.yaml serves by itself, with a warning about its surface', () => {
      assertVerdict(alone.judge(REQUEST, NOW), 'allow', 'WITHIN_AUTHORITY');
      assert.match(alone.warnings, /surface_id.*\n.*policy\.reference/);
    }),
    runCase('profile.yaml limits the risk, with a warning about escalation_mode', () => {
      const { limits } = rated.documents.find((document) => document.kind === 'Profile') ?? {};
      assert.deepEqual(limits, [{ type: 'risk', max: 'high' }]);
      assert.match(rated.warnings, /profile\.yaml:15: policy\.escalation_mode/);
    }),
    runCase('two profiles with one id are refused', () => assert.match(refusal, /also defined/)),
  ];
}

/** MIDAS's quickstart files, as they are and with one thing changed at a time. */
export const midas: Suite = async (data) => {
  const folder = join(data, 'midas');
  const results = await checkFiles(folder);
  for (const [expected, variations] of Object.entries(CASES)) {
    for (const [name, variation] of Object.entries(variations)) {
      results.push(await checkVariation(folder, name, variation, expected));
    }
  }
  return results;
};
