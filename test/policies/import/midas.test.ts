import { expect, test } from 'vitest';
import { importing, NOW, serving } from './fixtures.js';

function resource(kind, id, spec) {
  return { apiVersion: 'midas.accept.io/v1', kind, metadata: { id }, spec };
}

const AUTHORITY = {
  decision_confidence_threshold: 0.6,
  consequence_threshold: { type: 'monetary', amount: 200, currency: 'chf' },
};

function authorityWith({ agent = {}, profile = {}, grant = {} } = {}) {
  return [
    resource('Agent', 'buyer', agent),
    resource('Profile', 'petty', { surface_id: 'buy', authority: AUTHORITY, ...profile }),
    resource('Grant', 'buyer-petty', { agent_id: 'buyer', profile_id: 'petty', ...grant }),
  ];
}

function filesWith({ surface = {}, ...others }: any = {}) {
  return { 'buy.yaml': [resource('Surface', 'buy', surface)], 'who.yaml': authorityWith(others) };
}

function buying(input = {}, fields = {}) {
  const whole = { amount: 200, currency: 'CHF', ...input };
  return { actor: { id: 'buyer' }, confidence: 0.6, input: whole, ...fields };
}

const RATED = { authority: { consequence_threshold: { type: 'risk_rating', risk_rating: 'low' } } };
const FIELD = { name: 'items', type: 'number', required: true };
const COUNTED = {
  required_context: { fields: [{ ...FIELD, validation: { maximum: 5, exclusive_maximum: true } }] },
};
const BOUNDED = {
  consequence_types: [{ id: 'cost', measure_type: 'financial', currency: 'CHF', max_value: 100 }],
};
const TWO_ORDERS = { actions: Array(2).fill({ type: 'order', params: { amount: 150 } }) };

test.each([
  [{}, buying(), 'allow WITHIN_AUTHORITY'],
  [{}, buying({ amount: 201 }), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
  [{}, buying({ amount: 1 }, TWO_ORDERS), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
  [{}, buying({ amount: null }), 'clarify INSUFFICIENT_CONTEXT'],
  [{}, buying({ currency: undefined }), 'clarify INSUFFICIENT_CONTEXT'],
  [{}, buying({ amount: '1' }), 'deny CONSEQUENCE_INVALID'],
  [{}, buying({}, { confidence: 0.5 }), 'review CONFIDENCE_BELOW_THRESHOLD'],
  [{ profile: RATED }, buying({ risk_rating: 'low' }), 'allow WITHIN_AUTHORITY'],
  [{ profile: RATED }, buying({ risk_rating: 'high' }), 'review CONSEQUENCE_EXCEEDS_LIMIT'],
  [{ profile: { lifecycle: { status: 'draft' } } }, buying(), 'deny PROFILE_NOT_FOUND'],
  [{ profile: { lifecycle: { effective_until: NOW } } }, buying(), 'deny PROFILE_NOT_FOUND'],
  [{ agent: { status: 'suspended' } }, buying(), 'deny AGENT_INACTIVE'],
  [{ grant: { status: 'expired' } }, buying(), 'deny NO_ACTIVE_GRANT'],
  [{ grant: { effective_until: NOW } }, buying(), 'deny NO_ACTIVE_GRANT'],
  [{ surface: { status: 'retired' } }, buying(), 'deny RULE_DENIED'],
  [{ surface: { reversibility_class: 'irreversible' } }, buying(), 'review IRREVERSIBLE'],
  [{ surface: { subject_required: true } }, buying(), 'clarify SUBJECT_REQUIRED'],
  [{ surface: { minimum_confidence: 0.7 } }, buying(), 'review CONFIDENCE_BELOW_THRESHOLD'],
  [{ surface: { mandatory_evidence: [{ id: 'quote' }] } }, buying(), 'clarify EVIDENCE_MISSING'],
  [{ surface: BOUNDED }, buying(), 'review CONSEQUENCE_OUT_OF_BOUNDS'],
  [{ surface: COUNTED }, buying(), 'clarify INPUT_MISSING'],
  [{ surface: COUNTED }, buying({ items: 5 }), 'deny INPUT_INVALID'],
  [{ surface: COUNTED }, buying({ items: 4 }), 'allow WITHIN_AUTHORITY'],
])('%j and %j give %s', async (changes, request, expected) => {
  expect((await serving(filesWith(changes))).outcome(request)).toBe(expected);
});

test('a profile brings a bare decision for a surface that is not given', async () => {
  const profile = { input_requirements: { required_context: ['site'] } };
  const { outcome, warnings } = await serving({ 'who.yaml': authorityWith({ profile }) });
  expect(outcome(buying({ site: 'Bern' }))).toBe('allow WITHIN_AUTHORITY');
  expect(outcome(buying())).toBe('clarify INSUFFICIENT_CONTEXT');
  expect(warnings).toMatch(/^who.yaml:12: surface_id names "buy"/);
});

test('the taxonomy goes into the catalogue', async () => {
  const surface = { process_id: 'stock', failure_mode: 'closed', audit_retention_hours: 48 };
  const { documents, warnings } = await serving({
    'all.yaml': [
      resource('Surface', 'buy', surface),
      resource('Process', 'stock', { business_service_id: 'shop' }),
      resource('ProcessCapability', 'link', { process_id: 'stock', capability_id: 'pay' }),
      resource('Capability', 'fly', {}),
    ],
  });
  const taxonomy = { process: 'stock', businessService: 'shop', capability: 'pay' };
  expect(documents).toMatchObject([
    { onError: 'review', catalogue: { taxonomy, retention: '48h' } },
  ]);
  expect(warnings).toMatch(/^[^\n]*the Capability "fly", so it is left out[^\n]*$/);
});

test.each([
  [{ surface: { policy_package: 'buying' } }, 'buy.yaml:6: the policy_package'],
  [{ surface: { failure_mode: 'open' } }, 'failure_mode is open'],
  [{ surface: { consequence_types: [{ id: 'wait', measure_type: 'temporal' }] } }, '"wait" of'],
  [{ profile: { policy: { reference: 'rego://buy' } } }, 'policy.reference'],
  [{ profile: { policy: { fail_mode: 'closed' } } }, 'policy.fail_mode'],
  [{ grant: { agent_id: 'seller' } }, 'agent_id names "seller"'],
])('%j is warned of', async (changes, warning) => {
  expect((await serving(filesWith(changes))).warnings).toContain(warning);
});

test('an id may come twice only with the same content', async () => {
  const again = (spec) =>
    importing({ ...filesWith(), 'too.yaml': [resource('Agent', 'buyer', spec)] });
  expect((await again({})).documents).toHaveLength(4);
  expect((await again({ status: 'inactive' })).problems).toMatch(/^too.yaml:4: .* in who.yaml/);
});

test.each([
  [resource('Grant', 'g', { agent_id: 'a', profile_id: 'p', max_uses: 1 }), '"max_uses" is not'],
  [resource('Quota', 'q', {}), 'kind cannot be "Quota"'],
  [resource('Process', 'p', {}), 'only a taxonomy'],
  [{ ...resource('Agent', 'a', {}), apiVersion: 'v2' }, 'apiVersion cannot be'],
  [
    resource('Profile', 'p', {
      surface_id: 'buy',
      authority: { consequence_threshold: { type: 'data_access' } },
    }),
    'consequence_threshold.type cannot be "data_access"',
  ],
])('%j is refused', async (document, problem) => {
  expect((await importing({ 'one.yaml': [document] })).problems).toContain(problem);
});
