import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { hashPack } from '../../../policies/import/deepsigma/hash.js';
import { importing, serving } from './fixtures.js';

function packWith(rules, fields = {}) {
  const pack = { policyPackId: 'depot', version: '2', issuedAt: '2027-01-01T00:00:00Z', rules };
  const policyPackHash = hashPack({ ...pack, ...fields });
  return { 'pack.json': JSON.stringify({ ...pack, policyPackHash, ...fields }, null, 1) };
}

const RESTOCK = {
  dteDefaults: { decisionWindowMs: 900, ttlMs: 50, maxFeatureAgeMs: 80 },
  degradeLadder: ['hitl'],
  requiredVerifiers: ['count'],
  toolAllowlist: ['order', 'scrap'],
  toolDenylist: ['scrap'],
  blastRadiusRequirements: {
    small: { authorizationMode: 'auto' },
    medium: { authorizationMode: 'auto', twoPerson: true, verificationRequired: true },
    large: { authorizationMode: 'blocked', twoPerson: true },
  },
};

test('the hash is that of sorted, compact ASCII', () => {
  const pack = { '😀': [1, true], '\uffff': 'é\x7f', 10: null, 9: {}, policyPackHash: 'x' };
  const text = String.raw`{"10":null,"9":{},"\uffff":"\u00e9\u007f","\ud83d\ude00":[1,true]}`;
  expect(hashPack(pack)).toBe(createHash('sha256').update(text).digest('hex'));
});

test('each decision type becomes a decision with its envelope', async () => {
  const { documents } = await serving(packWith({ Restock: RESTOCK, Audit: {} }));
  expect(documents.map(({ name }) => name)).toEqual(['Restock', 'Audit']);
  expect(documents[0].envelope).toEqual({
    deadlineMs: 900,
    freshness: { defaultTtlMs: 50 },
    degradeLadder: ['hitl'],
    verification: { requiredAboveBlastRadius: 'small', methods: ['count'] },
    safeAction: { allowedActionTypes: ['order', 'scrap'] },
    policyPack: { policyPackHash: expect.stringMatching(/^\w{64}$/), policyPackVersion: '2' },
  });
});

test('the lists and the tiers decide', async () => {
  const { outcome, judge } = await serving(packWith({ Restock: RESTOCK }));
  const doing = (type, blastRadius = 'none') => ({ actions: [{ type, blastRadius }] });
  expect(outcome(doing('order'))).toBe('allow RULE_ALLOWED');
  expect(outcome(doing('scrap'))).toBe('deny ACTION_PROHIBITED');
  expect(outcome(doing('sell'))).toBe('deny ACTION_NOT_ALLOWED');
  expect(outcome(doing('order', 'large'))).toBe('deny RULE_DENIED');
  expect(judge(doing('order', 'medium')).approval?.quorum).toBe(2);
});

test('a tier that is left out goes to review', async () => {
  const blastRadiusRequirements = { large: { authorizationMode: 'auto' } };
  const { outcome, warnings } = await serving(packWith({ Restock: { blastRadiusRequirements } }));
  expect(outcome({ actions: [{ type: 'order' }] })).toBe('review NO_RULE_MATCHED');
  expect(warnings).toContain('leave out small and medium');
});

test('what cannot be verified is warned of', async () => {
  const fields = { policyPackHash: undefined, signature: 'abc' };
  const { warnings } = await serving(packWith({ Audit: {} }, fields));
  expect(warnings).toMatch(/policyPackHash is missing.*\n.*signature is not verified/);
});

test.each([
  [packWith({ Audit: {} }, { policyPackHash: 'ab' }), /pack.json:8: policyPackHash does not match/],
  [packWith({ Audit: { toolBlocklist: [] } }), /:7: "toolBlocklist" is not a key/],
  [packWith({ Audit: { dteDefaults: { decisionWindowMs: 2 } } }), /at envelope.deadlineMs/],
  [packWith({}), /no decision type/],
  [{ 'pack.yaml': 'policyPackId: a\nversion: 1' }, /issuedAt is missing.*\n.*rules is missing/],
])('problem %#', async (files, problem) => {
  expect((await importing(files)).problems).toMatch(problem);
});
