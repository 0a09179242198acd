import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as entryPoint from '../../receipts/index.js';
import { native } from '../../receipts/native.js';
import { verifyReceiptWith } from '../../receipts/verify.js';
import { findings } from './findings.js';
import { first, fullSample, jwkOf, RUNTIME, SampleLog, sealedAt, stranger } from './sample-log.js';

const { verifyReceipt, withhold } = entryPoint;

function plainSample() {
  const log = new SampleLog();
  const index = log.episode();
  return { log, index, receipt: log.receipt(index) };
}

test('the entry point exports nothing by accident', () => {
  expect(Object.keys(entryPoint).sort().join()).toBe(
    'CountersignError,auditLog,disclose,parseKeys,parseReceipt,verifyReceipt,verifyRelease,withhold',
  );
});

test('every check can pass, on both primitives', () => {
  const { receipt, options } = fullSample();
  const result = verifyReceipt(receipt, options);
  const names = 'fields signature key_trust inclusion chain votes runtime consistency'.split(' ');
  expect(result).toMatchObject({
    valid: true,
    checks: names.map((name) => ({ name, status: 'pass' })),
    withheld: [],
    notes: [],
  });
  expect(verifyReceiptWith(native, receipt, options)).toEqual(result);
});

test('a key alone is enough, and the report says what that leaves open', () => {
  const result = findings(fullSample().receipt);
  expect(result.valid).toBe(true);
  for (const name of ['chain', 'runtime', 'consistency']) {
    expect(result[name]).toMatch(/^not checked/);
  }
  expect(result.notes).toEqual([expect.stringMatching(/Completeness is unproven/)]);
});

test('takes keys in every form, and throws on none', () => {
  const { receipt } = plainSample();
  const list = [jwkOf(stranger), jwkOf(first)];
  for (const keys of [list, { keys: list }, JSON.stringify({ keys: list })]) {
    expect(findings(receipt, { keys }).valid).toBe(true);
  }
  expect(() => findings(receipt, { keys: [] })).toThrow(/No Ed25519 public key/);
});

test.each<any>([
  ['fields', /do not match/, ({ body }) => (body.outcome = 'denied')],
  ['fields', /has no salt/, ({ body }) => (body.extra = 1)],
  ['fields', /but no value/, ({ body }) => delete body.input],
  ['fields', /both shown and withheld/, ({ withheld, header }) => (withheld.plan = header.root)],
  ['fields', /cannot be read/, ({ body }) => (body.outcome = Infinity)],
  ['fields', /cannot be read/, ({ body }) => (body.input.self = body)],
  ['fields', /header.format/, ({ header }) => (header.format = 'countersign/2')],
  ['signature', /did not sign/, ({ header }) => (header.sealedAt = sealedAt(9))],
  ['inclusion', /does not place/, ({ proof }) => proof.path.pop()],
  ['inclusion', /malformed/, ({ proof }) => (proof.checkpoint += '\n')],
  ['inclusion', /not of "other"/, ({ header }) => (header.log = 'other')],
])('%s fails with %s', (name, detail, tamper) => {
  const { receipt } = plainSample();
  tamper(receipt);
  const result = findings(receipt);
  expect(result.valid).toBe(false);
  expect(result[name]).toMatch(/^fail/);
  expect(result[name]).toMatch(detail);
});

test("inclusion fails under a stranger's checkpoint", () => {
  const { log, index } = plainSample();
  expect(findings(log.receipt(index, { signer: stranger })).inclusion).toMatch(/^fail.*signature/);
});

test('a check that was asked for fails when the receipt cannot be read', () => {
  const result = findings(null, { runtime: RUNTIME });
  expect(result.runtime).toMatch(/^fail/);
  expect(result.consistency).toMatch(/^not checked/);
});

test('runtime compares the hash, and the version if one is given', () => {
  const { receipt } = plainSample();
  const check = (runtime, subject = receipt) => findings(subject, { runtime }).runtime;
  expect(check({ hash: RUNTIME.hash })).toMatch(/^pass/);
  expect(check({ hash: 'other' })).toMatch(/^fail/);
  expect(check({ ...RUNTIME, version: '9.0.0' })).toMatch(/^fail/);
  expect(check(RUNTIME, withhold(receipt, ['runtime']))).toMatch(/^fail.*does not show/);
});

describe('chain', () => {
  test('passes for the first entry of a chain', () => {
    expect(findings(plainSample().receipt).chain).toMatch(/^pass/);
  });

  test.each([
    [/not the entry/, { previous: undefined }],
    [/another chain/, { chain: 'other' }],
    [/sealed after/, { sealedAt: sealedAt(0) }],
  ])('fails with %s', (detail, header) => {
    const { log, index, receipt: previous } = plainSample();
    const result = findings(log.receipt(log.follow(index, 'outcome', {}, header)), { previous });
    expect(result.valid).toBe(false);
    expect(result.chain).toMatch(detail);
  });

  test('fails when the previous receipt is edited, or is none', () => {
    const { receipt, options } = fullSample();
    options.previous.body.outcome = 'denied';
    expect(findings(receipt, options).chain).toMatch(/^fail.*do not match/);
    expect(findings(receipt, { previous: null }).chain).toMatch(/^fail.*malformed/);
  });
});

describe('mutations', () => {
  const { receipt, options } = fullSample();
  const isValid = (value) => verifyReceiptWith(native, value, options).valid;

  function* placesIn(value, path: string[] = []) {
    for (const [name, member] of Object.entries(value)) {
      yield [...path, name];
      if (typeof member === 'object' && member !== null) {
        yield* placesIn(member, [...path, name]);
      }
    }
  }
  const places: string[][] = [...placesIn(receipt)];

  function mutate(path, change) {
    const copy = structuredClone(receipt);
    const parent = path.slice(0, -1).reduce((value, name) => value[name], copy);
    parent[path.at(-1)] = change(parent[path.at(-1)]);
    return JSON.parse(JSON.stringify(copy));
  }

  test('only an empty `withheld` can be removed', () => {
    const removable = places.filter((path) => isValid(mutate(path, () => undefined)));
    expect(removable.map((path) => path.at(-1))).toEqual(['withheld', 'withheld', 'withheld']);
  });

  test('no value can be replaced', () => {
    const property = fc.property(fc.constantFrom(...places), fc.jsonValue(), (path, value) => {
      const mutant = mutate(path, () => value);
      fc.pre(JSON.stringify(mutant) !== JSON.stringify(receipt));
      return !isValid(mutant);
    });
    fc.assert(property, { seed: 10, numRuns: 600 });
  });

  test('no character can be changed', () => {
    const text = JSON.stringify(receipt);
    const characters = fc.constantFrom(...'019AQgxz+/=-_ "\\{]:,é');
    const property = fc.property(fc.nat(text.length - 1), characters, (offset, character) => {
      fc.pre(text[offset] !== character);
      let mutant;
      try {
        mutant = entryPoint.parseReceipt(
          text.slice(0, offset) + character + text.slice(offset + 1),
        );
      } catch (error: any) {
        return error.code === 'RECEIPT_INVALID';
      }
      return !isValid(mutant);
    });
    fc.assert(property, { seed: 11, numRuns: 1200, unbiased: true });
  });

  test('arbitrary values are reported, not thrown', () => {
    const anything = fc.anything({ withBigInt: true, withMap: true, withNullPrototype: true });
    fc.assert(
      fc.property(anything, (value) => !isValid(value)),
      { seed: 12 },
    );
  });
});

test.each([{ action: { type: 'pay' } }, { permit: { type: 'pay' } }])(
  'a check that is asked for in the wrong way throws: %j',
  (wrong) => {
    const { receipt, options } = fullSample();
    expect(() => verifyReceipt(receipt, { ...options, ...wrong } as any)).toThrow(/option|must be/);
  },
);
