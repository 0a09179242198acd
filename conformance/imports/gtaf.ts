import assert from 'node:assert/strict';
import { join } from 'node:path';
import { standingOf } from '../../policies/authority/mandate.js';
import { runCase, type CaseResult, type Suite } from '../suite.js';
import { assertVerdict, importAndLoad, refusalOf, withChanged, type Loaded } from './journey.js';

const FILES = {
  record: 'DR-0127.yaml',
  boundary: 'SB-004.yaml',
  binding: 'RB-009.yaml',
  check: 'DRC-045.yaml',
  claim: 'CLAIM-REFUNDS-2026Q1.yaml',
};
type PartName = keyof typeof FILES;

const IN_FORCE = '2026-02-10T00:00:00Z';
const ACTION = { type: 'issue_refund', target: 'refund_engine' };
const INPUT = {
  complaint_category_x: true,
  transaction_verified: true,
  max_refund_eur: 500,
  data_class: 'PII_RESTRICTED',
};
const REQUEST = { actor: { id: 'SupportBot' }, input: INPUT, actions: [ACTION] };

const STANDINGS: [without: PartName[], now: string, status: string][] = [
  [[], '2025-12-31T23:59:59Z', 'BLOCKED'],
  [[], '2026-01-31T23:59:59Z', 'BLOCKED'],
  [[], '2026-02-01T00:00:00Z', 'ACTIVE'],
  [[], '2026-02-14T23:59:58Z', 'ACTIVE'],
  [[], '2026-02-14T23:59:59Z', 'EXPIRING'],
  [[], '2026-02-28T23:59:58Z', 'EXPIRING'],
  [[], '2026-02-28T23:59:59Z', 'BLOCKED'],
  [[], '2026-03-31T23:59:59Z', 'EXPIRED'],
  [['claim'], IN_FORCE, 'ACTIVE'],
  [['claim'], '2026-06-01T00:00:00Z', 'BLOCKED'],
  [['claim', 'check'], '2026-06-01T00:00:00Z', 'ACTIVE'],
  [['claim', 'check'], '2027-01-01T00:00:00Z', 'EXPIRED'],
  [['check'], IN_FORCE, 'BLOCKED'],
  [['binding'], IN_FORCE, 'BLOCKED'],
  [['boundary'], IN_FORCE, 'BLOCKED'],
  [['claim', 'check', 'binding'], IN_FORCE, 'BLOCKED'],
  [['claim', 'check', 'boundary'], IN_FORCE, 'BLOCKED'],
];

/** One member of one part is changed, or removed. */
const CHANGES: [part: PartName, path: string, value: unknown, status: string][] = [
  ['record', 'escalation_path', undefined, 'BLOCKED'],
  ['record', 'decision_boundary.excluded_actions', undefined, 'BLOCKED'],
  ['check', 'context.risk_class', 'C', 'ACTIVE'],
  ['check', 'result', 'NOT_PERMITTED', 'BLOCKED'],
  ['claim', 'status', 'REVOKED', 'REVOKED'],
];

const withInput = (change: object): object => ({ input: { ...INPUT, ...change } });
const withAction = (change: object): object => ({ actions: [{ ...ACTION, ...change }] });

const VERDICTS: [request: object, verdict: string, code: string][] = [
  [withAction({ type: 'chargeback' }), 'deny', 'ACTION_EXCLUDED'],
  [withAction({ type: 'close_account' }), 'deny', 'ACTION_NOT_DELEGATED'],
  [withAction({ target: 'billing_ledger_core' }), 'deny', 'OUTSIDE_BOUNDARY'],
  [withAction({ target: 'refund_engine_invoke' }), 'allow', 'WITHIN_MANDATE'],
  [withInput({ transaction_verified: false }), 'deny', 'TRIGGER_NOT_MET'],
  [withInput({ transaction_verified: undefined }), 'clarify', 'INSUFFICIENT_CONTEXT'],
  [withInput({ max_refund_eur: undefined }), 'clarify', 'INSUFFICIENT_CONTEXT'],
  [withInput({ max_refund_eur: 500.01 }), 'review', 'IMPACT_LIMIT_EXCEEDED'],
  [withInput({ data_class: 'SECRET' }), 'review', 'IMPACT_LIMIT_EXCEEDED'],
  [{ actor: { id: 'OtherBot' } }, 'deny', 'NO_MANDATE'],
];

function checkStanding(name: string, loaded: Loaded, now: string, status: string): CaseResult {
  return runCase(`${name} is ${status} at ${now}`, () => {
    const compiled = loaded.documents.find((document) => document.kind === 'Mandate');
    assert.equal(compiled && standingOf({ compiled }, Date.parse(now)).state, status);
    if (status === 'ACTIVE' || status === 'EXPIRING') {
      assertVerdict(loaded.judge(REQUEST, now), 'allow', 'WITHIN_MANDATE');
    } else {
      assertVerdict(loaded.judge(REQUEST, now), 'deny', 'MANDATE_NOT_IN_FORCE');
    }
  });
}

/** The examples of the GTAF Reference: whole, with parts missing, and with parts changed. */
export const gtaf: Suite = async (data) => {
  const fileOf = (part: PartName): string => join(data, 'gtaf', FILES[part]);
  const filesWithout = (...parts: PartName[]): string[] =>
    (Object.keys(FILES) as PartName[]).filter((part) => !parts.includes(part)).map(fileOf);

  const whole = await importAndLoad(filesWithout());
  const refusal = await refusalOf(filesWithout('record'));
  const results = [
    runCase('parts without their record are refused', () => assert.match(refusal, /no Decision/)),
    runCase('the warnings name the input fields, and where the parts disagree', () => {
      Object.keys(INPUT).forEach((field) => assert.ok(whole.warnings.includes(`input.${field}`)));
      assert.match(whole.warnings, /risk\.class is A.*stricter, B.*\n.*valid_until go beyond/);
    }),
    ...VERDICTS.map(([request, verdict, code]) =>
      runCase(`${JSON.stringify(request)} gives ${code}`, () =>
        assertVerdict(whole.judge({ ...REQUEST, ...request }, IN_FORCE), verdict, code),
      ),
    ),
  ];
  for (const [without, now, status] of STANDINGS) {
    const name = ['the mandate', ...without].join(' with no ');
    results.push(checkStanding(name, await importAndLoad(filesWithout(...without)), now, status));
  }
  for (const [part, path, value, status] of CHANGES) {
    const steps = path.split('.');
    const loaded = await withChanged(
      fileOf(part),
      ([document]) => (value ? document?.setIn(steps, value) : document?.deleteIn(steps)),
      (copy) => importAndLoad([...filesWithout(part), copy]),
    );
    // Unchanged, it would be EXPIRING on that day.
    results.push(checkStanding(`with another ${path}, it`, loaded, '2026-02-20T00:00:00Z', status));
  }
  return results;
};
