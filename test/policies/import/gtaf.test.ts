import { expect, test } from 'vitest';
import { importing, NOW, serving } from './fixtures.js';

const YEAR = { valid_from: '2027-01-31T00:00:00Z', valid_until: '2028-01-01T00:00:00Z' };
const ACTIONS = { allowed_actions: ['reorder'], excluded_actions: ['scrap*'] };
const PARTS = {
  record: {
    dr_id: 'DR-1',
    scope: { id: 'depot', boundary_ref: 'SB-1' },
    decision_boundary: { ...ACTIONS, impact_limits: { pallets: 4 } },
    delegation_level: 'AUTONOMOUS',
    trigger_conditions: ['stock_low'],
    escalation_path: [{ role: 'foreman', within: '2h' }],
    ...YEAR,
  },
  boundary: { sb_id: 'SB-1', included_components: ['shelf', 'bay[1]'], data_boundary: ['stock'] },
  binding: {
    rb_id: 'RB-1',
    applies_to: ['DR-1'],
    owning_role: 'buyer',
    validity_review_cycle: 'MONTHLY',
    ...YEAR,
  },
  check: {
    drc_id: 'DRC-1',
    context: { dr_ids: ['DR-1'], target: { kind: 'AGENT', id: 'robot' }, risk_class: 'A' },
    result: 'PERMITTED',
  },
  claim: {
    claim_id: 'C-1',
    basis: { drc_ids: ['DRC-1'], artifact_set: ['DR-1'] },
    status: 'ACTIVE',
  },
};

/** A part that is `null` is left out. */
function filesWith(changes = {}) {
  const given = Object.entries(PARTS).filter(([name]) => changes[name] !== null);
  return Object.fromEntries(
    given.map(([name, part]) => [`${name}.yaml`, [{ ...part, ...changes[name] }]]),
  );
}

function limiting(impact_limits) {
  return { record: { decision_boundary: { ...ACTIONS, impact_limits } } };
}

function asking({ input = {}, action = {}, id = 'robot' } = {}) {
  return {
    actor: { id },
    input: { stock_low: true, pallets: 4, data_class: 'stock', ...input },
    actions: [{ type: 'reorder', target: 'bay[1]', ...action }],
  };
}

test.each([
  [{}, 'allow WITHIN_MANDATE'],
  [{ id: 'drone' }, 'deny NO_MANDATE'],
  [{ action: { type: 'scrap_all' } }, 'deny ACTION_EXCLUDED'],
  [{ action: { target: 'bay1' } }, 'deny OUTSIDE_BOUNDARY'],
  [{ input: { stock_low: false } }, 'deny TRIGGER_NOT_MET'],
  [{ input: { pallets: 5 } }, 'review IMPACT_LIMIT_EXCEEDED'],
  [{ input: { data_class: undefined } }, 'clarify INSUFFICIENT_CONTEXT'],
])('%j gives %s', async (change, expected) => {
  expect((await serving(filesWith())).outcome(asking(change))).toBe(expected);
});

test('one warning lists what a request needs', async () => {
  const { warnings } = await serving(filesWith());
  expect(warnings).toContain(
    'needs input.stock_low (true), input.pallets (at most 4), input.data_class (stock), a target',
  );
});

test.each([
  [{ boundary: null }, /record.yaml:4: scope.boundary_ref names "SB-1"/],
  [{ binding: null }, /needs a Responsibility Binding/],
  [{ check: null }, /basis.drc_ids names "DRC-1"/],
  [{ record: { escalation_path: undefined } }, /no escalation_path/],
  [{ record: { status: 'DRAFT' } }, /"DRAFT", so the mandate "DR-1" is suspended/],
  [{ boundary: { status: 'retired' } }, /is revoked/],
  [{ boundary: { valid_until: NOW } }, /go beyond those of the boundary/],
  [{ boundary: { valid_until: '2026-01-01' } }, /never all valid/],
  [{ binding: { delegation_rights: { allowed: false } } }, /do not allow delegation/],
  [{ check: { result: 'NOT_PERMITTED' } }, /NOT_PERMITTED/],
  [{ check: { valid_until: NOW } }, /parts that the claim rests on/],
  [{ claim: { revocation: { reason: 'drill failed' } } }, /is revoked/],
  [{ claim: { scope: { id: 'office' } } }, /"office" here, and "depot" elsewhere/],
  [limiting({ data_class: 'WAGES' }), /beyond the data_boundary/],
])('with %j nothing is permitted, whatever the claim says', async (changes, warning) => {
  const { outcome, warnings } = await serving(filesWith(changes));
  expect(outcome(asking())).toBe('deny MANDATE_NOT_IN_FORCE');
  expect(warnings).toMatch(warning);
});

test('where parts disagree, the stricter applies', async () => {
  const changes = {
    claim: { risk: { class: 'C' } },
    ...limiting({ data_class: ['STOCK', 'WAGES'] }),
  };
  const { documents, warnings } = await serving(filesWith(changes));
  expect(documents[1]).toMatchObject({
    riskClass: 'C',
    inputLimits: [{ field: 'data_class', oneOf: ['STOCK'] }],
    reviewDue: '2027-02-28T00:00:00Z',
  });
  expect(warnings).toMatch(/both list[^]*The stricter, C/);
});

test('a record that cannot be read is the only problem', async () => {
  const { problems } = await importing({ ...filesWith(), 'record.yaml': 'dr_id: [' });
  expect(problems).toMatch(/^record.yaml:1: [^\n]*$/);
});

test('a time may have a space in place of its T', async () => {
  const record = { valid_until: '2027-06-01 08:00:00+02:00' };
  const { documents } = await serving(filesWith({ record }));
  expect(documents[1].validUntil).toBe('2027-06-01T08:00:00+02:00');
});

test('an assistive record needs no binding, and always asks its first role', async () => {
  const changes = { record: { delegation_level: 'ASSISTIVE' }, binding: null };
  const { approval } = (await serving(filesWith(changes))).judge(asking());
  expect(approval?.escalation[0]?.role).toBe('foreman');
});

test.each([
  [filesWith({ record: null }), 'belongs to no Decision Record'],
  [filesWith({ binding: { applies_to: ['DR-2'] } }), 'binding.yaml:1: this belongs to no'],
  [filesWith({ record: { curfew: true } }), '"curfew" is not a key'],
  [filesWith(limiting({ min_pallets: 1 })), 'reads as a minimum'],
  [filesWith(limiting({ pallets: '1,000' })), '"pallets" is text'],
  [{ ...filesWith(), 'b.yaml': [{ ...PARTS.binding, rb_id: 'RB-2' }] }, 'already has a Resp'],
  [{ 'board.yaml': 'drb_id: B-1\ngtaf_ref: {}' }, 'has no native form'],
])('problem %#', async (files, problem) => {
  expect((await importing(files)).problems).toContain(problem);
});
